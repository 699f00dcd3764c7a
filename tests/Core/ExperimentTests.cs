using MathNet.Numerics.LinearAlgebra;

namespace PassML.Tests;

/// <summary>Other objectives, access schemes, directions and hardware, against plain formulas.</summary>
public class ExperimentTests : InFolder
{
    [Theory]
    [InlineData(4, 4, 20)]
    [InlineData(3, 6, 35)]
    [InlineData(6, 3, -1)]
    public void The_least_power_meets_the_target_and_max_min_does_no_better_with_it(
        int users,
        int waveguides,
        double sinrDb
    )
    {
        ChannelBatch channels = Rayleigh(30, users, waveguides, 10);
        BeamformerBatch w = Precoder.MinPower.Solve(
            channels,
            Unit with
            {
                Objective = Objective.MinPower,
                SinrTargetDb = sinrDb,
                HasNoPowerLimit = true,
            }
        );

        Assert.All(Metrics.Sinr(channels, w, 30), sinr => Assert.Equal(1, sinr / Math.Pow(10, sinrDb / 10), 1e-8));
        Assert.All(Enumerable.Range(0, 30), drop =>
        {
            ChannelBatch one = new(1, users, waveguides);
            channels[drop].CopyTo(one[0]);
            Link limit = new(30 + 10 * Math.Log10(Power(w[drop])), 30) { Objective = Objective.MaxMin };
            Assert.Equal(sinrDb, 10 * Math.Log10(Metrics.Sinr(one, Precoder.MaxMin.Solve(one, limit), 30).Min()), 1e-6);
        });
    }

    [Fact]
    public void Drops_that_cannot_meet_their_targets_are_counted_and_not_averaged()
    {
        ChannelBatch channels = new(4, 2, 2);
        (
            (Complex[])
                [
                    1,
                    0,
                    0,
                    1, /* one direction */
                    1,
                    1,
                    2,
                    2, /* no channel */
                    1,
                    0,
                    0,
                    0, /* weak */
                    0.01,
                    0,
                    0,
                    0.01,
                ]
        ).CopyTo(channels.Values);
        channels.Save(In("h.csv"));
        string[] precode =
        [
            "precode",
            In("h.csv"),
            "--noise-dbm",
            "0",
            "--method",
            "min-power",
            "--sinr-db",
            "10",
            "--json",
        ];

        Outcome unlimited = Passml(precode);
        Outcome limited = Passml([.. precode, "--power-dbm", "30"]);

        Assert.Equal((0.5, 0.75), (unlimited["infeasibleShare"], limited["infeasibleShare"]));
        Assert.Equal(10 * Math.Log10(20), limited["meanPowerDbm"], 1e-9);
        Assert.Equal(10 * Math.Log10(20) + 20, unlimited["meanPowerDbm"], 1e-9);
        Passml("precode", In("h.csv"), "--noise-dbm", "0").AssertBadInput("--power-dbm", "required");
    }

    [Fact]
    public void Admission_leaves_fewer_in_outage_than_the_other_precoders()
    {
        Scenario scenario = IdealHall(6, 4) with { RateTarget = 9 };
        double Outage(Scenario scenario) =>
            Evaluator.Evaluate(scenario, Layout.Even(scenario), Precoder.For(scenario.Link), 500).OutageShare.Value;
        Assert.True(
            Outage(scenario with { Objective = Objective.Outage })
                < Math.Min(Outage(scenario), Outage(scenario with { Objective = Objective.MaxMin })) - 0.02
        );
    }

    [Fact]
    public void The_uplink_s_sum_is_the_determinant_and_linear_reception_is_below_it()
    {
        ChannelBatch channels = Rayleigh(1, 5, 3, 15);
        Link link = Unit with { Direction = Direction.Uplink };
        Matrix<Complex> h = MatrixOf(channels, 0);
        Matrix<Complex> regularised = Matrix<Complex>.Build.DenseIdentity(5) + h * h.ConjugateTranspose();

        Assert.Equal(Math.Log2(regularised.Determinant().Real), Rates(Precoder.MmseSic, channels, link).Sum(), 1e-9);
        AssertClose(
            regularised.Inverse().Diagonal().Select(mse => -Math.Log2(mse.Real)),
            Rates(Precoder.Mmse, channels, link),
            1e-9
        );
    }

    [Fact]
    public void Noma_s_best_shares_follow_the_objective()
    {
        ChannelBatch channels = new(1, 3, 1);
        ((Complex[])[10, 0.5, 3]).CopyTo(channels.Values);
        Link link = Unit with { Access = Access.Noma };

        AssertClose([Math.Log2(101), 0, 0], Rates(Precoder.Noma, channels, link), 1e-12);
        AssertClose(
            [Math.Log2(1 + 100 * 4 / 9.0), 0, 1],
            Rates(Precoder.Noma, channels, link with { RateTarget = 1 }),
            1e-12
        );
        double[] equal = Rates(Precoder.Noma, channels, link with { Objective = Objective.MaxMin });
        AssertClose([equal[0], equal[0], equal[0]], equal, 1e-9);
        Assert.True(equal[0] > Rates(Precoder.Tdma, channels, Unit).Min());
    }

    [Fact]
    public void Feeds_switches_and_proportional_radiation_give_the_stated_amplitudes_and_phases()
    {
        Scenario scenario = IdealHall(1, 1, 4);
        scenario = scenario with
        {
            Waveguides = scenario.Waveguides with
            {
                Feed = [8],
                LossDbPerMetre = 0.2,
                RadiatedShare = 0.3,
                Grid = 1,
                Switched = true,
            },
        };
        UserBatch users = new DropSource(scenario).Draw(1);
        Complex Path(double x, int earlier)
        {
            double r = Math.Sqrt(Math.Pow(x - users[0][0].X, 2) + Math.Pow(5 - users[0][0].Y, 2) + 2.5 * 2.5);
            double amplitude = Math.Sqrt(0.3 * Math.Pow(0.7, earlier) / 2) * Math.Pow(10, -0.2 * Math.Abs(x - 8) / 20);
            return Complex.FromPolarCoordinates(
                amplitude * scenario.Amplitude / r,
                -2 * Math.PI / scenario.Wavelength * (r + 1.4 * Math.Abs(x - 8))
            );
        }

        Complex h = new ChannelModel(scenario).Compute(new(1, 4, [2, 5, 11, double.NaN]), users)[0][0];

        Assert.Equal(0, (Path(2, 1) + Path(5, 0) + Path(11, 0) - h).Magnitude / h.Magnitude, 1e-9);
    }

    [Theory]
    [InlineData("\"objective\": \"min-power\", \"sinrTargetDb\": 10", "\"feed\": 9, \"lossDbPerMetre\": 0.3")]
    [InlineData("\"direction\": \"uplink\"", "\"segments\": {\"count\": 2, \"mode\": \"aggregate\"}")]
    [InlineData("\"access\": \"tdma\", \"objective\": \"outage\", \"rateTarget\": 4", "\"radiatedShare\": 0.4")]
    [InlineData("\"objective\": \"proportional-fair\", \"bandwidthMHz\": 2000, \"subcarriers\": 8", "\"feed\": -3")]
    [InlineData("\"objective\": \"outage\", \"rateTarget\": 7", "\"height\": 3")]
    public void The_search_s_slope_is_that_of_its_objective(string keys, string hardware)
    {
        Scenario scenario = Scenario.Parse(
            $$"""
            { {{keys}}, "area": {"length": 20, "width": 10},
             "waveguides": {"count": 2, "antennas": 2, {{hardware}} }, "users": {"count": 2} }
            """
        );
        UserBatch users = new DropSource(scenario).Draw(13);
        using IGradient gradient = IGradient.For(scenario, Precoder.For(scenario.Link), null, 1);
        double[] x = [3.1, 14.2, 6.3, 12.4];
        double Value(int antenna, double step) =>
            gradient.At(new(2, 2, [.. x.Select((at, i) => i == antenna ? at + step : at)]), users).Value;

        AssertClose(
            Enumerable.Range(0, 4).Select(i => (Value(i, 1e-8) - Value(i, -1e-8)) / 2e-8),
            gradient.At(new(2, 2, x), users).Direct,
            1e-3
        );
    }

    [Fact]
    public void An_aimed_group_is_in_phase_on_either_side_of_a_feed() => Assert.All(new[] { 3.0, 9.99, 17 }, x =>
        {
            Scenario scenario = IdealHall(1, 1).At(0, new Position(x, 5));
            scenario = scenario with { Waveguides = scenario.Waveguides with { Feed = [10] } };
            UserBatch users = new DropSource(scenario).Draw(1);
            Complex h = new ChannelModel(scenario).ComputeEach(
                new PerDropPlacement(PerDropMethod.Aimed).Place(scenario, users),
                users
            )[0][0];
            Assert.Equal(Math.Sqrt(8), h.Magnitude * 2.5 / scenario.Amplitude, 1e-3);
        });

    [Theory]
    [InlineData("csv")]
    [InlineData("npz")]
    [InlineData("mat")]
    public void Layouts_keep_their_slots_and_their_switches_through_files(string format)
    {
        Scenario scenario = IdealHall(3, 2, 5) with { Access = Access.Tdma };
        string path = Write(
            "room.json",
            (scenario with { Waveguides = scenario.Waveguides with { Grid = 5, Switched = true } }).ToJson()
        );

        Outcome placed = Passml(
            "place",
            path,
            "--per-drop",
            "--drops",
            "7",
            "--out",
            In($"layouts.{format}"),
            "--json"
        );

        Assert.Equal(
            placed["meanSumRate"],
            Passml("evaluate", path, "--layout", In($"layouts.{format}"), "--json")["meanSumRate"],
            1e-12
        );
        Assert.True(placed["meanSumRate"] > Passml("evaluate", path, "--drops", "7", "--json")["meanSumRate"] + 1);
    }

    [Fact]
    public void The_fast_search_of_switches_is_near_the_exact_one()
    {
        Scenario scenario = IdealHall(2, 2, 8) with { Objective = Objective.MinPower, SinrTargetDb = 15 };
        scenario = scenario with
        {
            Waveguides = scenario.Waveguides with
            {
                MountingPoints =
                [
                    [1, 3, 6, 9, 11, 14, 17, 19],
                ],
                Switched = true,
            },
        };
        double Least(double effort) =>
            Evaluator
                .Run(
                    scenario,
                    new PerDropPlacement { Effort = effort },
                    Precoder.MinPower,
                    DropStream.Unseen(scenario, 10, 1),
                    0
                )
                .MeanPowerDbm.Value;
        Assert.InRange(Least(effort: 0.2) - Least(effort: 1), 0, 0.1);
    }

    private static double[] Rates(Precoder scheme, ChannelBatch channels, Link link) =>
        new SchemeSolver((Scheme)scheme, channels.Users, channels.Waveguides, link, 1).Solve(channels, null);
}
