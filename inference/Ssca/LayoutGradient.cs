using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>The mean objective of a batch of drops, and its slopes with respect to the antenna positions.</summary>
internal sealed unsafe class LayoutGradient : IGradient
{
    /// <summary>The exported gradient's cost grows as the cube of the users or waveguides, so beyond this many it is not the default.</summary>
    private const int LargestExported = 12;
    private readonly Scenario _scenario;
    private readonly Precoder _precoder;
    private readonly GradientSource _source;
    private readonly int _threads;
    private readonly Workers<Probe> _probes;
    private readonly ChannelKernel _channel;
    private readonly DropBlocks _block;
    private readonly Problem _problem;
    private readonly Reception _reception;
    private readonly MaxMinRate? _maxMin;
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<ComplexLane> _w;
    private readonly Buffer<ComplexLane> _stored;
    private readonly Buffer<ComplexLane> _upstream;
    private readonly Buffer<Lane> _slopes;

    public LayoutGradient(Scenario scenario, Precoder precoder, GradientSource? source, int threads)
    {
        (_scenario, _precoder, _threads) = (scenario, precoder, threads);
        _source = source
            ?? (
                precoder is KdlPrecoder && Math.Max(scenario.Users.Count, scenario.Waveguides.Count) <= LargestExported
                    ? GradientSource.Exported
                    : GradientSource.Analytic
            );
        if (_source == GradientSource.Exported && precoder is not KdlPrecoder)
        {
            throw new InputException(
                $"the exported gradient is the KDL network's, and {precoder} has none; use analytic or finite-difference",
                place: "gradient"
            );
        }

        _channel = new(scenario, 1);
        _problem = new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link);
        _block = new(_channel, 1);
        _reception = new(_problem.Users, _problem.Waveguides);
        _slopes = new(_channel.Antennas);
        _h = new(_problem.Entries);
        _w = new(_problem.Entries);
        _stored = new(_problem.Entries);
        _upstream = new(_problem.Entries);
        _maxMin = precoder == Precoder.MaxMin ? new(_problem) : null;
        _probes = new(threads, () => new(scenario, precoder));
        _ = _probes.First; // a precoder that does not support the objective says so now
    }

    public BatchGradient At(Layout layout, UserBatch users)
    {
        Probe probe = _probes.First;
        if (_source == GradientSource.Exported)
        {
            ChannelBatch channels = probe.Model.Compute(layout, users);
            ChannelBatch known = probe.Model.Estimate(channels);
            var exported = ExportedGradient.Compute((KdlPrecoder)_precoder, channels, known, _scenario.Link, _threads);
            BackFromEstimate(channels, known, exported.Through);
            return new(
                exported.SumRates.Average(),
                ToPositions(layout, users, exported.Direct),
                ToPositions(layout, users, exported.Through)
            );
        }

        (double value, ChannelBatch h, BeamformerBatch w) = probe.Run(layout, users);
        double[] direct = ToPositions(layout, users, WithFixedBeams(h, w));
        double[] through = new double[direct.Length];
        if (_source == GradientSource.FiniteDifference)
        {
            // Small enough to cross few of the network's kinks, and still well above its single-precision rounding.
            double step = 2e-5 * _scenario.Wavelength;
            _probes.For(direct.Length, (worker, i) =>
                through[i] =
                    (worker.Run(Moved(layout, i, step), users).Value - worker.Run(Moved(layout, i, -step), users).Value)
                        / (2 * step)
                    - direct[i]
            );
        }

        return new(value, direct, through);
    }

    public void Dispose() => _probes.DisposeStates();

    private static Layout Moved(Layout layout, int antenna, double by)
    {
        double[] x = layout.Positions.ToArray();
        x[antenna] += by;
        return new(layout.Waveguides, layout.Antennas, x);
    }

    /// <summary>Carries a slope back through ĥ = (1 − ε)·h + noise, whose size is proportional to ‖h‖.</summary>
    private void BackFromEstimate(ChannelBatch channels, ChannelBatch known, ChannelBatch slopes)
    {
        double kept = 1 - _scenario.CsiError;
        for (int row = 0; kept < 1 && row < slopes.Values.Length; row += slopes.Waveguides)
        {
            Span<Complex> h = channels.Values.Slice(row, slopes.Waveguides);
            Span<Complex> estimate = known.Values[row..];
            Span<Complex> slope = slopes.Values[row..];
            double along = 0;
            double power = Tiny;
            for (int n = 0; n < h.Length; n++)
            {
                along += (Complex.Conjugate(slope[n]) * (estimate[n] - kept * h[n])).Real;
                power += (Complex.Conjugate(h[n]) * h[n]).Real;
            }

            for (int n = 0; n < h.Length; n++)
            {
                slope[n] = kept * slope[n] + along / power * h[n];
            }
        }
    }

    /// <summary>∂objective/∂H with W held fixed.</summary>
    [MethodImpl(Hot)]
    private ChannelBatch WithFixedBeams(ChannelBatch channels, BeamformerBatch beamformers)
    {
        (int users, int waveguides, Link link) = (_problem.Users, _problem.Waveguides, _problem.Link);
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
                    _maxMin.Value(_h);
                    _maxMin.Gradient(_h, _upstream);
                }
                else
                {
                    Tile.LoadTransposed(w, drops, waveguides, users, 1 / Math.Sqrt(link.PowerWatts), _stored, _w);
                    _reception.Measure(_h, _w);
                    _reception.Gradient(
                        _w,
                        link.Objective == Objective.MaxMin ? Weakest() : _problem.Weights,
                        _upstream
                    );
                }

                Tile.Store(_upstream, drops, users, waveguides, false, link.Gain, target);
            }
        }

        return slopes;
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

    /// <summary>The chain rule from H to the positions, averaged over the drops.</summary>
    [MethodImpl(Hot)]
    private double[] ToPositions(Layout layout, UserBatch users, ChannelBatch upstream)
    {
        double[] result = new double[layout.Positions.Length];
        for (int first = 0; first < users.Drops; first += Width)
        {
            int drops = Math.Min(Width, users.Drops - first);
            Lane real = Above(All(drops), Lane.Indices);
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
                    result[n * layout.Antennas + l] += Vector512.Sum(_slopes.Pointer[l] & real);
                }
            }
        }

        return result;
    }

    /// <summary>One thread's way from a layout to the mean objective.</summary>
    private sealed class Probe(Scenario scenario, Precoder precoder) : IDisposable
    {
        private readonly PrecoderSolver _solver = precoder.CreateSolver(
            scenario.Users.Count,
            scenario.Waveguides.Count,
            scenario.Link,
            threads: 1
        );
        private readonly RateMeter _meter = new(scenario.Users.Count, scenario.Waveguides.Count, scenario.NoiseDbm);
        private readonly Link _link = scenario.Link;

        public ChannelModel Model { get; } = new(scenario, threads: 1);

        public (double Value, ChannelBatch H, BeamformerBatch W) Run(Layout layout, UserBatch users)
        {
            ChannelBatch h = Model.Compute(layout, users);
            BeamformerBatch w = new(users.Drops, layout.Waveguides, users.Users);
            double[] rates = new double[users.Drops * users.Users];
            _solver.Solve(Model.Estimate(h), w);
            _meter.Measure(h, w, 0, users.Drops, rates);
            return (
                Enumerable
                    .Range(0, users.Drops)
                    .Average(drop => _link.Score(rates.AsSpan(drop * users.Users, users.Users))),
                h,
                w
            );
        }

        public void Dispose() => _solver.Dispose();
    }
}
