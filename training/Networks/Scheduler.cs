namespace PassML.Training;

/// <summary>
/// The scheduler as tensor operations. <see cref="SchedulerInputs"/> describes its passes. Weights are [K, 1, B].
/// </summary>
internal static class Scheduler
{
    /// <summary>Puts a user who cannot take a seat below every score and gain.</summary>
    public const double Barred = 1e30;

    public static Transformer Network(int width, int heads, int layers) => new PoolingTransformer(width, heads, layers);

    /// <summary>
    /// Channel → passes → beamformers [N, K, B]. The passes are unrolled, so the number of seats must be known.
    /// </summary>
    public static ComplexTensor Precode(Func<Tensor, Tensor> network, Crowd crowd, int seats)
    {
        // For each seat, [K, 1, B]: 1 for its user.
        Tensor nobody = crowd.Weights * 0;
        Tensor[] occupants = [.. Enumerable.Repeat(nobody, seats)];
        int passes = SchedulerInputs.Rounds * seats;
        for (int pass = 0; pass < passes; pass++)
        {
            occupants[pass % seats] = nobody;
            Vacancy vacancy = SchedulerFeatureGraph.Waiting(
                crowd,
                Tensor.Concatenate(axis: 1, occupants),
                1 - (double)pass / passes
            );
            occupants[pass % seats] = Highest(Scores(network(vacancy.Tokens)), vacancy);
        }

        Tensor seating = Tensor.Concatenate(axis: 1, occupants); // [K, seats, B]
        ComplexTensor beams = Serve(network, crowd.Seated(seating)); // [N, seats, B]
        return beams.Map(part => (part.Insert(1) * seating.Insert(0)).Sum(2).Remove(2));
    }

    public static Tensor Scores(Tensor outputs) => outputs.Part(axis: 1, (int)SeatOutput.Score, length: 1);

    /// <summary>The last pass and the KKT reconstruction, for the seated alone. An empty seat has no weight.</summary>
    public static ComplexTensor Serve(Func<Tensor, Tensor> network, Crowd seated)
    {
        Tensor outputs = network(SchedulerFeatureGraph.Seated(seated));
        Tensor logarithms = outputs
            .Part(axis: 1, (int)SeatOutput.LogLambda, length: 3)
            .Squash(SchedulerInputs.LogRange);
        Tensor factors = (logarithms * SchedulerInputs.LogRange).Exp(); // [seats, (λ, ϱ, caution), B]
        Tensor shares = factors.Part(axis: 1, start: 0, length: 2) * seated.Weights;
        shares /= shares.Sum(0);
        Decision decision = new(
            Scores(outputs),
            Lambda: shares.Part(1, 0, 1),
            Rho: shares.Part(1, 1, 1),
            Caution: factors.Part(1, 2, 1)
        );
        return Kdl.Reconstruct(seated.H, seated.Leakage, decision);
    }

    /// <summary>As <see cref="Seating.SeatHighest"/>: 1 for the user who gets the seat.</summary>
    private static Tensor Highest(Tensor scores, Vacancy vacancy)
    {
        Tensor bids = scores * vacancy.Open - (1 - vacancy.Open) * Barred;
        Tensor top = bids.AtLeast(bids.Max(0)) * vacancy.Open;
        Tensor first = top * (1 - top.SumBefore(0)).Relu();
        Tensor declined = (-bids).AtLeast(bids.Constant(0)) * vacancy.MayStayEmpty;
        return first * (1 - declined);
    }

    /// <summary>
    /// An encoder whose attention is <see cref="Transformer.Blocks.Pooling"/>. Users meet in the features, not in
    /// pairs.
    /// </summary>
    public sealed record PoolingTransformer(int Width, int Heads, int Layers)
        : Transformer(SchedulerInputs.PerUser, 0, SchedulerInputs.Outputs, Width, Heads, Layers)
    {
        public override Tensor Forward(Weights weights, Tensor source, Tensor target, Tensor? pairs)
        {
            Blocks blocks = new(this, weights, pairs);
            Tensor x = blocks.Dense("encoder.embed", source, Features, Width); // [K, d, B]
            for (int layer = 0; layer < Layers; layer++)
            {
                x += blocks.Pooling($"encoder.{layer}.pool", x);
                x += blocks.FeedForward($"encoder.{layer}.feed", x);
            }

            return blocks.Dense("head.out", x, Width, Outputs); // [K, outputs, B]
        }
    }
}
