using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.OnnxRuntime;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Scheduler;

/// <summary>
/// The scheduler on a tile of drops: its passes choose the users, and KKT reconstruction serves them.
/// </summary>
internal sealed unsafe class SchedulerKernel : PrecoderKernel, IDisposable
{
    public const string Input = "tokens";
    public const string Output = "outputs";

    /// <summary>Enough to keep ONNX Runtime's products long, whatever the size of the crowd.</summary>
    public const int TileDrops = 64;

    private readonly Link _link;
    private readonly BoundSession _session;
    private readonly Dictionary<(int Tokens, int Batch), OrtIoBinding> _bindings = [];
    private readonly List<Pack> _packs = [];
    private readonly Buffer<float> _tokens;
    private readonly Buffer<float> _outputs;
    private readonly Buffer<Lane> _scores;
    private readonly Buffer<Lane> _duals;
    private readonly Buffer<Lane> _powers;
    private readonly Buffer<ComplexLane> _beams;
    private readonly KktSolver _kkt;

    public SchedulerKernel(Problem problem, OnnxFile file)
        : base(problem)
    {
        _link = problem.Link;
        _session = new(file);
        _tokens = new(problem.Users * SchedulerInputs.PerUser * TileDrops);
        _outputs = new(problem.Users * SchedulerInputs.Outputs * TileDrops);
        _scores = new(problem.Users);
        _duals = new(Streams);
        _powers = new(Streams);
        _beams = new(Streams * problem.Waveguides);
        _kkt = new(Streams, problem.Waveguides);
    }

    private int Streams => Math.Min(Problem.Users, Problem.Waveguides);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w, int packs)
    {
        int batch = packs * Width;
        Choose(h, packs);
        for (int pack = 0; pack < packs; pack++)
        {
            _packs[pack].State.DescribeScheduled(_packs[pack].Shares, _tokens.Pointer + pack * Width, batch);
        }

        Run(Streams, batch);
        for (int pack = 0; pack < packs; pack++)
        {
            Reconstruct(_packs[pack], _outputs.Pointer + pack * Width, batch);
            ChosenIn(pack).Scatter(_beams, w + pack * Problem.Entries);
        }
    }

    /// <summary>Runs every pass but the last.</summary>
    [MethodImpl(Hot)]
    public void Choose(ComplexLane* h, int packs)
    {
        int batch = packs * Width;
        Begin(h, packs);
        for (int pass = 0; pass < _packs[0].State.Passes; pass++)
        {
            for (int pack = 0; pack < packs; pack++)
            {
                _packs[pack].State.DescribeCandidates(pass, _tokens.Pointer + pack * Width, batch);
            }

            Run(Problem.Users, batch);
            for (int pack = 0; pack < packs; pack++)
            {
                for (int k = 0; k < Problem.Users; k++)
                {
                    _scores.Pointer[k] = Read(_outputs.Pointer + pack * Width, k, SchedulerOutput.Score, batch);
                }

                _packs[pack].State.AssignHighest(pass, _scores);
            }
        }
    }

    public SelectedUsers ChosenIn(int pack) => _packs[pack].State.Chosen;

    public void Dispose() => _session.Dispose();

    [MethodImpl(Inline)]
    private static Lane Read(float* outputs, int token, SchedulerOutput output, int batch) =>
        Token.LoadFloats(outputs + (token * SchedulerInputs.Outputs + (int)output) * batch);

    private void Begin(ComplexLane* h, int packs)
    {
        while (_packs.Count < packs)
        {
            Problem own = new(Problem.Users, Problem.Waveguides, _link);
            _packs.Add(new(own, new(own), new(Streams)));
        }

        for (int pack = 0; pack < packs; pack++)
        {
            Problem.SelectPack(pack);
            Problem.Weights.Span.CopyTo(_packs[pack].Problem.Weights.Span);
            _packs[pack].State.Begin(h + pack * Problem.Entries);
        }
    }

    [MethodImpl(Hot)]
    private void Reconstruct(Pack pack, float* outputs, int batch)
    {
        Lane Factor(int stream, SchedulerOutput output) =>
            Vector512.Exp(
                Token.Squash(Read(outputs, stream, output, batch), SchedulerInputs.LogRange) * SchedulerInputs.LogRange
            );

        (Lane allDuals, Lane allPowers) = (Lane.Zero, Lane.Zero);
        for (int stream = 0; stream < Streams; stream++)
        {
            allDuals += _duals.Pointer[stream] =
                pack.Shares.Pointer[stream] * Factor(stream, SchedulerOutput.LogLambda);
            allPowers += _powers.Pointer[stream] = pack.Shares.Pointer[stream] * Factor(stream, SchedulerOutput.LogRho);
        }

        SelectedUsers chosen = pack.State.Chosen;
        Lane* leakage = chosen.Problem.Leakage(chosen.H);
        for (int stream = 0; stream < Streams; stream++)
        {
            Lane noise = Fma(Factor(stream, SchedulerOutput.LogLeakageWeight), leakage[stream], Lane.One);
            _duals.Pointer[stream] = Ratio(_duals.Pointer[stream], allDuals * noise);
            _powers.Pointer[stream] = Ratio(_powers.Pointer[stream], allPowers);
        }

        _kkt.Solve(chosen.H, _duals, _powers, _beams);
    }

    private void Run(int tokens, int batch)
    {
        if (!_bindings.TryGetValue((tokens, batch), out OrtIoBinding? binding))
        {
            binding = _bindings[(tokens, batch)] = _session.CreateBinding();
            binding.BindInput(Input, _session.View(_tokens, tokens, SchedulerInputs.PerUser, batch));
            binding.BindOutput(Output, _session.View(_outputs, tokens, SchedulerInputs.Outputs, batch));
        }

        _session.Run(binding);
    }

    /// <summary>What one pack keeps from pass to pass.</summary>
    private sealed record Pack(Problem Problem, SchedulerState State, Buffer<Lane> Shares);
}
