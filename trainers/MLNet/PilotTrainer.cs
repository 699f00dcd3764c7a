using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Trainers;

/// <summary>
/// Trains a network on rows of <see cref="PilotExampleRow"/> in one scenario. Of many rows, it keeps 8,192 or fewer,
/// evenly spaced, and on a band fewer in proportion.
/// </summary>
public abstract class PilotTrainer<TModel> : NetworkTrainer<TModel>
    where TModel : class
{
    private protected PilotTrainer(MLContext context, TrainerOptions<TModel>? options, NetworkKind kind)
        : base(context, options, kind) { }

    internal override TrainingTarget TargetOf(Scenario scenario, long seed)
    {
        IEnumerable<PilotExample> moments = SimulatedRun.Moments(
            scenario,
            steps: null,
            seed,
            Options.Threads,
            Options.Cancel
        );
        return new(scenario, [])
        {
            Moments = PilotSplit.Of([.. moments.Where(HasAnyone).Take(PilotSplit.MostIn(RowShape.Of(scenario)))]),
        };
    }

    internal override TrainingTarget TargetOf(IDataView training, IDataView? validation, long seed)
    {
        string? room = Context
            .Data.CreateEnumerable<PilotRow>(training, reuseRowObject: false)
            .FirstOrDefault()
            ?.Scenario;
        int most = room is null ? PilotSplit.Most : PilotSplit.MostIn(CellConfig.Parse(room).Shape);
        PilotExampleRow[] rows = Thinned<PilotExampleRow>(training, most);
        PilotExampleRow[]? validated = validation is null ? null : Thinned<PilotExampleRow>(validation, most / 8);
        CellConfig cell = CellConfig.Parse(OneScenario(rows.Concat(validated ?? []).Select(row => row.Scenario)));
        PilotExample Example(PilotExampleRow row)
        {
            PilotHistory moment = row.ToHistory(cell);
            bool hasTruth =
                row.Truth.Length == row.Pilots.Length / moment.Rounds * row.Ahead.Length
                && Array.TrueForAll(row.Truth, double.IsFinite);
            ScenarioRules.Require(hasTruth, "truth", $"training needs the true channel at each instant");
            ScenarioRules.Require(
                (row.Pilots.Length, row.Ahead.Length) == (rows[0].Pilots.Length, rows[0].Ahead.Length),
                "pilots",
                $"all rows must have as many rounds and instants"
            );
            return new(cell, moment, MemoryMarshal.Cast<double, Complex>(row.Truth.AsSpan()).ToArray());
        }

        return new(null, [])
        {
            Moments = PilotSplit.Of(
                [.. rows.Select(Example).Where(HasAnyone)],
                validated?.Select(Example).Where(HasAnyone).ToArray()
            ),
        };
    }

    private protected override IDataView NoRows() => Context.Data.LoadFromEnumerable<PilotRow>([]);

    private static bool HasAnyone(PilotExample example) =>
        !Array.TrueForAll(example.History.Users, user => user.IsAbsent());
}
