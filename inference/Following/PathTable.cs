using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// Places on one waveguide, with the path from each to every user in single precision. It finds the places whose paths
/// lie the furthest along a slope of the rate, eight places at a time.
/// </summary>
/// <param name="track">Where antennas may sit.</param>
/// <param name="users">K.</param>
/// <param name="capacity">The most places; a multiple of eight.</param>
internal sealed unsafe class PathTable(Track track, int users, int capacity)
{
    /// <summary>
    /// Taken from a place's score for each antenna that is too near. A power of two, so that adding it back is exact.
    /// </summary>
    private const float Barred = 1L << 60;

    private readonly Buffer<double> _x = new(capacity);
    private readonly Buffer<float> _penalty = new(capacity);
    private readonly Buffer<Vector256<float>> _paths = new(capacity / Width * 2 * users); // [block, user, (re, im)]
    private readonly Buffer<Vector256<float>> _slope = new(2 * users);
    private int _blocks;

    /// <summary>
    /// Spreads the places over the whole waveguide, with a density that falls as 1/r³ away from a user.
    /// </summary>
    /// <param name="userX">The user's x.</param>
    /// <param name="across">Their distance from the waveguide.</param>
    [MethodImpl(Hot)]
    public void Lay(double userX, double across)
    {
        double Cosine(double x) => (x - userX) / Math.Sqrt((x - userX) * (x - userX) + across * across);
        (double first, double last) = (Cosine(0), Cosine(track.Length));
        int count = 0;
        for (int i = 0; i < capacity; i++)
        {
            double cosine = first + (last - first) * (i + 0.5) / capacity;
            double x = Math.Clamp(
                userX + across * cosine / Math.Sqrt(Math.Max(Tiny, 1 - cosine * cosine)),
                0,
                track.Length
            );
            x = track.IsWhole ? x : track.Nearest(x);
            if (count == 0 || x > _x.Pointer[count - 1])
            {
                _x.Pointer[count++] = x;
            }
        }

        _blocks = Blocks(count);
        _x.Span[count..].Fill(_x.Pointer[count - 1]);
        _penalty.Span.Clear();
    }

    /// <summary>Computes the paths.</summary>
    /// <param name="antenna">The channel of one antenna.</param>
    /// <param name="drop">The users, on every lane.</param>
    /// <param name="n">This waveguide.</param>
    /// <param name="h">Scratch, [user, waveguide].</param>
    [MethodImpl(Hot)]
    public void Trace(ChannelKernel antenna, Lane* drop, int n, ComplexLane* h)
    {
        static Vector256<float> Single(Lane value) => Vector256.Narrow(value.GetLower(), value.GetUpper());
        Vector256<float>* path = _paths;
        for (int block = 0; block < _blocks; block++)
        {
            antenna.Column(drop, n, (Lane*)_x.Pointer + block, h);
            for (int k = 0; k < users; k++)
            {
                *path++ = Single(h[k * antenna.Waveguides + n].Re);
                *path++ = Single(h[k * antenna.Waveguides + n].Im);
            }
        }
    }

    /// <summary>Bars the places that are too near an antenna at x.</summary>
    public void Occupy(double x) => Penalise(x, -Barred);

    public void Vacate(double x) => Penalise(x, Barred);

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
        Vector256<float>* weights = _slope;
        for (int k = 0; k < users; k++)
        {
            weights[2 * k] = Vector256.Create((float)slope[k * stride].Re.ToScalar());
            weights[2 * k + 1] = Vector256.Create((float)slope[k * stride].Im.ToScalar());
        }

        int terms = 2 * users;
        Vector256<float>* penalty = (Vector256<float>*)_penalty.Pointer;
        Vector256<float> best = Vector256.Create(-Barred / 2);
        Vector256<int> bestBlock = Vector256.Create(-1);
        for (int block = part; block < _blocks; block += parts)
        {
            Vector256<float>* path = _paths.Pointer + block * terms;
            Vector256<float> score = penalty[block];
            for (int i = 0; i < terms; i += 2)
            {
                score += Vector256.MultiplyAddEstimate(weights[i], path[i], weights[i + 1] * path[i + 1]);
            }

            Vector256<int> better = Vector256.GreaterThan(score, best).AsInt32();
            best = Vector256.MaxNative(score, best);
            bestBlock = Vector256.ConditionalSelect(better, Vector256.Create(block), bestBlock);
        }

        Span<double> places = stackalloc double[Width];
        for (int lane = 0; lane < Width; lane++)
        {
            places[lane] = bestBlock[lane] < 0 ? otherwise : _x.Pointer[bestBlock[lane] * Width + lane];
        }

        return Vector512.Create<double>(places);
    }

    [MethodImpl(Hot)]
    private void Penalise(double x, float change)
    {
        // Points that are a whole spacing apart stay free, whatever their rounding.
        double reach = track.Step - (track.IsDiscrete ? 1e-13 : 0);
        Span<double> places = _x.Span[..(_blocks * Width)];
        int found = places.BinarySearch(x - reach);
        for (int i = found < 0 ? ~found : found; i < places.Length && places[i] < x + reach; i++)
        {
            _penalty.Pointer[i] += places[i] > x - reach ? change : 0;
        }
    }
}
