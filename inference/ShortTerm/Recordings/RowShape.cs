using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PassML.Inference;

/// <summary>The sizes of the rows that a forecaster is given, each of which is [subcarrier, user, antenna].</summary>
/// <param name="Subcarriers">1 in a narrow band.</param>
/// <param name="Users">K.</param>
/// <param name="Antennas">The base station's radio chains, which in PASS are its waveguides.</param>
public sealed record RowShape(int Subcarriers, int Users, int Antennas)
{
    /// <summary>Whether rows keep their phase. Otherwise each is rotated by an unknown phase for each user.</summary>
    public bool IsCoherent { get; init; }

    /// <summary>The variance of each entry's noise where that is known, as it is for pilots; otherwise 0.</summary>
    public double Noise { get; init; }

    /// <summary>The complex numbers in a row.</summary>
    public int Length => Subcarriers * Users * Antennas;

    internal bool IsWideband => Subcarriers > 1;

    /// <summary>The entries of H on one subcarrier.</summary>
    internal int Entries => Users * Antennas;

    /// <summary>A row's axes in a table, which has one for the band only if there are several subcarriers.</summary>
    internal int[] Axes => IsWideband ? [Subcarriers, Users, Antennas] : [Users, Antennas];

    /// <summary>One user's entries in a row.</summary>
    internal int PerUser => Subcarriers * Antennas;

    internal static RowShape Of(Scenario scenario) =>
        new(scenario.Subcarriers, scenario.Users.Count, scenario.Waveguides.Count);

    /// <summary>A table of such rows at each round or instant of each moment.</summary>
    internal TableKind KindOf(TableKind narrowBand) => narrowBand.OnBand(Subcarriers);

    /// <summary>The user of an entry, by its place in any number of rows.</summary>
    internal int UserOf(int index) => index / Antennas % Users;

    /// <summary>Puts zeros in a user's entries.</summary>
    internal void Clear(int k, Span<Complex> row)
    {
        for (int entry = 0; entry < PerUser; entry++)
        {
            row[IndexOf(k, entry)] = 0;
        }
    }

    /// <summary>Multiplies each user's entries by a factor of its own, in any number of rows.</summary>
    internal void Scale(Span<Complex> rows, double[] factors) =>
        Scale(MemoryMarshal.Cast<Complex, double>(rows), factors, 2 * Antennas);

    /// <summary>The same for real entries.</summary>
    internal void Scale(Span<double> rows, double[] factors) => Scale(rows, factors, Antennas);

    /// <summary>A copy of a user's entries, [subcarrier, antenna].</summary>
    internal Complex[] PartOf(int k, ReadOnlySpan<Complex> row)
    {
        Complex[] part = new Complex[PerUser];
        for (int subcarrier = 0; subcarrier < Subcarriers; subcarrier++)
        {
            row.Slice(subcarrier * Entries + k * Antennas, Antennas).CopyTo(part.AsSpan(subcarrier * Antennas));
        }

        return part;
    }

    /// <summary>The row of each user's part, with zeros for those who have none.</summary>
    internal Complex[] RowOf(Func<int, Complex[]?> partOf)
    {
        Complex[] row = new Complex[Length];
        for (int k = 0; k < Users; k++)
        {
            Complex[]? part = partOf(k);
            for (int subcarrier = 0; part is not null && subcarrier < Subcarriers; subcarrier++)
            {
                part.AsSpan(subcarrier * Antennas, Antennas).CopyTo(row.AsSpan(subcarrier * Entries + k * Antennas));
            }
        }

        return row;
    }

    /// <summary>The place in a row of one of a user's entries.</summary>
    internal int IndexOf(int k, int entry) => (entry / Antennas * Users + k) * Antennas + entry % Antennas;

    /// <summary>Σ a·conj(b) over a user's entries.</summary>
    [MethodImpl(Simd.Hot)]
    internal Complex Overlap(int k, ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        (double re, double im) = (0, 0);
        for (int first = k * Antennas; first < Length; first += Entries)
        {
            for (int i = first; i < first + Antennas; i++)
            {
                re += a[i].Real * b[i].Real + a[i].Imaginary * b[i].Imaginary;
                im += a[i].Imaginary * b[i].Real - a[i].Real * b[i].Imaginary;
            }
        }

        return new(re, im);
    }

    internal double PowerOf(int k, ReadOnlySpan<Complex> row) => Overlap(k, row, row).Real;

    /// <summary>The rotation that brings a user's entries of a row nearest to those of a target.</summary>
    internal Complex RotationTo(int k, ReadOnlySpan<Complex> target, ReadOnlySpan<Complex> row) =>
        Overlap(k, target, row) is var overlap && overlap != 0 ? overlap / overlap.Magnitude : 1;

    [MethodImpl(Simd.Hot)]
    private void Scale(Span<double> numbers, double[] factors, int inBlock)
    {
        for (int first = 0, k = 0; first < numbers.Length; first += inBlock, k = k + 1 < Users ? k + 1 : 0)
        {
            foreach (ref double number in numbers.Slice(first, inBlock))
            {
                number *= factors[k];
            }
        }
    }

    /// <summary>A user's ‖row − forecast‖², at the best common phase unless rows are coherent.</summary>
    internal double ErrorOf(int k, ReadOnlySpan<Complex> forecast, ReadOnlySpan<Complex> row)
    {
        Complex overlap = Overlap(k, forecast, row);
        return Math.Max(
            0,
            PowerOf(k, forecast) + PowerOf(k, row) - 2 * (IsCoherent ? overlap.Real : overlap.Magnitude)
        );
    }
}
