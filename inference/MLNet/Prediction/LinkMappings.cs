using Microsoft.ML.Transforms;
using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Inference.MLNet.Prediction;

/// <summary>
/// Gives each row the key of the pipeline's model. Saved pipelines name these contracts, so they are fixed.
/// </summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class LinkKeyMapping : CustomMappingFactory<PilotRow, LinkKeyMapping.Output>
{
    public const string Contract = "PassML.LinkKey.1";

    public override Action<PilotRow, Output> GetMapping() => (_, row) => row.LinkModelKey = 0;

    internal sealed class Output
    {
        public int LinkModelKey { get; set; }
    }
}

/// <summary>Pilots → forecast → beamformers and each block's rate.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class LinkMapping() : RoomMapping<LinkMapping.Input, BlockRow, PilotPrecoder>(Contract)
{
    public const string Contract = "PassML.Link.1";

    private LinkModel? _model;

    protected override string ScenarioOf(Input row) => row.Scenario;

    protected override PilotPrecoder CreateWorker(Input row)
    {
        _model ??= new(SavedChain.Decode(row.LinkModel), SavedChain.InMessages);
        return PilotPrecoder.With(Scenario.Parse(row.Scenario), new() { LinkNetwork = _model });
    }

    protected override void Map(PilotPrecoder precoder, Input row, BlockRow result)
    {
        LinkDecision decision = precoder.Solve(row.ToHistory(precoder.Cell));
        (result.Beamformers, result.BlockRates) = (decision.Beamformers.Data, decision.BlockRates);
    }

    internal sealed class Input : PilotRow
    {
        public ReadOnlyMemory<char> LinkModel { get; set; }
    }
}
