using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.LongTerm.Fixed.Gradients;

/// <summary>
/// The two closed-form links of SSCA's gradient: from the objective to H, and from H to the antenna positions.
/// </summary>
internal sealed unsafe class ChainRule
{
    private readonly ChannelKernel _channel;
    private readonly DropPacks _pack;
    private readonly Problem _problem;
    private readonly ReceivedSignals _signals;
    private readonly MaxMinRate? _maxMin;
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<ComplexLane> _w;
    private readonly Buffer<ComplexLane> _scratch;
    private readonly Buffer<ComplexLane> _upstream;
    private readonly Buffer<Lane> _rates;
    private readonly Buffer<Lane> _rateSlopes;
    private readonly Buffer<Lane> _slopes;

    public ChainRule(Scenario scenario, Precoder precoder)
    {
        _channel = new(scenario, 1);
        _pack = new(_channel, 1);
        _problem = new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link);
        _signals = new(_problem);
        _maxMin = precoder == Precoder.MaxMin ? new(_problem) : null;
        _h = new(_problem.Entries);
        _w = new(_problem.Entries);
        _scratch = new(_problem.Entries);
        _upstream = new(_problem.Entries);
        _rates = new(_problem.Users);
        _rateSlopes = new(_problem.Users);
        _slopes = new(_channel.Antennas);
    }

    /// <summary>∂objective/∂H with W held fixed.</summary>
    [MethodImpl(Hot)]
    public ChannelBatch WithFixedBeams(ChannelBatch channels, BeamformerBatch beamformers)
    {
        (int users, int waveguides) = (_problem.Users, _problem.Waveguides);
        Link link = _problem.Link;
        ChannelBatch slopes = new(channels.Rows, users, waveguides);
        for (int first = 0; first < channels.Rows; first += Width)
        {
            int drops = Math.Min(Width, channels.Rows - first);
            fixed (
                Complex* h = channels[first],
                    w = beamformers[first],
                    target = slopes[first]
            )
            {
                Tile.Load(h, drops, _problem.Entries, link.Gain, _h);
                if (_maxMin is not null)
                {
                    // Every user has the smallest rate, so the slope needs the optimum's multipliers.
                    _maxMin.Value(_h);
                    _maxMin.Gradient(_h, _upstream);
                }
                else
                {
                    Tile.LoadTransposed(w, drops, waveguides, users, 1 / Math.Sqrt(link.PowerWatts), _scratch, _w);
                    _signals.Measure(_h, _w);
                    _signals.Gradient(_w, SlopesOfObjective(), _upstream);
                }

                Tile.Store(_upstream, drops, users, waveguides, transpose: false, link.Gain, target);
            }
        }

        return slopes;
    }

    /// <summary>The slopes [waveguide, antenna] that follow from slopes of H, averaged over the drops.</summary>
    [MethodImpl(Hot)]
    public double[] ToPositions(Layout layout, UserBatch users, ChannelBatch upstream)
    {
        double[] result = new double[layout.Positions.Length];
        for (int first = 0; first < users.Drops; first += Width)
        {
            int drops = Math.Min(Width, users.Drops - first);
            Lane usedLanes = Above(All(drops), Lane.Indices);
            _pack.Load(users, first);
            fixed (Complex* slopes = upstream[first])
            {
                Tile.Load(slopes, drops, _problem.Entries, 1.0 / users.Drops, _upstream);
            }

            for (int n = 0; n < layout.Waveguides; n++)
            {
                _slopes.Span.Clear();
                _channel.Backward(_pack[0], n, layout.Row(n), _upstream, _slopes);
                for (int l = 0; l < layout.Antennas; l++)
                {
                    result[n * layout.Antennas + l] += Vector512.Sum(_slopes.Pointer[l] & usedLanes);
                }
            }
        }

        return result;
    }

    /// <summary>∂objective/∂rate_k, as last measured.</summary>
    private Lane* SlopesOfObjective()
    {
        for (int k = 0; k < _problem.Users; k++)
        {
            _rates.Pointer[k] = _signals.Rate(k);
        }

        _problem.Link.Rule.OnLanes(_problem, _rates, _rateSlopes);
        return _rateSlopes;
    }
}
