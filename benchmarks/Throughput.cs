using System.Text.Json.Nodes;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace PassML.Benchmarks;

/// <summary>Time per drop on hall-k4, and for hall-radio's channel, beside the NumPy baseline.</summary>
[MemoryDiagnoser]
public class Throughput
{
    private const int Drops = 16_384;
    private Action _job = () => { };

    [Params("channel", "walls", "rzf", "select", "max-min", "kdl", "best", "wmmse")]
    public string Job { get; set; } = "";

    [Params(1, 2)]
    public int Threads { get; set; }

    /// <summary>
    /// A baseline file is {"channel": µs, "walls": µs, "wmmse": µs}: another implementation's times per drop, measured
    /// just before.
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
                report => report.ResultStatistics!.Min / 1000 // the best of the repeats, as the baseline's is
            );

        JsonNode? other = baseline is null ? null : JsonNode.Parse(File.ReadAllText(baseline));
        MarkdownTable.Row("job", "µs per drop", "× baseline", "two threads");
        foreach (((string job, _), double time) in times.Where(entry => entry.Key.Item2 == 1))
        {
            MarkdownTable.Row(
                job,
                $"{time:G3}",
                $"{(double?)other?[IsChannel(job) ? job : "wmmse"] / time:F0}",
                $"{time / times[(job, 2)]:F2}"
            );
        }
    }

    [GlobalSetup]
    public void Prepare()
    {
        Scenario scenario = Job == "walls" ? Scenarios.Shipped("hall-radio") : Scenarios.Hall(4, 4);
        ChannelModel model = new(scenario, Threads);
        Layout layout = Layout.Even(scenario);
        UserBatch users = new DropSource(Scenarios.Hall(4, 4)).Draw(Drops);
        ChannelBatch channels = model.Compute(layout, users);
        BeamformerBatch beamformers = new(Drops, 4, 4);
        PrecoderSolver? solver = IsChannel(Job) ? null : Methods.Named(Job).CreateSolver(4, 4, scenario.Link, Threads);
        _job = solver is null
            ? () => model.Compute(layout, users, channels)
            : () => solver.Solve(channels, beamformers);
    }

    [Benchmark(OperationsPerInvoke = Drops)]
    public void PerDrop() => _job();

    private static bool IsChannel(string job) => job is "channel" or "walls";
}
