using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.OnnxRuntime;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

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
    private readonly List<Block> _blocks = [];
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
        _duals = new(Seats);
        _powers = new(Seats);
        _beams = new(Seats * problem.Waveguides);
        _kkt = new(Seats, problem.Waveguides);
    }

    private int Seats => Math.Min(Problem.Users, Problem.Waveguides);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w, int blocks)
    {
        int batch = blocks * Width;
        Choose(h, blocks);
        for (int block = 0; block < blocks; block++)
        {
            _blocks[block].Seating.DescribeSeated(_blocks[block].Shares, _tokens.Pointer + block * Width, batch);
        }

        Run(Seats, batch);
        for (int block = 0; block < blocks; block++)
        {
            Reconstruct(_blocks[block], _outputs.Pointer + block * Width, batch);
            ChosenIn(block).Scatter(_beams, w + block * Problem.Entries);
        }
    }

    /// <summary>Runs every pass but the last.</summary>
    [MethodImpl(Hot)]
    public void Choose(ComplexLane* h, int blocks)
    {
        int batch = blocks * Width;
        Begin(h, blocks);
        for (int pass = 0; pass < _blocks[0].Seating.Passes; pass++)
        {
            for (int block = 0; block < blocks; block++)
            {
                _blocks[block].Seating.DescribeWaiting(pass, _tokens.Pointer + block * Width, batch);
            }

            Run(Problem.Users, batch);
            for (int block = 0; block < blocks; block++)
            {
                for (int k = 0; k < Problem.Users; k++)
                {
                    _scores.Pointer[k] = Read(_outputs.Pointer + block * Width, k, SeatOutput.Score, batch);
                }

                _blocks[block].Seating.SeatHighest(pass, _scores);
            }
        }
    }

    public Shortlist ChosenIn(int block) => _blocks[block].Seating.Chosen;

    public void Dispose() => _session.Dispose();

    [MethodImpl(Inline)]
    private static Lane Read(float* outputs, int token, SeatOutput output, int batch) =>
        Token.LoadFloats(outputs + (token * SchedulerInputs.Outputs + (int)output) * batch);

    private void Begin(ComplexLane* h, int blocks)
    {
        while (_blocks.Count < blocks)
        {
            Problem own = new(Problem.Users, Problem.Waveguides, _link);
            _blocks.Add(new(own, new(own), new(Seats)));
        }

        for (int block = 0; block < blocks; block++)
        {
            Problem.TurnTo(block);
            Problem.Weights.Span.CopyTo(_blocks[block].Problem.Weights.Span);
            _blocks[block].Seating.Begin(h + block * Problem.Entries);
        }
    }

    [MethodImpl(Hot)]
    private void Reconstruct(Block block, float* outputs, int batch)
    {
        Lane Factor(int seat, SeatOutput output) =>
            Vector512.Exp(
                Token.Squash(Read(outputs, seat, output, batch), SchedulerInputs.LogRange) * SchedulerInputs.LogRange
            );

        (Lane allDuals, Lane allPowers) = (Lane.Zero, Lane.Zero);
        for (int seat = 0; seat < Seats; seat++)
        {
            allDuals += _duals.Pointer[seat] = block.Shares.Pointer[seat] * Factor(seat, SeatOutput.LogLambda);
            allPowers += _powers.Pointer[seat] = block.Shares.Pointer[seat] * Factor(seat, SeatOutput.LogRho);
        }

        Shortlist chosen = block.Seating.Chosen;
        Lane* leakage = chosen.Problem.Leakage(chosen.H);
        for (int seat = 0; seat < Seats; seat++)
        {
            Lane noise = Fma(Factor(seat, SeatOutput.LogCaution), leakage[seat], Lane.One);
            _duals.Pointer[seat] = Ratio(_duals.Pointer[seat], allDuals * noise);
            _powers.Pointer[seat] = Ratio(_powers.Pointer[seat], allPowers);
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

    /// <summary>What one block keeps from pass to pass.</summary>
    private sealed record Block(Problem Problem, Seating Seating, Buffer<Lane> Shares);
}
