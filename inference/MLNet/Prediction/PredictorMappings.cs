using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML.Transforms;
using PassML.Inference.ShortTerm.Prediction;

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

    protected override PilotPrecoder CreateWorker(Scenario scenario, Input row) =>
        new(scenario, Predictor.With(_model ??= new(SavedChain.Decode(row.PredictorModel), SavedChain.InMessages)));

    protected override void Map(Scenario scenario, PilotPrecoder precoder, Input row, ForecastRow result)
    {
        PilotHistory history = row.ToHistory(scenario);
        result.Beamformers = new double[row.Pilots.Length / history.Rounds * row.Ahead.Length];
        precoder.Solve(history, MemoryMarshal.Cast<double, Complex>(result.Beamformers.AsSpan()));
        result.Forecast = MemoryMarshal.Cast<Complex, double>(precoder.Forecast).ToArray();
        result.Variances = precoder.Variances.ToArray();
    }

    internal sealed class Input : PilotRow
    {
        public ReadOnlyMemory<char> PredictorModel { get; set; }
    }
}
