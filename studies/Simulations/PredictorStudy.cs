using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;

namespace PassML.Studies;

/// <summary>Other predictors beside a simulation's own, on the very same pilots.</summary>
internal sealed class PredictorStudy(Variant own, IReadOnlyList<Predictor> others)
{
    public Variant[] Variants { get; } =
    [.. others.Select(other => own with { Station = own.Station with { Predictor = other } })];

    /// <summary>The summary with each one's figures, and its paired gain over the run's own.</summary>
    public Summary AddTo(Summary run, SideBySide runs)
    {
        if (Variants is [])
        {
            return run;
        }

        RateUnit unit = RateUnit.OfObjective(own.Scenario);
        RunningMean GainOf(Variant variant) => runs[variant].Result.GainOver(runs[own].Result);
        JsonObject ToJson(Variant variant) =>
            Json.Object([
                ("predictor", variant.Station.Predicting.Name),
                .. runs[variant].Figures(),
                ("gain", GainOf(variant).Mean),
                ("gainInterval95", GainOf(variant).Interval95OrNull),
            ]);
        string Describe(Variant variant) =>
            $"{variant.Station.Predicting} gives {unit.Text(runs[variant].Result.Objective)} {unit.Name}, a "
            + $"gain of {unit.Signed(GainOf(variant))}";

        run.Json["predictors"] = Json.List(Variants.Prepend(own).Select(ToJson));
        return run with { Text = $"{run.Text} On the same pilots, {string.Join("; ", Variants.Select(Describe))}." };
    }
}
