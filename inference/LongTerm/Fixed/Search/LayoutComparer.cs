using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// One thread's sequential paired test of layouts. It compares a candidate with the incumbent on common drops, and
/// stops as soon as the outcome is clear. The incumbent's channels are cached, so a candidate costs only the columns of
/// H that it changes.
/// </summary>
internal sealed unsafe class LayoutComparer
{
    /// <summary>The standard errors by which a candidate must lead at the end of the sample.</summary>
    private const double AcceptScore = 2;

    /// <summary>The lead that ends a test early, once there are enough packs to trust the spread.</summary>
    private const double SureScore = 4.5;
    private const int PacksToBeSure = 12;

    // Costs on the search's clock, where evaluating a pack counts 1.
    private const int ProposalCost = 2;
    private const int GradientCost = 4;

    // The cache grows to at most 32 MB of channel entries.
    private const int CachedEntries = 1 << 18;
    private const int FewestCached = 8;
    private const int MostCached = 8192;

    private readonly SearchSpace _space;
    private readonly LayoutObjective?[] _objectives; // by the number of users
    private readonly int _mostEntries;

    private readonly Buffer<Lane> _slopes;
    private readonly int[] _changed;

    // The incumbent, and what is known of it on each pack of the sample. A pack is cached if it has the current
    // stamp.
    private Buffer<ComplexLane> _cachedChannels = new(0);
    private Buffer<Lane> _cachedValues = new(0);
    private long[] _stamps = [];
    private double[] _incumbent = [];
    private long _stamp;
    private int _firstPack;
    private int _samplePacks;

    public LayoutComparer(SearchSpace space)
    {
        int users = space.Scenario.Users.Count;
        _space = space;
        _objectives = new LayoutObjective?[users + 1];
        _mostEntries = users * space.Waveguides;

        _slopes = new(space.Waveguides * space.Antennas);
        _changed = new int[space.Waveguides];
    }

    /// <summary>Packs evaluated so far: the search's clock, which runs alike on every machine.</summary>
    public long Work { get; private set; }

    /// <summary>Makes a layout the incumbent, to be compared on a sample of the pool.</summary>
    public void Hold(double[] layout, int firstPack, int packs)
    {
        _incumbent = layout;
        _firstPack = firstPack;
        int capacity = Math.Min(_space.Pool.Count, Math.Clamp(CachedEntries / _mostEntries, FewestCached, MostCached));
        _samplePacks = Math.Min(packs, capacity);
        _stamp++;
        if (_samplePacks > _stamps.Length)
        {
            (_cachedChannels, _cachedValues) = (new(_samplePacks * _mostEntries), new(_samplePacks));
            _stamps = new long[_samplePacks];
        }
    }

    /// <summary>The mean objective on a run of the pool.</summary>
    [MethodImpl(Hot)]
    public double Mean(double[] layout, int firstPack, int packs)
    {
        Lane sum = Lane.Zero;
        for (int number = firstPack; number < firstPack + packs; number++)
        {
            DropPool.Pack pack = _space.Pool[number];
            sum += ObjectiveFor(pack.Users).Value(pack.Drops, layout);
            Work++;
        }

        return Vector512.Sum(sum) / (packs * Width);
    }

    /// <summary>Whether the candidate is better than the incumbent, beyond reasonable doubt.</summary>
    [MethodImpl(Hot)]
    public bool Beats(double[] candidate)
    {
        ReadOnlySpan<int> changed = ChangedWaveguides(candidate);
        Work += ProposalCost;
        Lane sum = Lane.Zero;
        Lane squares = Lane.Zero;
        int nextCheck = 2;
        for (int done = 1; done <= _samplePacks && !changed.IsEmpty; done++)
        {
            Lane gain = Gain(done - 1, candidate, changed);
            sum += gain;
            squares = Fma(gain, gain, squares);
            if (done == nextCheck || done == _samplePacks)
            {
                if (Decide(Vector512.Sum(sum), Vector512.Sum(squares), done) is { } verdict)
                {
                    return verdict;
                }

                nextCheck += Math.Max(1, nextCheck / 2);
            }

            Work++;
        }

        return false;
    }

    /// <summary>
    /// The mean slope of the objective with respect to each antenna; if smoothed, without the phase of each entry of H.
    /// </summary>
    [MethodImpl(Hot)]
    public void Gradient(double[] layout, int firstPack, int packs, bool smoothed, Span<double> gradient)
    {
        _slopes.Span.Clear();
        for (int number = firstPack; number < firstPack + packs; number++)
        {
            DropPool.Pack pack = _space.Pool[number];
            ObjectiveFor(pack.Users).AddSlopes(pack.Drops, layout, smoothed, _slopes);

            Work += GradientCost;
        }

        for (int i = 0; i < gradient.Length; i++)
        {
            gradient[i] = Vector512.Sum(_slopes.Pointer[i]) / (packs * Width);
        }
    }

    [MethodImpl(Inline)]
    private LayoutObjective ObjectiveFor(int users) => _objectives[users] ??= CreateObjective(users);

    /// <summary>The transmitter's estimate holds 1 − ε of the channel's power, and the rest leaks.</summary>
    private LayoutObjective CreateObjective(int users) =>
        new(_space.Scenario.WithUsers(users), _space.Scenario.Link, knownShare: _space.Scenario.CsiModel.KnownShare);

    [MethodImpl(Inline)]
    private ReadOnlySpan<int> ChangedWaveguides(double[] candidate)
    {
        int count = 0;
        for (int n = 0; n < _space.Waveguides; n++)
        {
            if (!_space.Row(candidate, n).SequenceEqual(_space.Row(_incumbent, n)))
            {
                _changed[count++] = n;
            }
        }

        return _changed.AsSpan(0, count);
    }

    /// <summary>The candidate's objective less the incumbent's, on one pack of the sample.</summary>
    [MethodImpl(Inline)]
    private Lane Gain(int place, double[] candidate, ReadOnlySpan<int> changed)
    {
        DropPool.Pack pack = _space.Pool[_firstPack + place];
        ComplexLane* cached = _cachedChannels.Pointer + place * _mostEntries;
        LayoutObjective objective = ObjectiveFor(pack.Users);
        if (_stamps[place] != _stamp)
        {
            objective.Channel.Channel(pack.Drops, _incumbent, cached);
            _cachedValues.Pointer[place] = objective.Rate.Value(cached);
            _stamps[place] = _stamp;
            Work++;
        }

        new Span<ComplexLane>(cached, objective.H.Length).CopyTo(objective.H.Span);
        foreach (int n in changed)
        {
            objective.Channel.Column(pack.Drops, n, _space.Row(candidate, n), objective.H);
        }

        return objective.Rate.Value(objective.H) - _cachedValues.Pointer[place];
    }

    /// <summary>Whether the candidate has won or lost after this many packs; null while the test is open.</summary>
    [MethodImpl(Hot)]
    private bool? Decide(double sum, double squares, int packs)
    {
        double drops = packs * Width;
        double mean = sum / drops;
        double spread = Math.Sqrt(Math.Max(0, squares / drops - mean * mean));

        // The tiny terms keep rounding error from winning where every drop is the same.
        double error = spread / Math.Sqrt(drops) + 1e-11;
        double provable = AcceptScore * spread / Math.Sqrt(_samplePacks * Width) + 1e-10;
        if (packs == _samplePacks)
        {
            return mean > provable;
        }

        if (packs >= PacksToBeSure && mean > SureScore * error)
        {
            return true;
        }

        // It has lost once it is a standard error short of the gain that the whole sample could prove.
        return mean + error < provable ? false : null;
    }
}
