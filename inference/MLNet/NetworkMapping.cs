using System.Numerics;
using Microsoft.ML.Transforms;

namespace PassML.Inference;

/// <summary>Features → the ONNX model → beamformers and rates. Saved pipelines name this contract.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class NetworkMapping : StatefulCustomMappingFactory<NetworkInput, BeamformerRow, RowSolver>
{
    public const string Contract = "PassML.KdlNetwork.1";

    public override Action<RowSolver> GetStateInitAction() => _ => { };

    public override Action<NetworkInput, BeamformerRow, RowSolver> GetMapping() =>
        (row, result, solver) => solver.Solve(row, null, result);
}

/// <summary>The same with a column of weights.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class WeightedNetworkMapping
    : StatefulCustomMappingFactory<WeightedNetworkInput, BeamformerRow, RowSolver>
{
    public const string Contract = "PassML.KdlWeightedNetwork.1";

    public override Action<RowSolver> GetStateInitAction() => _ => { };

    public override Action<WeightedNetworkInput, BeamformerRow, RowSolver> GetMapping() =>
        (row, result, solver) => solver.Solve(row, row.Weights, result);
}

/// <summary>What one cursor keeps between rows of one size and link.</summary>
internal sealed unsafe class RowSolver
{
    private KdlModel? _model;
    private RowLanes? _lanes;
    private RateMeter? _meter;
    private KdlKernel? _transformer;
    private PrecoderSolver? _scheduler;

    public void Solve(NetworkInput row, double[]? weights, BeamformerRow result)
    {
        _model ??= new(Convert.FromBase64String(row.KdlModel.ToString()), "the pipeline's model", _ => null);
        ScenarioRules.Require(
            row.CsiError == 0 || _model.IsCsiAware,
            nameof(row.CsiError),
            $"this model is for perfect CSI; use KdlModel.PretrainedForImperfectCsi"
        );
        RowLanes lanes = RowLanes.Load(_lanes, row);
        Problem problem = lanes.Problem;
        if (lanes != _lanes)
        {
            Prepare(lanes, new(_model), weights is not null);
        }

        BeamformerBatch beamformers = new(1, problem.Waveguides, problem.Users);
        if (weights is not null)
        {
            ScenarioRules.Require(
                weights.Length == row.Users,
                nameof(WeightedChannelRow.Weights),
                $"has {weights.Length} entries for {row.Users} users"
            );
            _scheduler!.SolveWeighted(lanes.Channel, weights, beamformers);
        }
        else if (_scheduler is not null)
        {
            _scheduler.Solve(lanes.Channel, beamformers);
        }
        else
        {
            SolveFromFeatures(row, lanes, _transformer!, beamformers);
        }

        result.Beamformers = beamformers.Data;
        result.Rates = new double[problem.Users];
        _meter!.Measure(lanes.Channel, beamformers, 0, 1, result.Rates);
        result.SumRate = result.Rates.Sum();
    }

    private static void SolveFromFeatures(
        NetworkInput row,
        RowLanes lanes,
        KdlKernel kernel,
        BeamformerBatch beamformers
    )
    {
        Problem problem = lanes.Problem;
        Spread(row.KdlTokens, kernel.Tokens);
        Spread(row.KdlPairs, kernel.Pairs);
        kernel.SolveFromFeatures(lanes.H, lanes.W, 1);
        fixed (Complex* target = beamformers.Values)
        {
            Tile.Store(lanes.W, 1, problem.Users, problem.Waveguides, true, Math.Sqrt(problem.Link.PowerWatts), target);
        }
    }

    /// <summary>Puts one drop's values on every lane.</summary>
    private static void Spread(float[] values, Buffer<float> lanes)
    {
        for (int i = 0; i < values.Length; i++)
        {
            lanes.Span.Slice(i * Simd.Width, Simd.Width).Fill(values[i]);
        }
    }

    /// <summary>A scheduler makes its own features, anew in each pass.</summary>
    private void Prepare(RowLanes lanes, KdlPrecoder precoder, bool weighted)
    {
        (int users, int waveguides, Link link) = (lanes.Problem.Users, lanes.Problem.Waveguides, lanes.Problem.Link);
        _transformer?.Dispose();
        _scheduler?.Dispose();
        KdlModel model = precoder.ModelFor(users, waveguides, link);
        bool schedules = weighted || model.IsScheduler;
        _scheduler = schedules ? precoder.CreateSolver(users, waveguides, link, threads: 1) : null;
        _transformer = schedules ? null : new(lanes.Problem, model);
        _meter = new(users, waveguides, link.NoiseDbm);
        _lanes = lanes;
    }
}
