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

    private const double AlmostOne = 1 - 1e-15;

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

    /// <summary>Whether this processor can run <see cref="Multiply"/>.</summary>
    public static bool IsVectorised => Avx.IsSupported;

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
    /// Finds each path's place, in a pass of its own so that the table's loads need not wait for their addresses. An
    /// absent user's NaN goes to the last piece.
    /// </summary>
    /// <param name="paths">One set.</param>
    /// <param name="leg">Their run along the slab's normal, or null for each one's own run along x.</param>
    /// <param name="count">How many they are.</param>
    /// <param name="places">The result.</param>
    [MethodImpl(Hot)]
    public void Locate(PathLane* paths, Lane* leg, int count, Place* places)
    {
        Lane last = All(_pieces * AlmostOne);
        Place* end = places + count;
        if (leg is null)
        {
            Lane pieces = All(_pieces);
            for (; places < end; places++, paths++)
            {
                places->Set(Min(Vector512.Abs(paths->Along) * pieces * paths->PerLength, last));
            }
        }
        else
        {
            Lane run = Vector512.Abs(*leg) * _pieces;
            for (; places < end; places++, paths++)
            {
                places->Set(Min(run * paths->PerLength, last));
            }
        }
    }

    /// <summary>
    /// Multiplies each path's gain by the coefficient at its place, a number of times. It stops at a path with a lane
    /// in a marked piece, and returns how many it has done.
    /// </summary>
    [MethodImpl(Hot)]
    public int Multiply(PathLane* paths, Place* places, int count, int times)
    {
        byte* cubics = (byte*)_cubics.Pointer;
        for (int l = 0; l < count; l++, paths++, places++)
        {
            Evaluate(cubics, places, 0, out Vector256<double> lowerRe, out Vector256<double> lowerIm);
            Evaluate(cubics, places, Width / 2, out Vector256<double> upperRe, out Vector256<double> upperIm);
            if (!Avx.TestZ(Avx.CompareUnordered(lowerRe, upperRe), Vector256<double>.AllBitsSet))
            {
                return l;
            }

            ComplexLane coefficient = new(Vector512.Create(lowerRe, upperRe), Vector512.Create(lowerIm, upperIm));
            paths->Gain *= coefficient;
            for (int bounce = 1; bounce < times; bounce++)
            {
                paths->Gain *= coefficient;
            }
        }

        return count;
    }

    /// <summary>The coefficient at one cosine, and its slope, each as (re, im).</summary>
    [MethodImpl(Inline)]
    public void WithSlope(double cosine, out Vector128<double> value, out Vector128<double> slope)
    {
        double place = Math.Clamp(cosine, 0, 1) * _pieces;
        int piece = double.ConvertToIntegerNative<int>(place);
        Vector128<double>* cubic = (Vector128<double>*)(_cubics.Pointer + 4 * piece);
        if (double.IsNaN(*(double*)cubic))
        {
            (value, slope) = InFull(cosine);
            return;
        }

        double t = place - piece;
        value = cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]));
        slope = (cubic[1] + t * (2 * cubic[2] + 3 * t * cubic[3])) * _pieces;
    }

    private (Vector128<double> Value, Vector128<double> Slope) InFull(double cosine)
    {
        Complex value = _slab.Reflection(cosine);
        Complex slope = (_slab.Reflection(cosine + SlopeStep) - value) / SlopeStep;
        return (Vector128.Create(value.Real, value.Imaginary), Vector128.Create(slope.Real, slope.Imaginary));
    }

    /// <summary>The cubics of four lanes, each as (c₀ + t²·c₂) + t·(c₁ + t²·c₃).</summary>
    [MethodImpl(Inline)]
    private static void Evaluate(
        byte* cubics,
        Place* place,
        int lane,
        out Vector256<double> re,
        out Vector256<double> im
    )
    {
        const byte LowerHalves = 0x20;
        const byte UpperHalves = 0x31;
        Vector256<double> first = Brackets(cubics, place, lane);
        Vector256<double> second = Brackets(cubics, place, lane + 1);
        Vector256<double> third = Brackets(cubics, place, lane + 2);
        Vector256<double> fourth = Brackets(cubics, place, lane + 3);

        // A transpose, from one cubic in each vector to one part of a bracket in each.
        Vector256<double> earlyRe = Avx.UnpackLow(first, second);
        Vector256<double> earlyIm = Avx.UnpackHigh(first, second);
        Vector256<double> lateRe = Avx.UnpackLow(third, fourth);
        Vector256<double> lateIm = Avx.UnpackHigh(third, fourth);
        Vector256<double> t = Vector256.Load((double*)&place->Within + lane);
        re = Vector256.MultiplyAddEstimate(
            Avx.Permute2x128(earlyRe, lateRe, UpperHalves),
            t,
            Avx.Permute2x128(earlyRe, lateRe, LowerHalves)
        );
        im = Vector256.MultiplyAddEstimate(
            Avx.Permute2x128(earlyIm, lateIm, UpperHalves),
            t,
            Avx.Permute2x128(earlyIm, lateIm, LowerHalves)
        );
    }

    /// <summary>Both brackets of one lane's cubic, each as (re, im).</summary>
    [MethodImpl(Inline)]
    private static Vector256<double> Brackets(byte* cubics, Place* place, int lane)
    {
        Vector256<double>* cubic = (Vector256<double>*)(cubics + ((uint*)&place->Offset)[2 * lane]);
        Vector256<double> square = Vector256.Create(((double*)&place->Square)[lane]);
        return Vector256.MultiplyAddEstimate(cubic[1], square, cubic[0]);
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

    /// <summary>Where a cosine lies in the table.</summary>
    public struct Place
    {
        /// <summary>Its piece's first byte, in the low bits.</summary>
        public Lane Offset;

        /// <summary>t, from 0 to 1 within the piece.</summary>
        public Lane Within;

        /// <summary>t².</summary>
        public Lane Square;

        /// <param name="inPieces">The cosine times the number of pieces.</param>
        [MethodImpl(Inline)]
        public void Set(Lane inPieces)
        {
            Lane piece = Vector512.Floor(inPieces);
            Lane within = inPieces - piece;
            Offset = Fma(piece, All(BytesPerPiece), All(WholeInLowBits));
            Within = within;
            Square = within * within;
        }
    }
}
