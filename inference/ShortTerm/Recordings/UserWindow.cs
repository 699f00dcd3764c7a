using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Inference.ShortTerm.Recordings.SpectrumTracker;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// One user's last rows, [age, entry], each rotated by the common phase that makes them likeliest together.
/// </summary>
internal sealed class UserWindow(int entries)
{
    /// <summary>A factor on the Newton step, which falls short since p has absorbed some phase error.</summary>
    public const double Overshoot = 1.3;

    /// <summary>Added to the diagonal of Re Q, since a phase that all rows share is not determined.</summary>
    public const double Ridge = 0.3;

    private readonly Complex[] _y = new Complex[Ages * entries];
    private readonly double[] _system = new double[Ages * (Ages + 1)];

    /// <summary>The running mean of an entry's power; 0 until the user is first received.</summary>
    public double Power { get; private set; }

    /// <summary>Σ y·yᴴ over the entries, divided by <see cref="Power"/>. [age, age].</summary>
    public Complex[] Gram { get; } = new Complex[Ages * Ages];

    /// <summary>Takes in a row, and returns whether it was received. A lost one is replaced by its forecast.</summary>
    /// <param name="row">[entry].</param>
    /// <param name="inverse">R⁻¹.</param>
    /// <param name="rows">How many rows came before.</param>
    /// <param name="isCoherent">Whether the phases are left as they are.</param>
    public bool Add(ReadOnlySpan<Complex> row, Complex[] inverse, long rows, bool isCoherent)
    {
        double power = BeamformerBatch.PowerOf(row) / entries;
        _y.AsSpan(..^entries).CopyTo(_y.AsSpan(entries));
        for (int age = 0; Power == 0 && age < Ages; age++)
        {
            row.CopyTo(_y.AsSpan(age * entries));
        }

        Power += power > 0 ? (power - Power) / (Power == 0 ? 1 : Math.Min(rows + 1, Memory)) : 0;
        if (Power == 0)
        {
            return false;
        }

        // The newest row's mean given the others: −Σ_{d>0} R⁻¹[0, d]·y_d / R⁻¹[0, 0].
        Span<Complex> newest = _y.AsSpan(0, entries);
        Complex[] taps = [0, .. inverse[1..Ages].Select(entry => Complex.Conjugate(entry) / -inverse[0].Real)];
        Complex overlap = 0;
        for (int entry = 0; entry < entries; entry++)
        {
            newest[entry] = Filtered(taps, entry);
            overlap += newest[entry] * Complex.Conjugate(row[entry]);
        }

        Complex rotation = isCoherent || overlap == 0 ? 1 : overlap / overlap.Magnitude;
        for (int entry = 0; power > 0 && entry < entries; entry++)
        {
            newest[entry] = row[entry] * rotation;
        }

        FillGram();
        if (!isCoherent)
        {
            TakeOutPhases(inverse);
        }

        return power > 0;
    }

    /// <summary>wᴴy for one entry.</summary>
    [MethodImpl(Simd.Hot)]
    public Complex Filtered(Complex[] taps, int entry)
    {
        (double re, double im) = (0, 0);
        for (int age = 0; age < Ages; age++)
        {
            (Complex y, Complex w) = (_y[age * entries + entry], taps[age]);
            re += y.Real * w.Real + y.Imaginary * w.Imaginary;
            im += y.Imaginary * w.Real - y.Real * w.Imaginary;
        }

        return new(re, im);
    }

    [MethodImpl(Simd.Hot)]
    private void FillGram()
    {
        for (int d = 0; d < Ages; d++)
        {
            for (int e = 0; e <= d; e++)
            {
                (double re, double im) = (0, 0);
                for (int entry = 0; entry < entries; entry++)
                {
                    (Complex a, Complex b) = (_y[d * entries + entry], _y[e * entries + entry]);
                    re += a.Real * b.Real + a.Imaginary * b.Imaginary;
                    im += a.Imaginary * b.Real - a.Real * b.Imaginary;
                }

                Gram[d * Ages + e] = new(re / Power, im / Power);
                Gram[e * Ages + d] = new(re / Power, -im / Power);
            }
        }
    }

    /// <summary>One Newton step, θ = −(Re Q + ridge·I)⁻¹ Im(Q)·1 with Q[d, e] = R⁻¹[d, e]·conj(Gram[d, e]).</summary>
    [MethodImpl(Simd.Hot)]
    private void TakeOutPhases(Complex[] inverse)
    {
        const int Columns = Ages + 1;
        for (int d = 0; d < Ages; d++)
        {
            Span<double> equation = _system.AsSpan(d * Columns, Columns);
            equation[Ages] = 0;
            for (int e = 0; e < Ages; e++)
            {
                (Complex a, Complex b) = (inverse[d * Ages + e], Gram[d * Ages + e]);
                equation[e] = a.Real * b.Real + a.Imaginary * b.Imaginary + (d == e ? Ridge : 0);
                equation[Ages] -= a.Imaginary * b.Real - a.Real * b.Imaginary;
            }
        }

        for (int pivot = 0; pivot < Ages; pivot++)
        {
            for (int other = 0; other < Ages; other++)
            {
                double factor =
                    other == pivot ? 0 : _system[other * Columns + pivot] / _system[pivot * Columns + pivot];
                for (int column = pivot; column < Columns; column++)
                {
                    _system[other * Columns + column] -= factor * _system[pivot * Columns + column];
                }
            }
        }

        Span<Complex> rotations = stackalloc Complex[Ages];
        for (int d = 0; d < Ages; d++)
        {
            rotations[d] = Complex.FromPolarCoordinates(
                1,
                Overshoot * _system[d * Columns + Ages] / _system[d * Columns + d]
            );
        }

        for (int i = 0; i < _y.Length; i++)
        {
            _y[i] *= rotations[i / entries];
        }

        for (int i = 0; i < Gram.Length; i++)
        {
            Gram[i] *= rotations[i / Ages] * Complex.Conjugate(rotations[i % Ages]);
        }
    }
}
