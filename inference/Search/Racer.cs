using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// One thread's judge of layouts. It races a candidate against the incumbent on common drops, and stops as soon as the
/// outcome is clear. The incumbent's channels are cached, so a candidate costs only the columns of H that it changes.
/// </summary>
internal sealed unsafe class Racer
{
    private const double AcceptScore = 2, SureScore = 4.5;
    private readonly SearchSpace _space;
    private readonly ChannelKernel _channel;
    private readonly RateKernel _rate;
    private readonly Buffer<ComplexLane> _cache, _h, _upstream;
    private readonly Buffer<Lane> _values, _slopes;
    private readonly long[] _stamps;
    private readonly int _entries;
    private readonly int[] _changed;
    private double[] _incumbent = [];
    private long _stamp;
    private int _firstBlock, _blocks;

    public Racer(SearchSpace space)
    {
        Scenario scenario = space.Scenario;
        Problem problem = new(scenario.Users.Count, space.Waveguides, scenario.Link);

        // The transmitter's estimate holds 1 − ε of the channel's power; the rest leaks.
        (_space, _entries, _channel, _rate) = (space, problem.Entries, new(scenario, scenario.Link.Gain * Math.Sqrt(1 - scenario.CsiError)), RateKernel.For(problem));
        int capacity = Math.Min(space.Pool.Count, Math.Clamp((1 << 18) / _entries, 8, 8192));
        (_cache, _values, _stamps) = (new(capacity * _entries), new(capacity), new long[capacity]);
        (_h, _upstream, _slopes, _changed) = (new(_entries), new(_entries), new(space.Waveguides * space.Antennas), new int[space.Waveguides]);
    }

    /// <summary>Blocks evaluated so far: the search's clock, which runs alike on every machine.</summary>
    public long Work { get; private set; }

    /// <summary>Makes a layout the incumbent, to be raced on a window of the pool.</summary>
    public void Hold(double[] layout, int firstBlock, int blocks)
    {
        (_incumbent, _firstBlock, _blocks) = (layout, firstBlock, Math.Min(blocks, _stamps.Length));
        _stamp++;
    }

    /// <summary>The mean objective on a run of the pool.</summary>
    [MethodImpl(Hot)]
    public double Mean(double[] layout, int firstBlock, int blocks)
    {
        Lane sum = Lane.Zero;
        for (int block = firstBlock; block < firstBlock + blocks; block++, Work++)
        {
            _channel.Channel(Drops(block), layout, _h);
            sum += _rate.Value(_h);
        }

        return Vector512.Sum(sum) / (blocks * Width);
    }

    /// <summary>Whether the candidate is better than the incumbent, beyond reasonable doubt.</summary>
    [MethodImpl(Hot)]
    public bool Beats(double[] candidate)
    {
        int changed = 0;
        for (int n = 0; n < _space.Waveguides; n++)
        {
            _changed[changed] = n;
            changed += _space.Row(candidate, n).SequenceEqual(_space.Row(_incumbent, n)) ? 0 : 1;
        }

        Work += 2; // the cost of proposing it
        (Lane sum, Lane squares) = (Lane.Zero, Lane.Zero);
        for (int block = 0, check = 2; block < _blocks && changed > 0; Work++)
        {
            Lane* drops = Drops(_firstBlock + block);
            ComplexLane* cached = _cache.Pointer + block * _entries;
            if (_stamps[block] != _stamp)
            {
                _channel.Channel(drops, _incumbent, cached);
                (_values.Pointer[block], _stamps[block]) = (_rate.Value(cached), _stamp);
                Work++;
            }

            new Span<ComplexLane>(cached, _entries).CopyTo(_h.Span);
            foreach (int n in _changed.AsSpan(0, changed))
            {
                _channel.Column(drops, n, _space.Row(candidate, n), _h);
            }

            Lane gain = _rate.Value(_h) - _values.Pointer[block];
            (sum, squares) = (sum + gain, Fma(gain, gain, squares));
            if (++block == check || block == _blocks)
            {
                if (Verdict(Vector512.Sum(sum), Vector512.Sum(squares), block) is { } verdict)
                {
                    return verdict;
                }

                check += Math.Max(1, check / 2);
            }
        }

        return false;
    }

    /// <summary>The mean slope of the objective with respect to each antenna; if smoothed, without the phase of each entry of H.</summary>
    [MethodImpl(Hot)]
    public void Gradient(double[] layout, int firstBlock, int blocks, bool smoothed, Span<double> gradient)
    {
        _slopes.Span.Clear();
        for (int block = firstBlock; block < firstBlock + blocks; block++, Work += 4)
        {
            _channel.Channel(Drops(block), layout, _h);
            _rate.Value(_h);
            _rate.Gradient(_h, _upstream);
            for (int n = 0; n < _space.Waveguides; n++)
            {
                _channel.Backward(Drops(block), n, _space.Row(layout, n), _upstream, _slopes.Pointer + n * _space.Antennas, smoothed ? _h.Pointer : null);
            }
        }

        for (int i = 0; i < gradient.Length; i++)
        {
            gradient[i] = Vector512.Sum(_slopes.Pointer[i]) / (blocks * Width);
        }
    }

    [MethodImpl(Inline)]
    private Lane* Drops(int block) => _space.Pool[block % _space.Pool.Count];

    /// <summary>A candidate is dropped once it is about a standard error short of the gain that the whole window could prove.</summary>
    [MethodImpl(Hot)]
    private bool? Verdict(double sum, double squares, int blocks)
    {
        double count = blocks * Width, mean = sum / count, spread = Math.Sqrt(Math.Max(0, squares / count - mean * mean));
        double error = spread / Math.Sqrt(count) + 1e-11, provable = AcceptScore * spread / Math.Sqrt(_blocks * Width) + 1e-10;
        return blocks == _blocks ? mean > provable : blocks >= 12 && mean > SureScore * error ? true : mean + error < provable ? false : null;
    }
}
