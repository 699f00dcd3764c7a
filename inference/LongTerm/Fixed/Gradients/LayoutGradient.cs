using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Inference.LongTerm.Fixed.Gradients;

/// <summary>The gradient for drops with one number of users, from whichever <see cref="GradientSource"/>.</summary>
internal sealed class LayoutGradient : IGradient
{
    /// <summary>
    /// The exported gradient's cost grows as the cube of the users or waveguides, so beyond this many it is not the
    /// default.
    /// </summary>
    private const int LargestExported = 12;

    /// <summary>
    /// In wavelengths: small enough to cross few of the network's kinks, and still well above its single-precision
    /// rounding.
    /// </summary>
    private const double DifferenceStep = 2e-5;

    private readonly Scenario _scenario;
    private readonly Precoder _precoder;
    private readonly GradientSource _source;
    private readonly int _threads;
    private readonly ChainRule _chain;
    private readonly Workers<ShortTermSolver> _solvers;

    public LayoutGradient(Scenario scenario, Precoder precoder, GradientSource? source, int threads)
    {
        bool small = Math.Max(scenario.Users.Count, scenario.Waveguides.Count) <= LargestExported;
        _source = source
            ?? (
                precoder is KdlPrecoder { HasGradient: true } && small
                    ? GradientSource.Exported
                    : GradientSource.Analytic
            );
        if (_source == GradientSource.Exported && precoder is not KdlPrecoder)
        {
            throw new InputException(
                $"the exported gradient is the KDL network's, and {precoder} has none; "
                    + $"use analytic or finite-difference",
                place: "gradient"
            );
        }

        _scenario = scenario;
        _precoder = precoder;
        _threads = threads;
        _chain = new(scenario, precoder);
        _solvers = new(threads, () => new(scenario, precoder));
        _ = _solvers.First; // a precoder that does not support the objective says so now
        if (_source == GradientSource.Exported)
        {
            // A gradient file that is missing is reported before the search for a start, and not after it.
            _ = ((KdlPrecoder)precoder)
                .ModelFor(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link)
                .Gradient;
        }
    }

    public BatchGradient At(Layout layout, UserBatch users)
    {
        if (_source == GradientSource.Exported)
        {
            return Exported(layout, users);
        }

        // An optimal precoder's own change gains nothing to first order, so the analytic gradient leaves it at zero.
        Served served = _solvers.First.Serve(layout, users);
        double[] direct = _chain.ToPositions(layout, users, _chain.WithFixedBeams(served.Channels, served.Beamformers));
        double[] through = new double[direct.Length];
        if (_source == GradientSource.FiniteDifference)
        {
            _solvers.For(direct.Length, (solver, antenna) =>
                through[antenna] = CentralDifference(solver, layout, users, antenna) - direct[antenna]
            );
        }

        return new(served.Objective, direct, through);
    }

    public void Dispose() => _solvers.DisposeStates();

    private BatchGradient Exported(Layout layout, UserBatch users)
    {
        ChannelModel model = _solvers.First.Model;
        ChannelBatch channels = model.Compute(layout, users);
        ChannelBatch known = model.Estimate(channels);
        var slopes = ExportedGradient.Compute((KdlPrecoder)_precoder, channels, known, _scenario.Link, _threads);
        _scenario.CsiModel.BackFromEstimate(channels, known, slopes.Through);
        return new(
            slopes.SumRates.Average(),
            _chain.ToPositions(layout, users, slopes.Direct),
            _chain.ToPositions(layout, users, slopes.Through)
        );
    }

    private double CentralDifference(ShortTermSolver solver, Layout layout, UserBatch users, int antenna)
    {
        double step = DifferenceStep * _scenario.Wavelength;
        double Moved(double by)
        {
            double[] x = layout.Positions.ToArray();
            x[antenna] += by;
            return solver.Serve(new(layout.Waveguides, layout.Antennas, x), users).Objective;
        }

        return (Moved(step) - Moved(-step)) / (2 * step);
    }

    private sealed record Served(ChannelBatch Channels, BeamformerBatch Beamformers, double Objective);

    /// <summary>One thread's way from a layout to the mean objective: the short-term problem.</summary>
    private sealed class ShortTermSolver : IDisposable
    {
        private readonly RatePipeline _pipeline;
        private readonly MethodRun _run;
        private readonly CsiModel _csi;

        public ShortTermSolver(Scenario scenario, Precoder precoder)
        {
            Model = ChannelModel.Sampling(scenario, threads: 1);
            _pipeline = new(scenario, threads: 1);
            _run = _pipeline.Add(precoder);
            _csi = scenario.CsiModel;
        }

        public ChannelModel Model { get; }

        /// <summary>The next call overwrites the beamformers.</summary>
        public Served Serve(Layout layout, UserBatch users)
        {
            ChannelBatch channels = Model.Compute(layout, users);
            _pipeline.Serve(_csi.Observe(channels));
            return new(channels, _run.Beamformers!, _run.Scores.Average(drop => drop.Objective));
        }

        public void Dispose() => _pipeline.Dispose();
    }
}
