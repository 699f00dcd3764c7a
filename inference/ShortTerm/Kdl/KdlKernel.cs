using System.Runtime.CompilerServices;
using Microsoft.ML.OnnxRuntime;
using PassML.Inference.Onnx;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Kdl;

/// <summary>
/// Features → network → KKT reconstruction, for a tile of drops. The batch is the last axis of every tensor, so lanes
/// go in and out without a transpose, and ONNX Runtime's element-wise operators work on long runs.
/// </summary>
internal sealed unsafe class KdlKernel : PrecoderKernel, IDisposable
{
    public static readonly string[] Inputs = ["tokens", "pairs"];

    /// <summary>λ, ϱ and the leakage weight κ, by the names that model files give them.</summary>
    public static readonly string[] Outputs = ["lambda", "rho", "caution"];

    /// <summary>The network tells apart users whose powers differ by more than this share.</summary>
    public const double CollinearPowerTolerance = 0.01;

    private readonly CollinearUsers _collinear;
    private readonly KdlModel _model;
    private readonly BoundSession _session;
    private readonly KdlFeatures _features;
    private readonly KktSolver _kkt;
    private readonly Buffer<float> _tokens;
    private readonly Buffer<float> _pairs;
    private readonly Buffer<float> _outputs;
    private readonly Buffer<Lane> _duals;
    private readonly Buffer<Lane> _powers;
    private readonly OrtIoBinding?[] _bindings; // by the number of packs
    private OneDropNetwork? _oneDrop;

    public KdlKernel(Problem problem, KdlModel model)
        : base(problem)
    {
        int users = problem.Users;
        int drops = Tile.Drops(problem.Users, problem.Waveguides);
        _model = model;
        _session = new(model.Forward);
        _features = new(problem);
        _kkt = new(users, problem.Waveguides);
        _collinear = new(problem, CollinearPowerTolerance);
        _tokens = new(users * KdlInputs.PerUser * drops);
        _pairs = new(users * users * KdlInputs.PerPair * drops);
        _outputs = new(Outputs.Length * users * drops);
        _duals = new(users);
        _powers = new(users);
        _bindings = new OrtIoBinding?[Packs(drops) + 1];
    }

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w, int packs)
    {
        Describe(h, packs);
        _session.Run(_bindings[packs] ??= Bind(packs * Width));
        Reconstruct(h, w, packs);
    }

    [MethodImpl(Hot)]
    public override void SolveOne(ComplexLane* h, ComplexLane* w)
    {
        Describe(h, 1);
        _oneDrop ??= new(_model.Forward, Problem.Users);
        _oneDrop.Run(_tokens, _pairs, _outputs);
        Reconstruct(h, w, 1);
    }

    public void Dispose() => _session.Dispose();

    [MethodImpl(Hot)]
    private void Describe(ComplexLane* h, int packs)
    {
        for (int pack = 0; pack < packs; pack++)
        {
            ComplexLane* channel = h + pack * Problem.Entries;
            _collinear.Silence(channel);
            _features.Compute(
                channel,
                Problem.Leakage(channel),
                _tokens.Pointer + pack * Width,
                _pairs.Pointer + pack * Width,
                packs * Width
            );
        }
    }

    [MethodImpl(Hot)]
    private void Reconstruct(ComplexLane* h, ComplexLane* w, int packs)
    {
        int users = Problem.Users;
        int batch = packs * Width;
        for (int pack = 0; pack < packs; pack++, h += Problem.Entries, w += Problem.Entries)
        {
            Lane* leakage = Problem.Leakage(h);
            Lane total = Lane.Zero;
            for (int k = 0; k < users; k++)
            {
                // The outputs lie one after another, each [user, batch].
                float* lambda = _outputs.Pointer + k * batch + pack * Width;
                float* rho = lambda + users * batch;
                float* kappa = rho + users * batch;
                _duals.Pointer[k] = Token.LoadFloats(lambda) / Fma(Token.LoadFloats(kappa), leakage[k], Lane.One);
                _powers.Pointer[k] = Token.LoadFloats(rho);
                total += _powers.Pointer[k];
            }

            // Single precision leaves Σϱ near 1; the power limit must hold in double.
            for (int k = 0; k < users; k++)
            {
                _powers.Pointer[k] = Ratio(_powers.Pointer[k], total);
            }

            _kkt.Solve(h, _duals, _powers, w);
        }
    }

    private OrtIoBinding Bind(int batch)
    {
        int users = Problem.Users;
        OrtIoBinding binding = _session.CreateBinding();
        binding.BindInput(Inputs[0], _session.View(_tokens, users, KdlInputs.PerUser, batch));
        binding.BindInput(Inputs[1], _session.View(_pairs, users, users, KdlInputs.PerPair, batch));
        for (int i = 0; i < Outputs.Length; i++)
        {
            binding.BindOutput(Outputs[i], _session.View(_outputs.Pointer + i * users * batch, users, 1, batch));
        }

        return binding;
    }
}
