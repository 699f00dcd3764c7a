using PassML.Inference.ShortTerm.Scheduler;

namespace PassML.Trainers;

/// <summary>
/// The scheduler as tensor operations. <see cref="SchedulerInputs"/> describes its passes. Weights are [K, 1, B].
/// </summary>
internal static class Scheduler
{
    /// <summary>Puts a user who cannot take a stream below every score and gain.</summary>
    public const double Barred = 1e30;

    public static Transformer Network(int width, int heads, int layers) =>
        new PoolingTransformer(SchedulerInputs.PerUser, SchedulerInputs.Outputs, width, heads, layers);

    /// <summary>
    /// Channel → passes → beamformers [N, K, B]. The passes are unrolled, so the number of streams must be known.
    /// </summary>
    public static ComplexTensor Precode(Func<Tensor, Tensor> network, Crowd crowd, int streams)
    {
        // For each stream, [K, 1, B]: 1 for its user.
        Tensor nobody = crowd.Weights * 0;
        Tensor[] userOfStream = [.. Enumerable.Repeat(nobody, streams)];
        int passes = SchedulerInputs.Rounds * streams;
        for (int pass = 0; pass < passes; pass++)
        {
            userOfStream[pass % streams] = nobody;
            FreeStream free = SchedulerFeatureGraph.Candidates(
                crowd,
                Tensor.Concatenate(axis: 1, userOfStream),
                1 - (double)pass / passes
            );
            userOfStream[pass % streams] = Highest(Scores(network(free.Tokens)), free);
        }

        Tensor assignment = Tensor.Concatenate(axis: 1, userOfStream); // [K, streams, B]
        ComplexTensor beams = Serve(network, crowd.Scheduled(assignment)); // [N, streams, B]
        return beams.Map(part => (part.Insert(1) * assignment.Insert(0)).Sum(2).Remove(2));
    }

    public static Tensor Scores(Tensor outputs) => outputs.Part(axis: 1, (int)SchedulerOutput.Score, length: 1);

    /// <summary>
    /// The last pass and the KKT reconstruction, for the scheduled users alone. An empty stream has no weight.
    /// </summary>
    public static ComplexTensor Serve(Func<Tensor, Tensor> network, Crowd scheduled)
    {
        Tensor outputs = network(SchedulerFeatureGraph.Scheduled(scheduled));
        Tensor logarithms = outputs
            .Part(axis: 1, (int)SchedulerOutput.LogLambda, length: 3)
            .Squash(SchedulerInputs.LogRange);
        Tensor factors = (logarithms * SchedulerInputs.LogRange).Exp(); // [streams, (λ, ϱ, κ), B]
        Tensor shares = factors.Part(axis: 1, start: 0, length: 2) * scheduled.Weights;
        shares /= shares.Sum(0);
        KdlOutputs decision = new(
            Scores(outputs),
            Lambda: shares.Part(1, 0, 1),
            Rho: shares.Part(1, 1, 1),
            LeakageWeight: factors.Part(1, 2, 1)
        );
        return Kdl.Reconstruct(scheduled.H, scheduled.Leakage, decision);
    }

    /// <summary>As <see cref="SchedulerState.AssignHighest"/>: 1 for the user who gets the stream.</summary>
    private static Tensor Highest(Tensor scores, FreeStream free)
    {
        Tensor bids = scores * free.Open - (1 - free.Open) * Barred;
        Tensor top = bids.AtLeast(bids.Max(0)) * free.Open;
        Tensor first = top * (1 - top.SumBefore(0)).Relu();
        Tensor declined = (-bids).AtLeast(bids.Constant(0)) * free.MayStayEmpty;
        return first * (1 - declined);
    }
}
