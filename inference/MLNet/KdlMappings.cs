using System.Numerics;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

internal sealed class FeatureColumns
{
    [VectorType]
    public float[] KdlTokens { get; set; } = [];

    [VectorType]
    public float[] KdlPairs { get; set; } = [];

    public int KdlModelKey { get; set; }
}

internal class NetworkInput : ChannelRow
{
    [VectorType]
    public float[] KdlTokens { get; set; } = [];

    [VectorType]
    public float[] KdlPairs { get; set; } = [];

    public ReadOnlyMemory<char> KdlModel { get; set; }
}

internal sealed class WeightedNetworkInput : NetworkInput
{
    [VectorType]
    public double[] Weights { get; set; } = [];
}

/// <summary>One row's channel on lanes. It is kept for as long as rows have the same size and link.</summary>
internal sealed unsafe class RowLanes(int users, int waveguides, Link link)
{
    public Problem Problem { get; } = new(users, waveguides, link);

    public ChannelBatch Channel { get; } = new(1, users, waveguides);

    public Buffer<ComplexLane> H { get; } = new(users * waveguides);

    public Buffer<ComplexLane> W { get; } = new(users * waveguides);

    private Twins Twins => field ??= new(Problem, KdlKernel.TwinTolerance);

    public static RowLanes Load(RowLanes? kept, ChannelRow row)
    {
        Bounds.Users.Check(row.Users, nameof(row.Users));
        int waveguides = row.Channel.Length / (2 * row.Users);
        ScenarioRules.Require(
            waveguides is > 0 and <= Limits.Waveguides && row.Channel.Length % (2 * row.Users) == 0,
            nameof(row.Channel),
            $"{row.Channel.Length} numbers are not 2 × {row.Users} users × the waveguides"
        );
        ScenarioRules.Require(
            Array.TrueForAll(row.Channel, double.IsFinite),
            nameof(row.Channel),
            $"a value is not a finite number"
        );
        Link link = new(row.PowerDbm, row.NoiseDbm) { CsiError = row.CsiError };
        link.Check(row.Users);
        bool fits =
            kept is not null
            && (kept.Problem.Users, kept.Problem.Waveguides, kept.Problem.Link) == (row.Users, waveguides, link);
        RowLanes lanes = fits ? kept! : new(row.Users, waveguides, link);
        row.Channel.CopyTo(lanes.Channel.Data, 0);
        fixed (Complex* h = lanes.Channel.Values)
        {
            Tile.Load(h, 1, lanes.Problem.Entries, link.Gain, lanes.H);
        }

        lanes.Twins.Silence(lanes.H);
        return lanes;
    }
}

/// <summary>Channel → features. Saved pipelines name this contract, so its name and columns are fixed.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed unsafe class FeatureMapping : CustomMappingFactory<ChannelRow, FeatureColumns>
{
    public const string Contract = "PassML.KdlFeatures.1";

    [ThreadStatic]
    private static (RowLanes Lanes, KdlFeatures Features)? _kept;

    public override Action<ChannelRow, FeatureColumns> GetMapping() =>
        (row, columns) =>
        {
            RowLanes lanes = RowLanes.Load(_kept?.Lanes, row);
            _kept = lanes == _kept?.Lanes ? _kept : (lanes, new(lanes.Problem));
            float[] tokens = new float[row.Users * KdlInputs.PerUser * Width];
            float[] pairs = new float[row.Users * row.Users * KdlInputs.PerPair * Width];
            fixed (
                float* t = tokens,
                    p = pairs
            )
            {
                _kept.Value.Features.Compute(lanes.H, lanes.Problem.Leakage(lanes.H), t, p, Width);
            }

            columns.KdlTokens = [.. tokens.Where((_, i) => i % Width == 0)];
            columns.KdlPairs = [.. pairs.Where((_, i) => i % Width == 0)];
        };
}
