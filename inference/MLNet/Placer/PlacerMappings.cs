using Microsoft.ML.Transforms;
using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Inference.MLNet.Placer;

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
internal sealed class PlacerMapping() : RoomMapping<PlacerMapping.Input, LayoutRow, LearnedPlacer>(Contract)
{
    public const string Contract = "PassML.Placer.1";

    private PlacerModel? _model;

    protected override string ScenarioOf(Input row) => row.Scenario;

    protected override LearnedPlacer CreateWorker(Input row) =>
        new(Scenario.Parse(row.Scenario), _model ??= new(SavedChain.Decode(row.PlacerModel), SavedChain.InMessages));

    protected override void Map(LearnedPlacer placer, Input row, LayoutRow result)
    {
        Scenario scenario = placer.Scenario;
        row.Check(scenario.Users.Count);
        PlacerModel.WarnOfLimits(scenario, row.Spreads.Max());
        PositionEstimate User(double spread, int k) =>
            new(new(row.Positions[2 * k], row.Positions[2 * k + 1]), spread, scenario.Users.Height);

        // The same for every row.
        Rng samples = new(Rng.Key(seed: 1, DropPurpose.Search, RandomStream.PerDropPlacement), 0);
        result.Layout = placer.Place([.. row.Spreads.Select(User)], samples);
    }

    internal sealed class Input : UsersRow
    {
        public ReadOnlyMemory<char> PlacerModel { get; set; }
    }
}
