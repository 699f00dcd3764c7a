using Microsoft.ML;

namespace PassML.Trainers;

/// <summary>
/// Trains a network from rows of <see cref="UsersRow"/> to rows of <see cref="LayoutRow"/>. The rows are taken as a
/// trace of their one scenario. It learns for every spread, and is validated at the rows' mean spread.
/// </summary>
public sealed class PlacerTrainer : NetworkTrainer<PlacerModel>
{
    /// <summary>This many drops say all that there is to know of where users stand.</summary>
    private const int MostDrops = 1 << 14;

    private const int MostValidated = 4 * PlacerValidation.Drops;

    internal PlacerTrainer(MLContext context, TrainerOptions<PlacerModel>? options)
        : base(context, options, NetworkKind.Placer) { }

    internal override TrainingTarget TargetOf(IDataView training, IDataView? validation, long seed)
    {
        UsersRow[] rows = Thinned<UsersRow>(training, MostDrops);
        UsersRow[] validated = validation is null ? rows : Thinned<UsersRow>(validation, MostValidated);
        Scenario scenario = Scenario.Parse(OneScenario(rows.Concat(validated).Select(row => row.Scenario)));
        TraceUsers trace = new("the rows", Drops(rows, scenario));
        return new(scenario with { Users = scenario.Users with { Distribution = trace } }, [])
        {
            Spread = validated.Average(row => row.Spreads.Average()),
            ValidationUsers = validation is null ? null : Drops(validated, scenario),
        };
    }

    private protected override TrainedWeights WeightsOf(PlacerModel model) => TrainedPlacer.From(model);

    private protected override PlacerModel ModelOf(TrainedWeights weights) => ((TrainedPlacer)weights).ToModel();

    private protected override IEstimator<ITransformer> Applying(PlacerModel? model) =>
        new PlacerEstimator(Context, model);

    private protected override IDataView NoRows() => Context.Data.LoadFromEnumerable<UsersRow>([]);

    private static UserBatch Drops(UsersRow[] rows, Scenario scenario)
    {
        UserBatch drops = new(rows.Length, scenario.Users.Count);
        foreach ((int drop, UsersRow row) in rows.Index())
        {
            row.Check(scenario.Users.Count);
            row.Positions.CopyTo(drops.Data, drop * drops.Width);
        }

        return drops;
    }
}
