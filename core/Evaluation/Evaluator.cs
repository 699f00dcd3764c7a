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
