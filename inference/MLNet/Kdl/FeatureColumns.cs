using System.Numerics;
using Microsoft.ML.Data;
using PassML.Inference.MLNet.Channels;
using PassML.Inference.ShortTerm.Kdl;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.MLNet.Kdl;

/// <summary>What the KDL Transformer sees of a row's channel. <see cref="KdlInputs"/> has the formulas.</summary>
internal sealed unsafe class FeatureColumns
{
    [ThreadStatic]
    private static Scratch? _kept;

    /// <summary>[user, feature].</summary>
    [VectorType]
    public float[] KdlTokens { get; set; } = [];

    /// <summary>[user, user, feature].</summary>
    [VectorType]
    public float[] KdlPairs { get; set; } = [];

    public FeatureColumns Compute(ChannelSample sample)
    {
        (int, int, CsiModel) problem = (sample.Users, sample.Waveguides, sample.Link.CsiModel);
        if (_kept is null || _kept.Key != problem)
        {
            _kept = new(new(sample.Users, sample.Waveguides, sample.Link.ToLink()));
        }

        _kept.Compute(sample);
        KdlTokens = FirstLane(_kept.Tokens);
        KdlPairs = FirstLane(_kept.Pairs);
        return this;
    }

    private static float[] FirstLane(Buffer<float> lanes)
    {
        float[] values = new float[lanes.Length / Width];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = lanes.Pointer[i * Width];
        }

        return values;
    }

    private sealed class Scratch(Problem problem)
    {
        private readonly Buffer<ComplexLane> _h = new(problem.Entries);
        private readonly CollinearUsers _collinear = new(problem, KdlKernel.CollinearPowerTolerance);
        private readonly KdlFeatures _features = new(problem);

        public (int, int, CsiModel) Key => (problem.Users, problem.Waveguides, problem.Link.CsiModel);

        public Buffer<float> Tokens { get; } = new(problem.Users * KdlInputs.PerUser * Width);

        public Buffer<float> Pairs { get; } = new(problem.Users * problem.Users * KdlInputs.PerPair * Width);

        public void Compute(ChannelSample sample)
        {
            fixed (double* known = sample.Known)
            {
                Tile.Load((Complex*)known, 1, problem.Entries, sample.Link.Gain, _h);
            }

            _collinear.Silence(_h);
            _features.Compute(_h, problem.Leakage(_h), Tokens, Pairs, Width);
        }
    }
}
