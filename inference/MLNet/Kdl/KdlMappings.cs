using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace PassML.Inference.MLNet.Kdl;

// A KdlTransformer as ML.NET saves it. Saved files name these contracts, so they are fixed.

[CustomMappingFactoryAttribute(Contract)]
internal sealed class KdlKeyMapping : CustomMappingFactory<NoColumns, KdlKeyMapping.Output>
{
    public const string Contract = "PassML.KdlFeatures.1";

    public override Action<NoColumns, Output> GetMapping() => (_, row) => row.KdlModelKey = 0;

    internal sealed class Output
    {
        public int KdlModelKey { get; set; }
    }
}

/// <summary>The network's step, which loads as the same transformer that was fitted.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal class KdlMapping : TransformerFactory
{
    public const string ModelColumn = "KdlModel";
    private const string Contract = "PassML.KdlNetwork.1";

    public static IEstimator<ITransformer> Chain(MLContext context, KdlModel model) =>
        SavedChain.Of(
            context,
            ModelColumn,
            model.GradientBytes is { } gradient ? [model.Bytes, gradient] : [model.Bytes],
            context.Transforms.CustomMapping(new KdlKeyMapping().GetMapping(), KdlKeyMapping.Contract),
            Step(context)
        );

    /// <summary>The step's name and columns. It is only ever saved, and never run.</summary>
    public static IEstimator<ITransformer> Step(MLContext context) =>
        context.Transforms.CustomMapping<ChannelRow, Output>((_, _) => throw new NotSupportedException(), Contract);

    public override ITransformer Create() => new KdlTransformer(new(), model: null);

    private sealed class Output
    {
        [VectorType]
        public float[] KdlTokens { get; set; } = [];

        [VectorType]
        public float[] KdlPairs { get; set; } = [];

        [VectorType]
        public double[] Beamformers { get; set; } = [];

        [VectorType]
        public double[] Rates { get; set; } = [];

        public double SumRate { get; set; }
    }
}

/// <summary>The name under which some files have that step.</summary>
[CustomMappingFactoryAttribute("PassML.KdlWeightedNetwork.1")]
internal sealed class WeightedKdlMapping : KdlMapping;
