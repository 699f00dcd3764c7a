using MathNet.Numerics.LinearAlgebra;

namespace PassML.Tests;

/// <summary>More users than waveguides, against plain versions of each rule.</summary>
public class CrowdTests : InFolder
{
    [Theory]
    [InlineData(8, 2, 20)]
    [InlineData(20, 4, 0)]
    [InlineData(20, 4, 30)]
    [InlineData(10, 10, 20)]
    public void Select_and_kdl_reach_a_plain_add_and_swap(int users, int waveguides, double snrDb)
    {
        ChannelBatch channels = Rayleigh(40, users, waveguides, snrDb);
        double plain = Enumerable.Range(0, 40).Average(drop => AddAndSwap(MatrixOf(channels, drop)));
        double[] select = SumRates(Precoder.Select, channels, Unit);

        Assert.InRange(select.Average() / plain, 0.997, 1.01);
        Assert.InRange(SumRates(new KdlPrecoder(), channels, Unit).Average() / plain, 0.985, 1.02);
        Assert.All(SumRates(Precoder.Best, channels, Unit).Zip(select), pair =>
            Assert.True(pair.First >= pair.Second - 1e-9)
        );
    }

    [Fact]
    public void With_a_csi_error_several_are_served_though_two_would_lose_to_one()
    {
        Scenario scenario = IdealHall(32, 8) with { CsiError = 0.2 };
        Assert.All(new[] { Precoder.Select, new KdlPrecoder() }, precoder =>
            Assert.InRange(Evaluator.Evaluate(scenario, Layout.Even(scenario), precoder, 200).UnservedShare, 0.75, 0.9)
        );
    }

    [Theory]
    [InlineData(9, 8, 0.2)]
    [InlineData(16, 16, 0.4)]
    public void Near_the_error_at_which_one_user_is_best_the_network_keeps_up(int users, int waveguides, double error)
    {
        Scenario scenario = IdealHall(users, waveguides) with { CsiError = error };
        double Rate(Precoder precoder) =>
            Evaluator.Evaluate(scenario, Layout.Even(scenario), precoder, 300).MeanSumRate;

        Assert.InRange(Rate(new KdlPrecoder()) / Rate(Precoder.Select), 0.96, 1.02);
    }

    [Theory]
    [InlineData(4, 4)]
    [InlineData(10, 3)]
    public void Each_drop_may_have_weights_of_its_own(int users, int waveguides)
    {
        ChannelBatch channels = EvenChannels(IdealHall(users, waveguides), 203);
        Link link = IdealHall().Link;
        Random random = new(1);
        double[] weights = [.. Enumerable.Range(0, 203 * users).Select(_ => Math.Pow(10, 3 * random.NextDouble()))];
        double Weighted(Precoder precoder)
        {
            BeamformerBatch w = new(203, waveguides, users);
            using PrecoderSolver solver = precoder.CreateSolver(users, waveguides, link);
            solver.SolveWeighted(channels, weights, w);

            Complex[] alone = new Complex[users * waveguides];
            using PrecoderSolver last = precoder.CreateSolver(
                users,
                waveguides,
                link with
                {
                    Weights = weights[^users..],
                }
            );
            last.Solve(channels[202], alone);
            AssertClose(alone.Select(z => z.Real), w[202].ToArray().Select(z => z.Real), 1e-5);
            return Metrics.Rates(channels, w, link.NoiseDbm).Zip(weights, (rate, weight) => rate * weight).Sum();
        }

        Assert.InRange(Weighted(new KdlPrecoder()) / Weighted(Precoder.Best), 0.99, 1.001);
    }

    [Fact]
    public void Unusable_weights_are_refused_with_their_place()
    {
        using PrecoderSolver solver = new KdlPrecoder().CreateSolver(2, 2, Unit);
        AssertRefused(() => solver.SolveWeighted(Rayleigh(2, 2, 2, 10), [1, 1, 1, -1], new(2, 2, 2)), "weights[1][1]");
        AssertRefused(
            () => solver.SolveWeighted(Rayleigh(2, 2, 2, 10), [0, 0, 1, 1], new(2, 2, 2)),
            "weights[0]",
            "above zero"
        );
    }

    [Fact]
    public void Proportional_fair_scheduling_reaches_the_best_sharing_of_time_among_all_groups()
    {
        Scenario scenario = IdealHall(8, 3) with { Objective = Objective.ProportionalFair };
        ChannelBatch channels = EvenChannels(scenario, 10);
        double plain = Enumerable.Range(0, 10).Average(drop => FairMean(MatrixOf(channels, drop) * scenario.Link.Gain));

        Outcome fair = Passml("evaluate", Write("room.json", scenario.ToJson()), "--drops", "10", "--json");

        Assert.InRange(fair["geometricMeanRate"] / plain, 0.995, 1.01);
        Assert.Equal(0, fair["unservedShare"]);
    }

    [Fact]
    public void The_capacity_of_orthogonal_users_is_water_filling_and_no_precoder_passes_it()
    {
        ChannelBatch orthogonal = new(1, 2, 2);
        (orthogonal[0][0], orthogonal[0][3]) = (2, 1);
        double[] rates = new Core.Internals.SchemeSolver((Scheme)Precoder.Capacity, 2, 2, Unit, 1).Solve(
            orthogonal,
            null
        );
        Assert.Equal(Math.Log2(1 + 4 * 0.875) + Math.Log2(1 + 0.125), rates.Sum(), 1e-3);

        Scenario scenario = IdealHall(9, 3);
        IReadOnlyList<Comparison> rows = Evaluator.Compare(
            scenario,
            Layout.Even(scenario),
            [Precoder.Capacity, Precoder.Best],
            100
        );
        Assert.InRange(rows[1].Gain, -3, -0.1);
        AssertRefused(() => Precoder.Capacity.Solve(orthogonal, Unit), "no one set of beamformers");
    }

    [Fact]
    public void A_crowd_s_plan_has_the_ceiling_the_installer_s_table_and_advice_that_was_tried()
    {
        string scenarioFile = Write("room.json", IdealHall(6, 2, 2).ToJson());
        Outcome plan = Passml("plan", scenarioFile, "--out", Folder, "--effort", "0.002", "--drops", "100", "--json");
        string report = File.ReadAllText(In("report.html"));

        Assert.True(
            (double)plan.Json["results"].AsArray().Single(row => (string)row["method"] == "capacity")["meanSumRate"]
                > plan["meanSumRate"]
        );
        Assert.Contains($"<td>{1000 * (double)plan.Json["layout"][1][0]:F2}</td>", report);
        Assert.Contains("proportional-fair", report);
        Assert.DoesNotContain("max-min", report);
    }

    [Fact]
    public void Users_and_their_walks_keep_out_of_obstacles()
    {
        Scenario warehouse = Scenario.Load(Shipped("warehouse"));
        WalkUsers walk = new();
        Scenario With(UserDistribution users) =>
            warehouse with
            {
                Users = warehouse.Users with { Distribution = users },
            };
        UserBatch[] batches =
        [
            new DropSource(warehouse).Draw(500),
            new DropSource(With(new HotspotUsers([new(10, 7)], 0.5))).Draw(500),
            walk.Over(With(walk), 3000, 0.1, 1).First(),
        ];

        Assert.All(batches.SelectMany(batch => batch.Values.ToArray()), user =>
            Assert.DoesNotContain(warehouse.Obstacles, obstacle => obstacle.Covers(user))
        );
        AssertRefused(
            () => With(new HotspotUsers([new(10, 7)], 0)).Validate(),
            "users.avoidObstacles",
            "no open place"
        );
    }

    private static Matrix<Complex> Rows(Matrix<Complex> h, IEnumerable<int> users) =>
        Matrix<Complex>.Build.DenseOfRowVectors(users.Select(h.Row));

    private static double AddAndSwap(Matrix<Complex> h)
    {
        double Rate(int[] users)
        {
            Matrix<Complex> rows = Rows(h, users);
            Matrix<Complex> regularised =
                Matrix<Complex>.Build.DenseIdentity(users.Length) + rows * rows.ConjugateTranspose() / users.Length;
            return -regularised.Inverse().Diagonal().Sum(mse => Math.Log2(mse.Real));
        }

        int[] served = [];
        while (true)
        {
            int[][] fewer = [.. served.Select(leaver => served.Except([leaver]).ToArray())];
            IEnumerable<int[]> joined =
                from rest in fewer.Append(served)
                from k in Enumerable.Range(0, h.RowCount).Except(served)
                select (int[])[.. rest, k];
            int[] best = joined.Concat(fewer.Where(rest => rest.Length > 0)).MaxBy(Rate);
            if (served.Length > 0 && Rate(best) <= Rate(served) + 1e-9)
            {
                Matrix<Complex> chosen = Rows(h, served);
                return RateReference.SumRate(
                    chosen,
                    PrecoderReference.Wmmse(chosen, PrecoderReference.Rzf(chosen), 20)
                );
            }

            served = best;
        }
    }

    /// <summary>The geometric mean under the best sharing of time among RZF on every subset.</summary>
    private static double FairMean(Matrix<Complex> h)
    {
        double[] Rates(int subset)
        {
            int[] users = [.. Enumerable.Range(0, h.RowCount).Where(k => (subset >> k & 1) == 1)];
            double[] sinr = RateReference.Sinr(Rows(h, users), PrecoderReference.Rzf(Rows(h, users)));
            return
            [
                .. Enumerable
                    .Range(0, h.RowCount)
                    .Select(k => Math.Log2(1 + sinr.ElementAtOrDefault(Array.IndexOf(users, k)))),
            ];
        }

        Matrix<double> rates = Matrix<double>.Build.DenseOfRowArrays(
            Enumerable
                .Range(1, (1 << h.RowCount) - 1)
                .Where(subset => int.PopCount(subset) <= h.ColumnCount)
                .Select(Rates)
        );
        var shares = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(rates.RowCount, 1.0 / rates.RowCount);
        for (int i = 0; i < 1000; i++)
        {
            shares = shares.PointwiseMultiply(rates * (1 / (shares * rates))) / h.RowCount;
        }

        return Math.Exp((shares * rates).Average(Math.Log));
    }
}
