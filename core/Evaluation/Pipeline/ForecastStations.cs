using System.Diagnostics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>A forecast of H for each row.</summary>
/// <param name="Channels">The forecast, up to a phase for each user.</param>
/// <param name="Variances">Of each of its entries' errors.</param>
internal sealed record ChannelForecast(ChannelBatch Channels, double[] Variances) : Csi;

/// <summary>A base station that serves each row of a forecast for its sum rate, and remembers nothing.</summary>
internal sealed class RobustStation(int users, int waveguides, Link link, int threads) : IBaseStation
{
    private readonly Workers<RobustSolver> _solvers = new(threads, () => new(users, waveguides, link));
    private BeamformerBatch? _beamformers;

    public string Name => "robust";

    public Decision Decide(Csi csi, Action<int>? solved)
    {
        (ChannelBatch forecast, double[] variances) = (ChannelForecast)csi;
        BeamformerBatch beamformers = _beamformers = BeamformerBatch.For(forecast, _beamformers);

        long start = Stopwatch.GetTimestamp();
        int entries = users * waveguides;
        _solvers.For(Simd.Packs(forecast.Rows), (solver, block) =>
        {
            int firstRow = block * Simd.Width;
            Range own = (firstRow * entries)..(Math.Min(forecast.Rows, firstRow + Simd.Width) * entries);
            solver.Solve(forecast.Values[own], variances.AsSpan(own), beamformers.Values[own]);
        });
        return new BeamDecision(beamformers, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    public void Dispose() { }
}

/// <summary>
/// A base station that gives its users turns and, with link adaptation, chooses each block's rate. Each drop is a burst
/// of its own, whose rounds it is given in order.
/// </summary>
/// <param name="scenario">The room.</param>
/// <param name="threads">0 for every core.</param>
/// <param name="tuner">Makes one thread's stage after the scheduler, if there is one.</param>
internal sealed class SchedulingStation(Scenario scenario, int threads, Func<IStreamTuner>? tuner = null) : IBaseStation
{
    private readonly int _users = scenario.Users.Count;
    private readonly Link _link = scenario.Link;
    private readonly Workers<RoundScheduler> _schedulers = new(threads, () =>
        new(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link, tuner?.Invoke())
    );
    private LinkState[] _states = [];
    private int _rounds;
    private double? _usualMarginDb;
    private BeamformerBatch? _beamformers;
    private double[] _rates = [];

    public string Name => tuner is null ? "greedy" : "kdl";

    /// <summary>
    /// A real link's margins have long settled. So new bursts start with those on which the last ones ended, on
    /// average.
    /// </summary>
    public void Restart()
    {
        double[] margins = [.. _states.SelectMany(state => state.Margins?.MarginsDb ?? [])];
        _usualMarginDb = _rounds > 1 && margins.Length > 0 ? margins.Average() : _usualMarginDb;
        (_states, _rounds) = ([], 0);
    }

    public Decision Decide(Csi csi, Action<int>? solved)
    {
        // A channel that is known is a forecast with no error.
        (ChannelBatch forecast, double[] variances) = csi is ChannelEstimate(var known, _)
            ? new(known, new double[known.Values.Length])
            : (ChannelForecast)csi;
        BatchAxes axes = forecast.Axes;
        BeamformerBatch beamformers = _beamformers = BeamformerBatch.For(forecast, _beamformers);
        int blocks = axes.Instants * _users;
        _rates = _rates.Length == axes.Drops * blocks ? _rates : new double[axes.Drops * blocks];
        _states = _rounds++ > 0 ? _states : [.. Enumerable.Range(0, axes.Drops).Select(_ => NewState())];

        long start = Stopwatch.GetTimestamp();
        int perDrop = forecast.Values.Length / axes.Drops;
        _schedulers.For(axes.Drops, (scheduler, drop) =>
        {
            Range own = (drop * perDrop)..((drop + 1) * perDrop);
            Span<double> rates = _rates.AsSpan(drop * blocks, blocks);
            scheduler.Decide(
                forecast.Values[own],
                variances.AsSpan(own),
                _states[drop],
                beamformers.Values[own],
                rates
            );
        });
        return new BeamDecision(beamformers, Stopwatch.GetElapsedTime(start).TotalSeconds)
        {
            BlockRates = scenario.LinkAdaptation is null ? null : _rates,
        };
    }

    public void Hear(ReadOnlySpan<double> delivered)
    {
        int blocks = _rates.Length / _states.Length;
        for (int drop = 0; drop < _states.Length; drop++)
        {
            _states[drop].Hear(_rates.AsSpan(drop * blocks, blocks), delivered.Slice(drop * blocks, blocks));
        }
    }

    public void Dispose() { }

    private LinkState NewState()
    {
        OuterLoop? margins = scenario.LinkAdaptation is { } adaptation
            ? new(_users, adaptation, _usualMarginDb ?? OuterLoop.FirstMarginDb(adaptation))
            : null;
        return new(_users, _link, margins);
    }
}
