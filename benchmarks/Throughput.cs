using System.Numerics;
using System.Text.Json.Nodes;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using MathNet.Numerics.LinearAlgebra;
using Perfolizer.Horology;

namespace PassML.Benchmarks;

/// <summary>Time per drop on hall-k4, beside the plain MathNet implementation.</summary>
[MemoryDiagnoser]
public class Throughput
{
    private const int Drops = 16_384;
    private Action _job = () => { };

    [Params("channel", "rzf", "select", "max-min", "kdl", "best", "wmmse")]
    public string Job { get; set; } = "";

    [Params(1, 2)]
    public int Threads { get; set; }

    /// <summary>
    /// A baseline file is {"channel": µs, "wmmse": µs}: another implementation's times per drop, measured just before.
    /// </summary>
    internal static void Run(string? baseline)
    {
        IConfig config = DefaultConfig.Instance.AddJob(
            BenchmarkDotNet
                .Jobs.Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
                .WithWarmupCount(2)
                .WithIterationCount(8)
                .WithIterationTime(TimeInterval.FromMilliseconds(200))
        );
        Dictionary<(string, int), double> times = BenchmarkRunner
            .Run<Throughput>(config)
            .Reports.ToDictionary(
                report =>
                    (
                        (string)report.BenchmarkCase.Parameters[nameof(Job)],
                        (int)report.BenchmarkCase.Parameters[nameof(Threads)]
                    ),
                report => report.ResultStatistics!.Median / 1000
            );
        double[] plain =
        [
            .. BenchmarkRunner.Run<Plain>(config).Reports.Select(report => report.ResultStatistics!.Median / 1000),
        ];
        JsonNode? other = baseline is null ? null : JsonNode.Parse(File.ReadAllText(baseline));
        Rooms.Row("job", "µs per drop", "× baseline", "× plain MathNet", "two threads");
        foreach (((string job, _), double time) in times.Where(entry => entry.Key.Item2 == 1))
        {
            Rooms.Row(
                job,
                $"{time:G3}",
                $"{(double?)other?[job == "channel" ? job : "wmmse"] / time:F0}",
                $"{plain[job == "channel" ? 0 : 1] / time:F0}",
                $"{time / times[(job, 2)]:F2}"
            );
        }
    }

    [GlobalSetup]
    public void Prepare()
    {
        Scenario room = Rooms.Hall(4, 4);
        ChannelModel model = new(room, Threads);
        Layout layout = Layout.Even(room);
        UserBatch users = new DropSource(room).Draw(Drops);
        ChannelBatch channels = model.Compute(layout, users);
        BeamformerBatch beamformers = new(Drops, 4, 4);
        PrecoderSolver? solver = Job == "channel" ? null : Methods.Named(Job).CreateSolver(4, 4, room.Link, Threads);
        _job = solver is null
            ? () => model.Compute(layout, users, channels)
            : () => solver.Solve(channels, beamformers);
    }

    [Benchmark(OperationsPerInvoke = Drops)]
    public void PerDrop() => _job();
}

public class Plain
{
    private readonly Scenario _room = Rooms.Hall(4, 4);
    private readonly Layout _layout;
    private readonly Position[] _users;
    private readonly Matrix<Complex> _h;

    public Plain()
    {
        _layout = Layout.Even(_room);
        _users = new DropSource(_room).Draw(1).Values.ToArray();
        _h = Channel() * _room.Link.Gain;
    }

    [Benchmark]
    public Matrix<Complex> Channel() => Reference.Channel(_room, _layout, _users);

    [Benchmark]
    public Matrix<Complex> Wmmse() => Reference.Wmmse(_h, Reference.Rzf(_h), 100);
}
