namespace PassML.Core;

/// <summary>
/// Runs a precoder over many drops in bounded memory. It sees the estimated channel and is scored on the true one.
/// </summary>
/// <remarks>
/// A layout that the scenario does not allow is scored all the same, with a remark through <see cref="Notices"/>.
/// </remarks>
public static class Evaluator
{
    /// <summary>
    /// Evaluates on drops that no training or search uses. Of a trace, those are its held-back fifth.
    /// </summary>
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
        long drops = DropStream.UsualDrops,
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

    /// <summary>
    /// Evaluates several precoders on the same unseen drops, and compares each with the first, drop by drop.
    /// </summary>
    /// <param name="scenario">The room and its users.</param>
    /// <param name="layout">The antennas.</param>
    /// <param name="precoders">The precoders, the one to compare with first.</param>
    /// <param name="drops">How many drops; at most as many as a trace holds back.</param>
    /// <param name="seed">Picks the drops.</param>
    /// <param name="threads">0 for every core. The result is the same for any number.</param>
    public static IReadOnlyList<Comparison> Compare(
        Scenario scenario,
        Layout layout,
        IReadOnlyList<Precoder> precoders,
        long drops = DropStream.UsualDrops,
        long seed = 1,
        int threads = 0
    )
    {
        layout.WarnIfInfeasible(scenario);
        using RatePipeline pipeline = new(scenario, threads);
        precoders.ToList().ForEach(precoder => pipeline.Add(precoder));
        return pipeline.Run(DropStream.Unseen(scenario, drops, seed), layout, default);
    }

    internal static Evaluation Run(
        Scenario scenario,
        ILayouts layouts,
        Precoder precoder,
        DropStream drops,
        int threads,
        Watch watch = default,
        bool keepDrops = false,
        List<double[]>? rates = null
    )
    {
        using RatePipeline pipeline = new(scenario, threads) { Statistics = new(KeepsDrops: keepDrops) };
        pipeline.Add(precoder);
        foreach (UserRates chunk in pipeline.Rates(drops, layouts, watch))
        {
            rates?.AddRange(chunk.ToPublicForm().ToArray().Chunk(chunk.Users));
        }

        return pipeline.Results[0].Result;
    }
}
