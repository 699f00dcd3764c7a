namespace PassML.Core;

/// <summary>Runs a precoder over many drops in bounded memory. It sees the estimated channel and is scored on the true one.</summary>
/// <remarks>A layout that the scenario does not allow is scored all the same, with a remark through <see cref="Notices"/>.</remarks>
public static class Evaluator
{
    /// <summary>Evaluates on drops that no training or search uses. Of a trace, those are its held-back fifth.</summary>
    /// <param name="scenario">The room and its users.</param>
    /// <param name="layout">The antennas.</param>
    /// <param name="precoder">The precoder.</param>
    /// <param name="drops">How many drops; at most as many as a trace holds back.</param>
    /// <param name="seed">Picks the drops.</param>
    /// <param name="threads">0 for every core. The result is the same for any number.</param>
    public static Evaluation Evaluate(
        Scenario scenario,
        Layout layout,
        Precoder precoder,
        long drops = 10_000,
        long seed = 1,
        int threads = 0
    )
    {
        layout.WarnIfInfeasible(scenario);
        return Run(scenario, layout, precoder, DropStream.Unseen(scenario, drops, seed), threads);
    }

    /// <summary>Evaluates on the given drops.</summary>
    public static Evaluation EvaluateOn(
        Scenario scenario,
        Layout layout,
        Precoder precoder,
        UserBatch users,
        int threads = 0
    )
    {
        layout.WarnIfInfeasible(scenario);
        return Run(scenario, layout, precoder, new(users.Drops, [users]), threads);
    }

    internal static Evaluation Run(
        Scenario scenario,
        Layout layout,
        Precoder precoder,
        DropStream drops,
        int threads,
        Watch watch = default,
        bool keepDrops = false
    )
    {
        Action<int> solved = PrecodingRun.Counter(drops.Count, watch);
        ChannelModel model = new(scenario, threads);
        Scorer scorer = new(scenario.Users.Count, layout.Waveguides, scenario.Link, threads, keepDrops);
        using PrecodingRun run = new(precoder, scorer, threads);
        foreach (ChannelBatch channels in drops.Channels(model, layout))
        {
            run.Add(channels, model.Estimate(channels), solved);
        }

        return scorer.Result;
    }
}
