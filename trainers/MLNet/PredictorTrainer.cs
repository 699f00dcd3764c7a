using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Trainers;

/// <summary>
/// Trains a network from rows of <see cref="PilotExampleRow"/> in one scenario to rows of <see
/// cref="ForecastRow"/>. Of many rows, it keeps 8,192 or fewer, evenly spaced.
/// </summary>
public sealed class PredictorTrainer : NetworkTrainer<PredictorModel>
{
    internal PredictorTrainer(MLContext context, TrainerOptions<PredictorModel>? options)
        : base(context, options, NetworkKind.Predictor) { }

    internal override TrainingTarget TargetOf(Scenario scenario, long seed)
    {
        IEnumerable<PilotExample> windows = SimulatedRun.Windows(
            scenario,
            steps: null,
            seed,
            Options.Threads,
            Options.Cancel
        );
        return new(scenario, []) { Moments = PilotSplit.Of([.. windows.Where(HasAnyone).Take(PilotSplit.Most)]) };
    }

    internal override TrainingTarget TargetOf(IDataView training, IDataView? validation, long seed)
    {
        PilotExampleRow[] rows = Thinned<PilotExampleRow>(training, PilotSplit.Most);
        PilotExampleRow[]? validated = validation is null
            ? null
            : Thinned<PilotExampleRow>(validation, PilotSplit.Most / 8);
        Scenario scenario = ScenarioOf(rows.Concat(validated ?? []).Select(row => row.Scenario));
        PilotHistory.PilotsOf(scenario);
        PilotExample Example(PilotExampleRow row)
        {
            PilotHistory moment = row.ToHistory(scenario);
            bool hasTruth =
                row.Truth.Length == row.Pilots.Length / moment.Rounds * row.Ahead.Length
                && Array.TrueForAll(row.Truth, double.IsFinite);
            ScenarioRules.Require(hasTruth, "truth", $"training needs the true channel at each instant");
            ScenarioRules.Require(
                (row.Pilots.Length, row.Ahead.Length) == (rows[0].Pilots.Length, rows[0].Ahead.Length),
                "pilots",
                $"all rows must have as many rounds and instants"
            );
            return new(scenario, moment, MemoryMarshal.Cast<double, Complex>(row.Truth.AsSpan()).ToArray());
        }

        return new(null, [])
        {
            Moments = PilotSplit.Of(
                [.. rows.Select(Example).Where(HasAnyone)],
                validated?.Select(Example).Where(HasAnyone).ToArray()
            ),
        };
    }

    private protected override TrainedWeights WeightsOf(PredictorModel model) => TrainedPredictor.From(model);

    private protected override PredictorModel ModelOf(TrainedWeights weights) => ((TrainedPredictor)weights).ToModel();

    private protected override IEstimator<ITransformer> Applying(PredictorModel? model) =>
        new PredictorEstimator(Context, model);

    private protected override IDataView NoRows() => Context.Data.LoadFromEnumerable<PilotRow>([]);

    private static bool HasAnyone(PilotExample example) =>
        !Array.TrueForAll(example.History.Users, user => user.IsAbsent());
}
