using System.Globalization;
using PassML.Studies;

namespace PassML.Tests;

/// <summary>The experiments in datasets/papers, against their sources' figures and closed forms.</summary>
public class PeerTests : InFolder
{
    private const int Drops = 20_000;

    [Fact]
    public void Tdma_has_its_closed_form() => Assert.All(Rows("ding-tdma"), row =>
        {
            double side = row["side_m"];
            Scenario scenario = Paper("tdma") with { Area = new(side, side), PowerDbm = row["snr_db"] - 90 };
            double snr = Math.Pow(scenario.Link.Gain * scenario.Amplitude, 2);
            double Integral(double a) =>
                side / 2 * Math.Log2(side * side / 4 + a)
                + (2 * Math.Sqrt(a) * Math.Atan(side / (2 * Math.Sqrt(a))) - side) / Math.Log(2);

            Assert.Equal(row["pinch_closed_form"], 2 / side * (Integral(9 + snr) - Integral(9)), 1e-5);
            AssertRate(row["pinch_closed_form"], Moving(scenario, PerDropMethod.Aimed));
            AssertRate(
                row["three_pinches_bound"],
                Moving(scenario with { Waveguides = scenario.Waveguides with { Antennas = 3 } }, PerDropMethod.Aimed)
            );
            AssertRate(row["fixed_centre"], Fixed(scenario));
        });

    [Fact]
    public void Noma_has_the_rates_of_textbook_cancellation() =>
        Assert.All(Rows("ding-noma").Zip(Sweep.Load(Repo("datasets/papers/noma.json")).Points), pair =>
            AssertRate(pair.First["noma_textbook_sic"], Moving(pair.Second.Cell.Scenario, PerDropMethod.Above))
        );

    [Fact]
    public void Outage_under_blockage_has_its_closed_form()
    {
        double closedForm =
            1
            - Math.Exp(-0.9)
                * Math.Sqrt(10 * Math.PI)
                / 5
                * MathNet.Numerics.SpecialFunctions.Erf(2.5 * Math.Sqrt(0.1));
        Assert.Equal(closedForm, Rows("ding-blockage-outage")[^1]["pinch_lossy"], 1e-6);
        Assert.All(Rows("ding-blockage-outage"), row =>
        {
            const double ThreeErrors = 0.011;
            Scenario scenario = Paper("blockage-outage") with
            {
                Area = new(row["length_m"], 5),
                LineOfSight = new(0.1, row["exponent"]),
            };
            Assert.Equal(row["pinch_lossy"], Moving(scenario, PerDropMethod.Above).OutageShare.Value, ThreeErrors);
            Assert.Equal(row["fixed"], Fixed(scenario).OutageShare.Value, ThreeErrors);
        });
    }

    [Fact]
    public void Segments_have_their_rates_on_the_source_s_users() => Assert.All(Rows("uplink-swan"), row =>
        {
            int length = (int)row["length_m"];
            UserBatch users = new(400, 1);
            for (int i = 1; i <= 400; i++)
            {
                users.Values[i - 1] = new(length * (0.6180339887498949 * i % 1), (i - 1) % 20 + 0.5);
            }

            Scenario plain = Paper("segments-uncut") with { Area = new(length, 20) };
            Waveguides lossy = plain.Waveguides with { LossDbPerMetre = 0.08 };
            double Rate(Waveguides guides) =>
                Moving(plain with { Waveguides = guides }, PerDropMethod.Aimed, users).MeanSumRate;

            Assert.Equal(row["single_lossy"], Rate(lossy), 1e-5);
            Assert.Equal(row["select_lossy"], Rate(lossy with { Segments = new(length) }), 1e-5);
            Assert.Equal(
                row["aggregate_lossy"],
                Rate(lossy with { Antennas = length, Segments = new(length, SegmentMode.Aggregate) }),
                1e-3
            );
            Assert.Equal(
                row["multiplex_lossy"],
                Rate(lossy with { Count = length, Segments = new(length, SegmentMode.Multiplex) }),
                1e-3
            );
        });

    [Fact]
    public void Switched_antennas_reach_the_least_power_on_every_drop()
    {
        void AssertLeast(Scenario scenario, Dictionary<string, double> row, string column, params Position[] users) =>
            Assert.Equal(
                row[column],
                Moving(
                    scenario with
                    {
                        SinrTargetDb = row["sinr_db"],
                    },
                    PerDropMethod.Search,
                    Drop(users)
                ).MeanPowerDbm.Value,
                1e-5
            );

        Assert.All(Rows("minpower-k1"), row =>
            AssertLeast(Paper("least-power-one-user"), row, "opt_dbm", new Position(row["x"], row["y"]))
        );
        Scenario two = Paper("least-power-two-users");
        Assert.All(Rows("minpower-k2", "parallel"), row =>
        {
            Position[] users = [new(row["x0"], row["y0"]), new(row["x1"], row["y1"])];
            AssertLeast(two, row, "opt_dbm", users);
            AssertLeast(two with { Waveguides = two.Waveguides with { Antennas = 1 } }, row, "one_each_opt_dbm", users);
        });
    }

    [Fact]
    public void Uplink_placement_reaches_branch_and_bound() => Assert.All(Rows("uplink-activation"), row =>
        {
            UserBatch users = Drop([
                .. Enumerable.Range(0, 4).Select(k => new Position(row[$"x{k}"], row[$"y{k}"] + 5)),
            ]);
            Scenario scenario = Paper("uplink") with { PowerDbm = row["power_dbm"] };
            Assert.InRange(Moving(scenario, PerDropMethod.Search, users).MeanSumRate / row["optimum"], 0.999, 1 + 1e-8);
            Assert.Equal(row["fixed"], Fixed(scenario, users).MeanSumRate, 1e-6);
        });

    [Fact]
    public void Every_sweep_loads_and_one_runs_on_its_own_users()
    {
        Assert.All(Directory.GetFiles(Repo("datasets/papers")), path =>
            Assert.All(Sweep.Load(path).Points, point => Assert.Null(point.Cell.Fault))
        );
        SweepRun run = new(Sweep.Load(Repo("datasets/papers/least-power-one-user.json")), Folder);

        run.Run(Shard.Whole, default);

        SweepRow allOn = run.Rows().Single(row => row is { Method: "even", Scenario.SinrTargetDb: 20 });
        Assert.Equal(Rows("minpower-k1").Average(row => row["all_on_dbm"]), allOn["meanPowerDbm"], 1e-5);
        Assert.Contains("mean least power (dBm)", File.ReadAllText(In("sweep.svg")));
    }

    private static Scenario Paper(string name) =>
        Sweep.Load(Repo($"datasets/papers/{name}.json")).Points[0].Cell.Scenario;

    private static UserBatch Drop(Position[] users) =>
        PositionEstimate.AsDrop([.. users.Select(user => new PositionEstimate(user, 0, 0))]);

    private static List<Dictionary<string, double>> Rows(string name, string start = "")
    {
        string[] lines = File.ReadAllLines(Repo($"tests/Data/peers/{name}.csv"));
        static double Number(string cell) =>
            double.TryParse(cell, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
        return
        [
            .. lines
                .Skip(1)
                .Where(line => line.StartsWith(start, StringComparison.Ordinal))
                .Select(line => lines[0].Split(',').Zip(line.Split(',').Select(Number)).ToDictionary()),
        ];
    }

    private static Evaluation Run(Scenario scenario, ILayouts layouts, UserBatch users) =>
        Evaluator.Run(
            scenario,
            layouts,
            Precoder.For(scenario.Link),
            users is null ? DropStream.Unseen(scenario, Drops, 1) : new(users.Drops, [users]),
            0
        );

    private static Evaluation Moving(Scenario scenario, PerDropMethod method, UserBatch users = null) =>
        Run(scenario, new PerDropPlacement(method), users);

    private static Evaluation Fixed(Scenario scenario, UserBatch users = null) =>
        Run(scenario.ConventionalArray().Scenario, scenario.ConventionalArray().Layout, users);

    private static void AssertRate(double expected, Evaluation result) =>
        Assert.Equal(expected, result.MeanSumRate, 3.5 * result.StandardError);
}
