using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// <see cref="Slab.Reflection"/> as cubics on equal pieces of the cosine, which is twenty times as fast. A piece
/// that no cubic fits is marked by NaN, and is computed in full. It is thread-safe.
/// </summary>
internal sealed unsafe class SlabTable
{
    private const double Tolerance = 2e-10;
    private const int FewestPieces = 256;
    private const int MostPieces = 16_384;

    /// <summary>The pieces are halved until no more than this share of them is marked.</summary>
    private const double MostMarked = 0.01;

    private const int MostCached = 512;
    private const int BytesPerPiece = 4 * 2 * sizeof(double);

    /// <summary>Added to a whole number, 2⁵² leaves it in the low bits of the double.</summary>
    private const double WholeInLowBits = 1L << 52;

    /// <summary>The step of the difference that gives a marked piece's slope.</summary>
    private const double SlopeStep = 1e-7;

    private static readonly ConcurrentDictionary<Slab, SlabTable> Cache = [];

    private readonly Slab _slab;
    private readonly Buffer<Complex> _cubics; // [piece, power], in the place within the piece
    private readonly int _pieces;

    private SlabTable(Slab slab, int pieces)
    {
        (_slab, _pieces) = (slab, pieces);

        // A cosine of exactly 1 has a piece of its own.
        _cubics = new(4 * (pieces + 1));
        _cubics.Span.Fill(Complex.NaN);
        for (int piece = 0; piece < pieces; piece++)
        {
            Marked += Fit(piece) ? 0 : 1;
        }
    }

    private int Marked { get; }

    public static SlabTable Of(Slab slab)
    {
        if (Cache.Count > MostCached)
        {
            Cache.Clear();
        }

        return Cache.GetOrAdd(slab, static slab =>
        {
            SlabTable table = new(slab, FewestPieces);
            while (table.Marked > MostMarked * table._pieces && table._pieces < MostPieces)
            {
                table = new(slab, 2 * table._pieces);
            }

            return table;
        });
    }

    /// <summary>One with no pieces, for where there would be too many tables.</summary>
    public static SlabTable Exact(Slab slab) => new(slab, pieces: 0);

    /// <summary>
    /// The coefficient at each cosine, or NaN in a marked piece and on a processor with no AVX. It says whether there
    /// is no NaN.
    /// </summary>
    [MethodImpl(Hot)]
    public bool TryFill(Lane* cosines, int count, ComplexLane* values)
    {
        if (!Avx.IsSupported)
        {
            new Span<ComplexLane>(values, count).Fill(new(All(double.NaN), All(double.NaN)));
            return false;
        }

        // Two passes, so that the loads of the second need not wait for their addresses. Until then, each value's
        // memory holds the offsets of its pieces, and the places within them.
        Lane pieces = All(_pieces);
        for (int i = 0; i < count; i++)
        {
            Lane cosine = cosines[i] & Same(cosines[i], cosines[i]); // an absent user's NaN goes to the first piece
            Lane place = Min(cosine, Lane.One) * pieces;
            Lane piece = Vector512.Floor(place);
            values[i].Re = Fma(piece, All(BytesPerPiece), All(WholeInLowBits));
            values[i].Im = place - piece;
        }

        byte* cubics = (byte*)_cubics.Pointer;
        Vector256<double> total = Vector256<double>.Zero;
        for (Vector256<double>* value = (Vector256<double>*)values; value < values + count; value += 4)
        {
            total += Evaluate(cubics, re: value, im: value + 2);
            total += Evaluate(cubics, re: value + 1, im: value + 3);
        }

        return !double.IsNaN(Vector256.Sum(total));
    }

    /// <summary>The coefficient at one cosine, with its slope.</summary>
    public (Complex Value, Complex Slope) WithSlope(double cosine)
    {
        double place = Math.Clamp(cosine, 0, 1) * _pieces;
        Complex* cubic = _cubics.Pointer + 4 * (int)place;
        if (double.IsNaN(cubic->Real))
        {
            Complex value = _slab.Reflection(cosine);
            return (value, (_slab.Reflection(cosine + SlopeStep) - value) / SlopeStep);
        }

        double t = place - (int)place;
        return (
            cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3])),
            (cubic[1] + t * (2 * cubic[2] + 3 * t * cubic[3])) * _pieces
        );
    }

    /// <summary>Four cubics, each as (c₀ + t²·c₂) + t·(c₁ + t²·c₃). It returns their real parts.</summary>
    [MethodImpl(Inline)]
    private static Vector256<double> Evaluate(byte* cubics, Vector256<double>* re, Vector256<double>* im)
    {
        const byte LowerHalves = 0x20;
        const byte UpperHalves = 0x31;
        Vector256<double> first = Brackets(cubics, re, im, 0);
        Vector256<double> second = Brackets(cubics, re, im, 1);
        Vector256<double> third = Brackets(cubics, re, im, 2);
        Vector256<double> fourth = Brackets(cubics, re, im, 3);

        // A transpose, from one cubic in each vector to one part of a bracket in each.
        Vector256<double> earlyRe = Avx.UnpackLow(first, second);
        Vector256<double> earlyIm = Avx.UnpackHigh(first, second);
        Vector256<double> lateRe = Avx.UnpackLow(third, fourth);
        Vector256<double> lateIm = Avx.UnpackHigh(third, fourth);
        Vector256<double> t = *im;
        *im = Vector256.MultiplyAddEstimate(
            Avx.Permute2x128(earlyIm, lateIm, UpperHalves),
            t,
            Avx.Permute2x128(earlyIm, lateIm, LowerHalves)
        );
        return *re = Vector256.MultiplyAddEstimate(
            Avx.Permute2x128(earlyRe, lateRe, UpperHalves),
            t,
            Avx.Permute2x128(earlyRe, lateRe, LowerHalves)
        );
    }

    /// <summary>Both brackets of one lane's cubic, each as (re, im).</summary>
    [MethodImpl(Inline)]
    private static Vector256<double> Brackets(
        byte* cubics,
        Vector256<double>* offsets,
        Vector256<double>* places,
        int lane
    )
    {
        Vector256<double>* cubic = (Vector256<double>*)(cubics + ((uint*)offsets)[2 * lane]);
        Vector256<double> t = Vector256.Create(((double*)places)[lane]);
        return Vector256.MultiplyAddEstimate(cubic[1], t * t, cubic[0]);
    }

    /// <summary>
    /// The cubic through four evenly spaced points, from their differences. It is checked where its error is largest.
    /// </summary>
    private bool Fit(int piece)
    {
        Complex Exactly(double t) => _slab.Reflection((piece + t) / _pieces);
        (Complex y0, Complex y1, Complex y2, Complex y3) = (Exactly(0), Exactly(1.0 / 3), Exactly(2.0 / 3), Exactly(1));
        (Complex first, Complex second, Complex third) = (y1 - y0, y2 - 2 * y1 + y0, y3 - 3 * y2 + 3 * y1 - y0);
        Complex[] cubic = [y0, 3 * (first - second / 2 + third / 3), 4.5 * (second - third), 4.5 * third];
        double Error(double t) => (cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3])) - Exactly(t)).Magnitude;
        bool fits = Math.Max(Error(0.13), Error(0.87)) < Tolerance;
        if (fits)
        {
            cubic.CopyTo(_cubics.Span[(4 * piece)..]);
        }

        return fits;
    }
}
