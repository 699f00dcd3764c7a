using System.Diagnostics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>Runs a precoder over many drops in bounded memory. It sees the estimated channel and is scored on the true one.</summary>
public static class Evaluator
{
    /// <summary>Evaluates on drops that no training or search uses. Of a trace, those are its held-back fifth.</summary>
    /// <param name="scenario">The room and its users.</param>
    /// <param name="layout">The antennas.</param>
    /// <param name="precoder">The precoder.</param>
    /// <param name="drops">How many drops; at most as many as a trace holds back.</param>
    /// <param name="seed">Picks the drops.</param>
    /// <param name="threads">0 for every core. The result is the same for any number.</param>
    public static Evaluation Evaluate(Scenario scenario, Layout layout, Precoder precoder, long drops = 10_000, long seed = 1, int threads = 0) =>
        Run(scenario, layout, precoder, Unseen(scenario, drops, seed), threads);

    /// <summary>Evaluates on the given drops.</summary>
    public static Evaluation EvaluateOn(Scenario scenario, Layout layout, Precoder precoder, UserBatch users, int threads = 0) =>
        Run(scenario, layout, precoder, [users], threads);

    internal static IEnumerable<UserBatch> Unseen(Scenario scenario, long drops, long seed, DropPurpose purpose = DropPurpose.Evaluation)
    {
        ScenarioRules.Within(drops, 1, Limits.Drops, "drops");
        DropSource source = new(scenario, seed, purpose);
        return source.Stream(Math.Min(drops, source.Count ?? drops));
    }

    internal static Evaluation Run(Scenario scenario, Layout layout, Precoder precoder, IEnumerable<UserBatch> chunks, int threads, bool keepDrops = false)
    {
        ChannelModel model = new(scenario, threads);
        using PrecodingRun run = new(precoder, scenario.Users.Count, layout.Waveguides, scenario.Link, threads, keepDrops);
        foreach (ChannelBatch channels in Channels(model, layout, chunks))
        {
            run.Add(channels, model.Estimate(channels));
        }

        return run.Result;
    }

    /// <summary>The channels of each chunk of users. Each overwrites the one before.</summary>
    internal static IEnumerable<ChannelBatch> Channels(ChannelModel model, Layout layout, IEnumerable<UserBatch> chunks)
    {
        ChannelBatch? channels = null;
        foreach (UserBatch users in chunks)
        {
            channels ??= new(users.Drops, users.Users, layout.Waveguides);
            channels.Shrink(users.Drops);
            model.Compute(layout, users, channels);
            yield return channels;
        }
    }
}

/// <summary>Precodes and scores a stream of chunks, none larger than the first.</summary>
internal sealed class PrecodingRun : IDisposable
{
    private const int TileDrops = 512;
    private readonly PrecoderSolver _solver;
    private readonly Workers<RateMeter> _meters;
    private BeamformerBatch? _beamformers;
    private double[]? _rates;

    public PrecodingRun(Precoder precoder, int users, int waveguides, Link link, int threads, bool keepDrops = false)
    {
        _solver = precoder.CreateSolver(users, waveguides, link, threads);
        _meters = new(threads, () => new(users, waveguides, link.NoiseDbm));
        Result = new(users, link) { Objectives = keepDrops ? [] : null };
        _solver.WarmUp();
    }

    public Evaluation Result { get; }

    /// <summary>Returns the beamformers, which the next call overwrites.</summary>
    public BeamformerBatch Add(ChannelBatch channels, ChannelBatch known)
    {
        if (_beamformers is null || _rates is null)
        {
            // Touching the pages now keeps the cost of mapping them out of the timing.
            (_beamformers, _rates) = (new(channels.Drops, channels.Waveguides, channels.Users), new double[channels.Drops * channels.Users]);
            _beamformers.Values.Clear();
        }

        _beamformers.Shrink(channels.Drops);
        long start = Stopwatch.GetTimestamp();
        _solver.Solve(known, _beamformers);
        Result.SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        _meters.For((channels.Drops + TileDrops - 1) / TileDrops, (meter, tile) =>
            meter.Measure(channels, _beamformers, tile * TileDrops, Math.Min(channels.Drops, (tile + 1) * TileDrops), _rates));
        Result.Add(_rates.AsSpan(0, channels.Drops * channels.Users));
        return _beamformers;
    }

    public void Dispose() => _solver.Dispose();
}
