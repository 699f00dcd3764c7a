using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML.Transforms;
using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Inference.MLNet.Prediction;

/// <summary>
/// Gives each row the key of the pipeline's model. Saved pipelines name these contracts, so they are fixed.
/// </summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class PredictorKeyMapping : CustomMappingFactory<PilotRow, PredictorKeyMapping.Output>
{
    public const string Contract = "PassML.PredictorKey.1";

    public override Action<PilotRow, Output> GetMapping() => (_, row) => row.PredictorModelKey = 0;

    internal sealed class Output
    {
        public int PredictorModelKey { get; set; }
    }
}

/// <summary>Pilots → forecast → beamformers.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class PredictorMapping() : RoomMapping<PredictorMapping.Input, ForecastRow, PilotPrecoder>(Contract)
{
    public const string Contract = "PassML.Predictor.1";

    private PredictorModel? _model;

    protected override string ScenarioOf(Input row) => row.Scenario;

    protected override PilotPrecoder CreateWorker(Input row)
    {
        _model ??= new(SavedChain.Decode(row.PredictorModel), SavedChain.InMessages);
        CellConfig cell = CellConfig.Parse(row.Scenario);
        BaseStation station = new() { Predictor = Predictor.With(_model) };
        return new(cell, cell.Room is { } room ? station.Check(room) : station);
    }

    protected override void Map(PilotPrecoder precoder, Input row, ForecastRow result)
    {
        LinkDecision decision = precoder.Solve(row.ToHistory(precoder.Cell));
        result.Beamformers = decision.Beamformers.Data;
        result.Forecast = MemoryMarshal.Cast<Complex, double>(decision.Forecast.Channels.AsSpan()).ToArray();
        result.Variances = decision.Forecast.Variances;
    }

    internal sealed class Input : PilotRow
    {
        public ReadOnlyMemory<char> PredictorModel { get; set; }
    }
}
