using System.Runtime.Intrinsics;

namespace PassML.Tests;

/// <summary>The examples of CONTRIBUTING.md: each is one file, and the kernels need no change for it.</summary>
public unsafe class PlugInTests
{
    private static readonly Scenario Small = IdealHall(2, 2, 3);

    [Theory]
    [InlineData(Objective.SumRate, Access.Sdma, Direction.Downlink)]
    [InlineData(Objective.MaxMin, Access.Sdma, Direction.Downlink)]
    [InlineData(Objective.ProportionalFair, Access.Sdma, Direction.Downlink)]
    [InlineData(Objective.SumRate, Access.Tdma, Direction.Downlink)]
    [InlineData(Objective.SumRate, Access.Sdma, Direction.Uplink)]
    public void The_gradient_follows_walls_a_pattern_and_a_modem(
        Objective objective,
        Access access,
        Direction direction
    )
    {
        // At a long wavelength the slope of a gain is not lost beside that of the phase.
        Scenario scenario = Small with
        {
            FrequencyGHz = 0.1,
            Surfaces = new(3)
            {
                Walls = new(5, 0.01),
                Floor = new(3, 0.1),
                Ceiling = new(2, 0),
            },
            Waveguides = Small.Waveguides with { CosinePattern = objective == Objective.MaxMin ? null : 1.5 },
            Modem = new(GapDb: 3, MaxRate: 30),
            PowerDbm = -30,
            Objective = objective,
            Access = access,
            Direction = direction,
            RicianFactorDb = 10,
        };
        ChannelKernel channel = new(scenario, scenario.Link.Gain);
        RateKernel rate = RateKernel.For(new(2, 2, scenario.Link));
        DropPacks drops = new(channel, 1);
        drops.Load(new DropSource(scenario).Draw(8), 0);
        (Buffer<ComplexLane> h, Buffer<ComplexLane> upstream, Buffer<Lane> slopes) = (new(4), new(4), new(3));
        double Value(int antenna, double moved)
        {
            double[] x = Layout.Even(scenario).Positions.ToArray();
            x[antenna] += moved;
            channel.Channel(drops[0], x, h);
            return Vector512.Sum(rate.Value(h));
        }

        Value(0, 0);
        rate.Gradient(h, upstream);
        channel.Backward(drops[0], 0, Layout.Even(scenario).Row(0), upstream, slopes);
        AssertClose(
            Enumerable.Range(0, 3).Select(l => (Value(l, 1e-6) - Value(l, -1e-6)) / 2e-6),
            slopes.Span.ToArray().Select(Vector512.Sum),
            1e-4
        );
    }

    [Fact]
    public void Every_method_reports_by_the_rate_model_of_its_link()
    {
        ChannelBatch channels = Rayleigh(9, 1, 1, snrDb: 15);
        double expected = channels
            .Values.ToArray()
            .Average(h => Math.Min(4, Math.Log2(1 + h.Magnitude * h.Magnitude / 3)));
        foreach (
            Precoder method in Methods.Measurable.Except(["min-power", "capacity"]).Select(name => Methods.Named(name))
        )
        {
            Link link = Unit with
            {
                Modem = new(GapDb: 10 * Math.Log10(3), MaxRate: 4),
                Direction = method == Precoder.Mmse || method == Precoder.MmseSic ? Direction.Uplink : default,
                Objective = method == Precoder.Admission ? Objective.Outage : default,
                RateTarget = 1e-3,
            };
            using RatePipeline pipeline = new(1, 1, link, threads: 1);
            MethodRun run = pipeline.Add(method);
            pipeline.Serve(Observation.Exact(channels));
            Assert.True(Math.Abs(expected - run.Result.MeanSumRate) < 1e-9, method.Name);
        }
    }

    [Theory]
    [InlineData("core/Channels/Effects/AntennaPattern.cs")]
    [InlineData("core/Rates/ModemRate.cs")]
    public void The_guide_quotes_them_as_they_are(string sample)
    {
        string code = File.ReadAllText(Repo(sample));
        Assert.Contains(
            code[code.IndexOf("/// <summary>", StringComparison.Ordinal)..],
            File.ReadAllText(Repo("CONTRIBUTING.md"))
        );
    }
}
