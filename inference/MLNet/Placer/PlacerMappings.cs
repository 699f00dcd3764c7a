using System.Collections.Concurrent;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>
/// Gives each row the key of the pipeline's model. Saved pipelines name these contracts, so they are fixed.
/// </summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class PlacerKeyMapping : CustomMappingFactory<UsersRow, PlacerKeyMapping.Output>
{
    public const string Contract = "PassML.PlacerKey.1";

    public override Action<UsersRow, Output> GetMapping() => (_, row) => row.PlacerModelKey = 0;

    internal sealed class Output
    {
        public int PlacerModelKey { get; set; }
    }
}

/// <summary>Users → the placer's proposals → the best of them.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class PlacerMapping : CustomMappingFactory<PlacerMapping.Input, LayoutRow>
{
    public const string Contract = "PassML.Placer.1";

    /// <summary>It has no state of ML.NET's, for the reason that <see cref="RowByRow"/> gives.</summary>
    public override Action<Input, LayoutRow> GetMapping()
    {
        ConcurrentBag<State> idle = [];
        return (row, result) =>
        {
            State state = idle.TryTake(out State? kept) ? kept : new();
            result.Layout = state.Place(row);
            idle.Add(state);
        };
    }

    internal sealed class Input : UsersRow
    {
        public ReadOnlyMemory<char> PlacerModel { get; set; }
    }

    /// <summary>What one thread keeps for as long as its rows have the same room.</summary>
    internal sealed class State
    {
        private PlacerModel? _model;
        private Kept? _kept;

        public double[] Place(Input row)
        {
            _model ??= new(Convert.FromBase64String(row.PlacerModel.ToString()), SavedPipeline.InMessages);
            if (_kept?.Text != row.Scenario)
            {
                Scenario parsed = Scenario.Parse(row.Scenario);
                _kept = new(row.Scenario, parsed, new(parsed, _model));
            }

            (_, Scenario scenario, LearnedPlacer placer) = _kept;
            row.Check(scenario.Users.Count);
            PlacerModel.WarnOfLimits(scenario, row.Spreads.Max());

            PositionEstimate User(double spread, int k) =>
                new(new(row.Positions[2 * k], row.Positions[2 * k + 1]), spread, scenario.Users.Height);

            // The same for every row.
            Rng samples = new(Rng.Key(seed: 1, DropPurpose.Search, RandomStream.PerDropPlacement), 0);
            return placer.Place([.. row.Spreads.Select(User)], samples);
        }

        private sealed record Kept(string Text, Scenario Scenario, LearnedPlacer Placer);
    }
}
