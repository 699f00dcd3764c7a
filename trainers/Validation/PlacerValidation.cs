using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Trainers;

/// <summary>A placer in one scenario, through the same pipeline as evaluate.</summary>
internal sealed class PlacerValidation(
    TrainingSettings settings,
    TrainingTarget target,
    DropPurpose purpose,
    int threads
) : Validation
{
    /// <summary>In metres, unless the data has its own: about what a second of walking leaves.</summary>
    public const double UsualSpread = 0.5;

    /// <summary>Placing for a drop costs far more than precoding, so there are few.</summary>
    public const int Drops = 128;

    private readonly PerDropPlacement _aimed = new(PerDropMethod.Aimed)
    {
        Spread = target.Spread,
        Seed = settings.Seed,
        Threads = threads,
    };

    public override string Description =>
        FormattableString.Invariant($"unseen drops of the scenario, with positions known to {target.Spread:G3} m,");

    public override Scores Measure(TrainedWeights? weights) =>
        Measure(_aimed with { Method = PerDropMethod.Learned, Model = ((TrainedPlacer?)weights)?.ToModel() });

    protected override Scores MeasureBaseline() => Measure(_aimed);

    private Scores Measure(PerDropPlacement placement)
    {
        Scenario scenario = target.Scenario!;
        DropStream drops = target.ValidationUsers is { } users
            ? DropStream.Recorded(scenario, users, 0, users.Drops, settings.Seed)
            : DropStream.Unseen(scenario, Drops, settings.Seed, purpose);
        Evaluation result = Evaluator.Run(
            scenario,
            placement,
            Precoder.For(scenario.Link),
            drops,
            threads,
            keepDrops: true
        );
        return new([result.MeanSumRate], [.. result.Objectives!]);
    }
}

/// <summary>A placer in generated rooms, by the expected rate of its layout for each query.</summary>
internal sealed class GeneralPlacerValidation(TrainingSettings settings, DropPurpose purpose) : Validation
{
    private const int Batches = 30;
    private const int Queries = 48;

    private readonly PlacerQuery[][] _batches =
    [
        .. Enumerable
            .Range(0, Batches)
            .Select(number => new PlacerExamples(settings, null, purpose) { Queries = Queries }.Draw(number)),
    ];

    public override string Description => "unseen drops in generated rooms of every size";

    public override Scores Measure(TrainedWeights? weights) =>
        Measure((((TrainedPlacer?)weights)?.ToModel() ?? PlacerModel.Pretrained).Run);

    /// <summary>The aimed rule ignores the queries' limits on travel.</summary>
    protected override Scores MeasureBaseline() =>
        Measure(queries =>
            [
                .. queries.Select(query =>
                    AimedRule.Place(query.Scenario, FeasibleSet.All(query.Scenario), query.Users, query.Assignment)
                ),
            ]
        );

    private Scores Measure(Func<PlacerQuery[], double[][]> place)
    {
        ulong samples = Rng.Key(settings.Seed, DropPurpose.Training, RandomStream.UserSamples);
        double[] rates =
        [
            .. _batches.SelectMany(
                (queries, number) =>
                    PlacerLearner
                        .ExpectedRates(queries, new(samples, -1 - number))
                        .Zip(place(queries), (expected, layout) => expected.Mean(layout))
            ),
        ];
        return new(rates, rates);
    }
}
