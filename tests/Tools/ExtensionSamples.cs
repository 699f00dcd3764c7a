using MathNet.Numerics.LinearAlgebra;
using PassML.Studies;

namespace PassML.Tests;

// The samples of docs/extending.md, as they are printed.

/// <summary>Zero forcing for the N strongest users, with equal powers.</summary>
public sealed class StrongestZf() : MatrixPrecoder("strongest-zf")
{
    protected override Matrix<Complex> Precode(Matrix<Complex> h, Link link)
    {
        int[] served =
        [
            .. Enumerable.Range(0, h.RowCount).OrderByDescending(k => h.Row(k).L2Norm()).Take(h.ColumnCount),
        ];
        Matrix<Complex> beams = Matrix<Complex>.Build.DenseOfRowVectors(served.Select(h.Row)).PseudoInverse();
        Matrix<Complex> w = Matrix<Complex>.Build.Dense(h.ColumnCount, h.RowCount);
        for (int i = 0; i < served.Length; i++)
        {
            w.SetColumn(served[i], beams.Column(i).Normalize(2) / Math.Sqrt(served.Length));
        }

        return w;
    }
}

/// <summary>One group on each waveguide, pointing straight down at the users' mean x.</summary>
public sealed class AboveTheCrowd() : PlacementMethod("above-the-crowd")
{
    protected override Layout Choose(Scenario scenario, SearchOptions options, Watch watch)
    {
        UserBatch users = new DropSource(scenario, options.Seed, DropPurpose.Search).Draw(1000);
        double middle = users.Values.ToArray().Where(user => !user.IsAbsent()).Average(user => user.X);
        double gap = scenario.Wavelength / scenario.Waveguides.EffectiveIndex;
        (int count, int antennas) = (scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        double[] x = [.. Enumerable.Range(0, count * antennas).Select(i => middle + i % antennas * gap)];
        return new Layout(count, antennas, x).Project(scenario);
    }
}

/// <summary>Users on a circle in the middle of the room.</summary>
public sealed record RoundTable(double Radius) : CustomUsers
{
    protected override void Place(Area area, Random random, Span<Position> users)
    {
        foreach (ref Position user in users)
        {
            (double sin, double cos) = Math.SinCos(2 * Math.PI * random.NextDouble());
            user = new(area.Length / 2 + Radius * cos, area.Width / 2 + Radius * sin);
        }
    }
}

/// <summary>Serves the next N users who are present, on every subcarrier.</summary>
public sealed class RoundRobin(CellConfig cell) : IScheduler
{
    private int _next;

    public void ChooseUsers(InstantForecast forecast, Schedule schedule)
    {
        int[] present = [.. Enumerable.Range(0, cell.Shape.Users).Where(forecast.IsPresent)];
        for (int stream = 0; stream < Math.Min(present.Length, cell.Shape.Antennas); stream++)
        {
            int user = present[_next++ % present.Length];
            for (int subcarrier = 0; subcarrier < cell.Shape.Subcarriers; subcarrier++)
            {
                schedule.Add(subcarrier, user);
            }
        }
    }
}

/// <summary>Sends each block at the modem's rate for SINRs that are lower than expected by a fixed margin.</summary>
public sealed class FixedMargin(CellConfig cell, double marginDb) : ILinkAdaptation
{
    public void ChooseRates(ReadOnlySpan<double> sinrs, Span<double> rates)
    {
        Modem modem = cell.Link.Modem!;
        double backOff = Math.Pow(10, (modem.GapDb + marginDb) / 10);
        for (int i = 0; i < sinrs.Length; i++)
        {
            double rate = Math.Min(Math.Log2(1 + sinrs[i] / backOff), modem.MaxRate);
            rates[i % cell.Shape.Users] += rate / cell.Shape.Subcarriers;
        }
    }
}

public sealed class ExtensionSamples : InFolder
{
    [Fact]
    public void The_page_shows_these_samples() =>
        LibrarySamples.AssertShown("docs/extending.md", "tests/Tools/ExtensionSamples.cs", 7);

    [Fact]
    public void The_samples_run()
    {
        string folder = Folder;
        Scenario scenario = new()
        {
            Area = new(Length: 12, Width: 8),
            Waveguides = new() { Count = 2, Antennas = 4 },
            Users = new() { Count = 3, Distribution = new RoundTable(Radius: 0.5) },
        };
        Layout even = Layout.Even(scenario);
        IReadOnlyList<Comparison> rows = Evaluator.Compare(
            scenario,
            even,
            [Precoder.Select, new StrongestZf()],
            drops: 500
        );
        Placement climbed = Ssca.Run(scenario, new() { Precoder = new StrongestZf(), Iterations = 10 });

        Design mine = new("mine", new AboveTheCrowd(), new StrongestZf());
        Plan plan = Plan.Run(
            scenario,
            new()
            {
                Search = new() { Effort = 0.005 },
                Drops = 500,
                Rivals = [mine],
            }
        );
        plan.Save(Path.Combine(folder, "plan"));

        string grid = $$"""{"scenario": {{(scenario with { Users = new() { Count = 3 } }).ToJson()}}, "drops": 200, """;
        grid += """ "grid": {"powerDbm": [10, 20]}, "methods": ["select"]}""";
        Sweep sweep = Sweep.Parse(grid, new() { Rivals = [mine], Distribution = scenario.Users.Distribution });
        SweepRun run = new(sweep, Path.Combine(folder, "sweep"));
        run.Run(Shard.Whole, default);
        IReadOnlyList<SweepRow> points = run.Rows();

        Assert.True(rows[1].Gain < -rows[1].GainInterval95 && rows[1].Result.MeanSumRate > 10);
        Assert.Equal(rows[1].Result.MeanSumRate - rows[0].Result.MeanSumRate, rows[1].Gain, 1e-9);
        Assert.NotEqual(even[0, 0], climbed.Layout[0, 0]);
        Assert.Equal(("mine", 6), (plan.Rows[^1].Title, Math.Round(plan.Rows[^1].Layout[0, 0], 1)));
        Assert.Contains("strongest-zf", File.ReadAllText(In("plan/report.html")));
        Assert.Equal(
            ["select", "mine", "select", "mine"],
            points.Where(point => point.IsDone).Select(point => point.Method)
        );
        Assert.Equal(
            Evaluator.Evaluate(scenario, plan.Rows[^1].Layout, mine.Precoder, 200).MeanSumRate,
            points[^1]["meanSumRate"]
        );
    }

    [Fact]
    public void The_base_station_s_samples_run()
    {
        string folder = Folder;
        Scenario room = new()
        {
            Area = new(Length: 12, Width: 8),
            Waveguides = new() { Count = 2, Antennas = 4 },
            Users = new() { Count = 3, Distribution = new WalkUsers() },
            Motion = new(Step: 0.1, Period: 1, MotorSpeed: 2),
            Pilots = new(Period: 0.002, Delay: 0.0002, PowerDbm: 20),
            Modem = Modem.Nr256Qam,
            Objective = Objective.ProportionalFair,
            LinkAdaptation = new(BlockErrorRate: 0.1),
        };
        BaseStation station = new()
        {
            Name = "round-robin",
            Scheduler = cell => new RoundRobin(cell),
            LinkAdaptation = cell => new FixedMargin(cell, marginDb: 2),
        };

        Simulation simulation = new(room, Path.Combine(folder, "simulation"))
        {
            Controller = ControllerKind.Static,
            Options = new() { BaseStation = station, Effort = 0.01 },
            Steps = 20,
            WithReport = false,
        };
        Summary simulated = simulation.Run(new Stages(CancellationToken.None));

        SearchOptions search = new() { BaseStation = station, Effort = 0.01 };
        Design builtIn = new("built-in", PlacementMethod.Search, null) { BaseStation = new() };
        Plan linkPlan = Plan.Run(
            room,
            new()
            {
                Search = search,
                Drops = 400,
                Baselines = false,
                Rivals = [builtIn],
            }
        );

        Design rival = Design.Parse("simulate-static") with { Name = "round-robin", BaseStation = station };
        string json = $$"""{"scenario": {{room.ToJson()}}, "steps": 20, "effort": 0.01, """;
        json += """ "methods": ["simulate-static"]}""";
        SweepRun linkSweep = new(Sweep.Parse(json, new() { Rivals = [rival] }), Path.Combine(folder, "link-sweep"));
        linkSweep.Run(Shard.Whole, default);

        IReadOnlyList<SweepRow> points = linkSweep.Rows();
        Assert.Equal("round-robin", (string)simulated.Json["precoder"]);
        Assert.Equal((double)simulated.Json["meanObjective"], points[1]["meanObjective"]);
        Assert.NotEqual(points[0]["meanObjective"], points[1]["meanObjective"]);
        Assert.Equal(
            ["round-robin", "round-robin", "greedy"],
            linkPlan.Rows.Select(row => row.Deployment.PrecoderName)
        );
        Assert.InRange(linkPlan.Rows[0].Result.MeanObjective / linkPlan.Rows[^1].Result.MeanObjective, 0.5, 1.5);
    }

    [Fact]
    public void One_s_own_parts_are_held_to_the_rules()
    {
        ChannelBatch channels = Rayleigh(19, 3, 3, 20);
        AssertClose(Precoder.Zf.Solve(channels, Unit).Data, new StrongestZf().Solve(channels, Unit).Data, 1e-9);
        AssertRefused(() => new Loud().Solve(channels, Unit), "method loud", "power 9");
        AssertRefused(() => new Heap().Place(IdealHall(), new(), null, default), "method heap", "least spacing");

        Scenario scenario = IdealHall() with
        {
            Users = new() { Count = 4, Distribution = new RoundTable(2) },
        };
        Assert.Equal(
            new DropSource(scenario).Draw(9)[8].ToArray(),
            new DropSource(scenario).Draw(1, first: 8)[0].ToArray()
        );
        Assert.NotEqual(
            scenario.Fingerprint(),
            (scenario with { Users = scenario.Users with { Distribution = new RoundTable(3) } }).Fingerprint()
        );
    }

    private sealed class Loud() : SpanPrecoder("loud")
    {
        protected internal override void Precode(ReadOnlySpan<Complex> h, Span<Complex> w, int users, Link link) =>
            w.Fill(1);
    }

    private sealed class Heap() : PlacementMethod("heap")
    {
        protected override Layout Choose(Scenario scenario, SearchOptions options, Watch watch) =>
            new(4, 8, new double[32]);
    }
}
