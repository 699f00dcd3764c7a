using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// The two closed-form links of SSCA's gradient: from the objective to H, and from H to the antenna positions.
/// </summary>
internal sealed unsafe class ChainRule
{
    private readonly ChannelKernel _channel;
    private readonly DropBlocks _block;
    private readonly Problem _problem;
    private readonly Reception _reception;
    private readonly MaxMinRate? _maxMin;
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<ComplexLane> _w;
    private readonly Buffer<ComplexLane> _scratch;
    private readonly Buffer<ComplexLane> _upstream;
    private readonly Buffer<Lane> _slopes;

    public ChainRule(Scenario scenario, Precoder precoder)
    {
        _channel = new(scenario, 1);
        _block = new(_channel, 1);
        _problem = new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link);
        _reception = new(_problem.Users, _problem.Waveguides);
        _maxMin = precoder == Precoder.MaxMin ? new(_problem) : null;
        _h = new(_problem.Entries);
        _w = new(_problem.Entries);
        _scratch = new(_problem.Entries);
        _upstream = new(_problem.Entries);
        _slopes = new(_channel.Antennas);
    }

    /// <summary>∂objective/∂H with W held fixed.</summary>
    [MethodImpl(Hot)]
    public ChannelBatch WithFixedBeams(ChannelBatch channels, BeamformerBatch beamformers)
    {
        (int users, int waveguides) = (_problem.Users, _problem.Waveguides);
        Link link = _problem.Link;
        ChannelBatch slopes = new(channels.Drops, users, waveguides);
        for (int first = 0; first < channels.Drops; first += Width)
        {
            int drops = Math.Min(Width, channels.Drops - first);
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
                    _reception.Measure(_h, _w);
                    _reception.Gradient(
                        _w,
                        link.Objective == Objective.MaxMin ? Weakest() : _problem.Weights,
                        _upstream
                    );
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
            _block.Load(users, first);
            fixed (Complex* slopes = upstream[first])
            {
                Tile.Load(slopes, drops, _problem.Entries, 1.0 / users.Drops, _upstream);
            }

            for (int n = 0; n < layout.Waveguides; n++)
            {
                _slopes.Span.Clear();
                _channel.Backward(_block[0], n, layout.Row(n), _upstream, _slopes);
                for (int l = 0; l < layout.Antennas; l++)
                {
                    result[n * layout.Antennas + l] += Vector512.Sum(_slopes.Pointer[l] & usedLanes);
                }
            }
        }

        return result;
    }

    /// <summary>Weights that pick the user with the lowest rate, for a precoder that does not equalise them.</summary>
    private Lane* Weakest()
    {
        Lane least = All(double.MaxValue);
        for (int k = 0; k < _problem.Users; k++)
        {
            least = Min(least, _reception.Rate(k));
        }

        for (int k = 0; k < _problem.Users; k++)
        {
            _problem.Weights.Pointer[k] = Lane.One & Same(least, _reception.Rate(k));
        }

        return _problem.Weights;
    }
}
