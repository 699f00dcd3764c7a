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
internal sealed class PlacerMapping : StatefulCustomMappingFactory<PlacerMapping.Input, LayoutRow, PlacerMapping.State>
{
    public const string Contract = "PassML.Placer.1";

    public override Action<State> GetStateInitAction() => _ => { };

    public override Action<Input, LayoutRow, State> GetMapping() =>
        (row, result, state) => result.Layout = state.Place(row);

    internal sealed class Input : UsersRow
    {
        public ReadOnlyMemory<char> PlacerModel { get; set; }
    }

    /// <summary>What one cursor keeps for as long as its rows have the same room.</summary>
    internal sealed class State
    {
        private PlacerModel? _model;
        private Kept? _kept;

        public double[] Place(Input row)
        {
            _model ??= new(Convert.FromBase64String(row.PlacerModel.ToString()), "the pipeline's model");
            if (_kept?.Text != row.Scenario)
            {
                Scenario parsed = Scenario.Parse(row.Scenario);
                _kept = new(row.Scenario, parsed, new(parsed, _model));
            }

            (_, Scenario room, LearnedPlacer placer) = _kept;
            int count = room.Users.Count;
            bool fits = row.Positions.Length == 2 * count && Array.TrueForAll(row.Positions, double.IsFinite);
            ScenarioRules.Require(
                fits,
                nameof(row.Positions),
                $"must be a finite x and y for each of the {count} users"
            );
            ScenarioRules.Require(
                row.Spreads.Length == count,
                nameof(row.Spreads),
                $"must have one for each of the {count} users"
            );
            Array.ForEach(row.Spreads, spread => Bounds.Spread.Check(spread, nameof(row.Spreads)));
            PlacerModel.WarnOfLimits(room, row.Spreads.Max());

            Whereabouts User(double spread, int k) =>
                new(new(row.Positions[2 * k], row.Positions[2 * k + 1]), spread, room.Users.Height);
            Rng samples = new(Rng.Key(seed: 1, DropPurpose.Search, RandomStream.PerDropPlacement), 0); // the same for every row
            return placer.Place([.. row.Spreads.Select(User)], samples);
        }

        private sealed record Kept(string Text, Scenario Room, LearnedPlacer Placer);
    }
}
