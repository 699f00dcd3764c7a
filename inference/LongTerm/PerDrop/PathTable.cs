using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// Places on one waveguide, with the path from each to every user. It finds the places whose paths lie the furthest
/// along a slope of the rate. That only proposes places, so 16 bits for each part of a path are enough, and a table
/// then stays in the cache.
/// </summary>
/// <param name="feasible">Where antennas may sit.</param>
/// <param name="users">K.</param>
/// <param name="capacity">The most places; a multiple of eight, and at most <see cref="MostPlaces"/>.</param>
internal sealed unsafe class PathTable(FeasibleSet feasible, int users, int capacity)
{
    /// <summary>Twice as many would gain under a thousandth of the rate.</summary>
    public const int MostPlaces = 8192;

    /// <summary>A score's lowest bits hold its pack's number, so that one maximum finds both.</summary>
    private const int PackBits = MostPlaces / Width - 1;

    /// <summary>
    /// The sizes of the users' slopes sum to this, which keeps a score within ±<see cref="Barred"/>/2.
    /// </summary>
    private const double SlopeScale = 16_000;

    /// <summary>Taken from the score of a place that is too near an antenna.</summary>
    private const int Barred = 1 << 30;

    private readonly Buffer<double> _x = new(capacity);
    private readonly Buffer<int> _antennasNear = new(capacity);
    private readonly Buffer<int> _offsets = new(capacity); // each place's pack, less Barred if it is

    // [pack, user], re and im in turn.
    private readonly Buffer<Vector256<short>> _paths = new(capacity / Width * users);
    private readonly Buffer<Vector256<short>> _slope = new(users);
    private readonly Buffer<Vector256<float>> _largest = new(users); // power, of each user's paths
    private readonly double[] _units = new double[users]; // the amplitude of 1 in each user's paths
    private int _packs;

    /// <summary>
    /// Spreads the places over the whole waveguide, with a density that falls as 1/r³ away from a user.
    /// </summary>
    /// <param name="userX">The user's x.</param>
    /// <param name="across">Their distance from the waveguide.</param>
    [MethodImpl(Hot)]
    public void Lay(double userX, double across)
    {
        double Cosine(double x) => (x - userX) / Math.Sqrt((x - userX) * (x - userX) + across * across);
        double first = Cosine(0);
        double step = (Cosine(feasible.Length) - first) / capacity;
        for (int pack = 0; pack < capacity / Width; pack++)
        {
            Lane cosine = All(first) + (Lane.Indices + All(pack * Width + 0.5)) * step;
            Lane x = All(userX) + cosine * across / Sqrt(Max(Lane.One - cosine * cosine, All(Tiny)));
            ((Lane*)_x.Pointer)[pack] = Min(Max(x, Lane.Zero), All(feasible.Length));
            Vector256.Create(pack).Store(_offsets.Pointer + pack * Width);
        }

        _packs = Packs(feasible.IsWhole ? capacity : KeepAllowedPlaces());
        _antennasNear.Span.Clear();
    }

    /// <summary>Computes the paths.</summary>
    /// <param name="antenna">The channel of one antenna.</param>
    /// <param name="drop">The users, on every lane.</param>
    /// <param name="n">This waveguide.</param>
    /// <param name="h">Scratch, [user, waveguide].</param>
    /// <param name="single">Scratch, [pack, user, (re, im)].</param>
    [MethodImpl(Hot)]
    public void Trace(ChannelKernel antenna, Lane* drop, int n, ComplexLane* h, Vector256<float>* single)
    {
        static Vector256<float> Narrow(Lane value) => Vector256.Narrow(value.GetLower(), value.GetUpper());
        _largest.Span.Clear();
        Vector256<float>* path = single;
        for (int pack = 0; pack < _packs; pack++)
        {
            antenna.Column(drop, n, (Lane*)_x.Pointer + pack, h);
            for (int k = 0; k < users; k++, path += 2)
            {
                path[0] = Narrow(h[k * antenna.Waveguides + n].Re);
                path[1] = Narrow(h[k * antenna.Waveguides + n].Im);
                _largest.Pointer[k] = Vector256.MaxNative(_largest.Pointer[k], path[0] * path[0] + path[1] * path[1]);
            }
        }

        for (int k = 0; k < users; k++)
        {
            Quantise(k, single);
        }
    }

    /// <summary>Bars the places that are too near an antenna at x.</summary>
    public void Occupy(double x) => CountNear(x, 1);

    public void Vacate(double x) => CountNear(x, -1);

    /// <summary>
    /// In each lane, the free place with the largest Re Σ conj(slope)·path, or <paramref name="otherwise"/> if it has
    /// none.
    /// </summary>
    /// <param name="slope">∂rate/∂H for the first user, in the first lane.</param>
    /// <param name="stride">From one user's slope to the next.</param>
    /// <param name="otherwise">A place that is free.</param>
    /// <param name="part">Which of the table's interleaved parts to look in.</param>
    /// <param name="parts">How many there are.</param>
    [MethodImpl(Hot)]
    public Lane Steepest(ComplexLane* slope, int stride, double otherwise, int part, int parts)
    {
        QuantiseSlopes(slope, stride);
        Vector256<int> best = Vector256.Create(int.MinValue);
        Vector256<int> highBits = Vector256.Create(~PackBits);
        Vector256<int>* offsets = (Vector256<int>*)_offsets.Pointer;
        Vector256<short>* slopes = _slope;
        Vector256<short>* paths = _paths;
        (int count, int packs) = (users, _packs);

        // Two packs at a time share the loads of the slopes. An odd one out is scored twice.
        for (int pack = part; pack < packs; pack += 2 * parts)
        {
            int next = pack + parts < packs ? pack + parts : pack;
            Vector256<short>* first = paths + pack * count;
            Vector256<short>* second = paths + next * count;
            Vector256<int> firstScore = default;
            Vector256<int> secondScore = default;
            for (nint k = 0; k < count; k++)
            {
                Vector256<short> weight = slopes[k];
                firstScore += DotProducts(weight, first[k]);
                secondScore += DotProducts(weight, second[k]);
            }

            best = Vector256.Max(best, (firstScore & highBits) + offsets[pack]);
            best = Vector256.Max(best, (secondScore & highBits) + offsets[next]);
        }

        Span<double> places = stackalloc double[Width];
        for (int lane = 0; lane < Width; lane++)
        {
            places[lane] = best[lane] < -Barred / 2 ? otherwise : _x.Pointer[(best[lane] & PackBits) * Width + lane];
        }

        return Vector512.Create<double>(places);
    }

    /// <summary>re·re + im·im of each pair of 16-bit numbers. Both ways give the same, exactly.</summary>
    [MethodImpl(Inline)]
    private static Vector256<int> DotProducts(Vector256<short> a, Vector256<short> b) =>
        Avx2.IsSupported
            ? Avx2.MultiplyAddAdjacent(a, b)
            : ((a.AsInt32() << 16) >> 16) * ((b.AsInt32() << 16) >> 16) + (a.AsInt32() >> 16) * (b.AsInt32() >> 16);

    [MethodImpl(Inline)]
    private static Vector256<short> Pack(Vector256<float> re, Vector256<float> im) =>
        (
            (Vector256.ConvertToInt32Native(re) & Vector256.Create(0xFFFF)) | (Vector256.ConvertToInt32Native(im) << 16)
        ).AsInt16();

    /// <summary>
    /// Moves each place to the nearest that is allowed, and returns how many different ones are left.
    /// </summary>
    private int KeepAllowedPlaces()
    {
        int count = 0;
        foreach (double wanted in _x.Span)
        {
            double x = feasible.Nearest(wanted);
            if (count == 0 || x > _x.Pointer[count - 1])
            {
                _x.Pointer[count++] = x;
            }
        }

        _x.Span[count..].Fill(_x.Pointer[count - 1]);
        return count;
    }

    [MethodImpl(Hot)]
    private void Quantise(int k, Vector256<float>* single)
    {
        const float LeastPower = 1e-30f; // keeps the scale finite for a user who is fully blocked
        float largest = LeastPower;
        for (int lane = 0; lane < Width; lane++)
        {
            largest = Math.Max(largest, _largest.Pointer[k][lane]);
        }

        _units[k] = Math.Sqrt(largest) / (short.MaxValue - 1);
        float perUnit = (float)(1 / _units[k]);
        for (int i = k; i < _packs * users; i += users)
        {
            _paths.Pointer[i] = Pack(single[2 * i] * perUnit, single[2 * i + 1] * perUnit);
        }
    }

    [MethodImpl(Inline)]
    private void QuantiseSlopes(ComplexLane* slope, int stride)
    {
        double total = Tiny;
        for (int k = 0; k < users; k++)
        {
            total += Math.Sqrt(slope[k * stride].Power.ToScalar()) * _units[k];
        }

        for (int k = 0; k < users; k++)
        {
            ComplexLane scaled = slope[k * stride] * All(_units[k] / total * SlopeScale);
            _slope.Pointer[k] = Pack(
                Vector256.Create((float)scaled.Re.ToScalar()),
                Vector256.Create((float)scaled.Im.ToScalar())
            );
        }
    }

    [MethodImpl(Hot)]
    private void CountNear(double x, int change)
    {
        // Points that are a whole spacing apart stay free, whatever their rounding.
        double reach = feasible.Step - (feasible.IsDiscrete ? 1e-13 : 0);
        Span<double> places = _x.Span[..(_packs * Width)];
        int found = places.BinarySearch(x - reach);
        for (int i = found < 0 ? ~found : found; i < places.Length && places[i] < x + reach; i++)
        {
            _antennasNear.Pointer[i] += places[i] > x - reach ? change : 0;
            _offsets.Pointer[i] = i / Width - (_antennasNear.Pointer[i] > 0 ? Barred : 0);
        }
    }
}
