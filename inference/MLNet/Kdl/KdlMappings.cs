using System.Collections.Concurrent;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>
/// A <see cref="KdlTransformer"/> as ML.NET saves it. Saved files name these contracts, so they are fixed.
/// </summary>
internal static class KdlMappings
{
    public static IEstimator<ITransformer> Chain(MLContext context, KdlModel model, bool weighted)
    {
        TransformsCatalog transforms = context.Transforms;
        return SavedPipeline.Chain(
            context,
            nameof(NetworkInput.KdlModel),
            model.GradientBytes is { } gradient ? [model.Bytes, gradient] : [model.Bytes],
            transforms.CustomMapping(new FeatureMapping().GetMapping(), FeatureMapping.Contract),
            weighted
                ? transforms.CustomMapping(new WeightedNetworkMapping().GetMapping(), WeightedNetworkMapping.Contract)
                : transforms.CustomMapping(new NetworkMapping().GetMapping(), NetworkMapping.Contract)
        );
    }
}

internal class NetworkInput : ChannelRow
{
    public ReadOnlyMemory<char> KdlModel { get; set; }
}

internal sealed class WeightedNetworkInput : NetworkInput
{
    [VectorType]
    public double[] Weights { get; set; } = [];
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class FeatureMapping : CustomMappingFactory<ChannelRow, FeatureColumns>
{
    public const string Contract = "PassML.KdlFeatures.1";

    public override Action<ChannelRow, FeatureColumns> GetMapping() =>
        (row, columns) => columns.Compute(ChannelSample.Of(row));
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class NetworkMapping : CustomMappingFactory<NetworkInput, BeamformerRow>
{
    public const string Contract = "PassML.KdlNetwork.1";

    public override Action<NetworkInput, BeamformerRow> GetMapping()
    {
        RowByRow network = new();
        return (row, result) => network.Solve(row, null, result);
    }
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class WeightedNetworkMapping : CustomMappingFactory<WeightedNetworkInput, BeamformerRow>
{
    public const string Contract = "PassML.KdlWeightedNetwork.1";

    public override Action<WeightedNetworkInput, BeamformerRow> GetMapping()
    {
        RowByRow network = new();
        return (row, result) => network.Solve(row, row.Weights, result);
    }
}

/// <summary>
/// One loaded chain's network. ML.NET's stateful mappings fail in a cursor that does not ask for their columns, so
/// this keeps a server for each thread that is in it.
/// </summary>
internal sealed class RowByRow
{
    private readonly ConcurrentBag<SampleServer> _idle = [];
    private KdlModel? _model;

    public void Solve(NetworkInput row, double[]? weights, BeamformerRow result)
    {
        _model ??= new(Convert.FromBase64String(row.KdlModel.ToString()), SavedPipeline.InMessages, null);
        SampleServer server = _idle.TryTake(out SampleServer? idle) ? idle : SampleServer.For(_model, threads: 1);
        ChannelSample sample = ChannelSample.Of(row, weights);
        server.Serve([sample]);
        _idle.Add(server);
        result.Beamformers = sample.Beamformers;
        result.Rates = sample.Rates;
        result.SumRate = sample.SumRate;
    }
}
