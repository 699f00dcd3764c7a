using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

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
internal sealed class PredictorMapping : CustomMappingFactory<PredictorMapping.Input, ForecastRow>
{
    public const string Contract = "PassML.Predictor.1";

    public override Action<Input, ForecastRow> GetMapping()
    {
        ConcurrentBag<Radio> idle = [];
        Predictor? predictor = null;
        return (row, result) =>
        {
            predictor ??= Predictor.With(
                new(Convert.FromBase64String(row.PredictorModel.ToString()), SavedPipeline.InMessages)
            );
            if (!idle.TryTake(out Radio? radio) || radio.Text != row.Scenario)
            {
                radio?.Precoder.Dispose();
                Scenario scenario = Scenario.Parse(row.Scenario);
                radio = new(row.Scenario, scenario, new(scenario, predictor));
            }

            PilotMoment moment = row.ToMoment(radio.Scenario);
            result.Beamformers = new double[row.Pilots.Length / moment.Rounds * row.Ahead.Length];
            radio.Precoder.Solve(moment, MemoryMarshal.Cast<double, Complex>(result.Beamformers.AsSpan()));
            result.Forecast = MemoryMarshal.Cast<Complex, double>(radio.Precoder.Forecast).ToArray();
            result.Variances = radio.Precoder.Variances.ToArray();
            idle.Add(radio);
        };
    }

    internal sealed class Input : PilotRow
    {
        public ReadOnlyMemory<char> PredictorModel { get; set; }
    }

    /// <summary>What one thread keeps for as long as its rows have the same scenario.</summary>
    private sealed record Radio(string Text, Scenario Scenario, PilotPrecoder Precoder);
}
