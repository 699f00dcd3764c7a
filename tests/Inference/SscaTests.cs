namespace PassML.Tests;

public class SscaTests
{
    private static readonly Scenario FixedUsers = IdealHall(3, 3, 4).At(0, new(3, 2), new(11, 8), new(16, 4));

    [Theory]
    [InlineData("kdl", GradientSource.Exported)]
    [InlineData("kdl", GradientSource.FiniteDifference)]
    [InlineData("kdl", GradientSource.Analytic)]
    [InlineData("rzf", GradientSource.Analytic)]
    [InlineData("rzf", GradientSource.FiniteDifference)]
    public void It_climbs_for_users_at_fixed_spots(string name, GradientSource source)
    {
        Precoder precoder = Methods.Named(name);
        Placement placed = Ssca.Run(
            FixedUsers,
            new()
            {
                Precoder = precoder,
                Gradient = source,
                Iterations = 80,
                BatchSize = 1,
            }
        );
        double Rate(Layout layout) => Evaluator.Evaluate(FixedUsers, layout, precoder, 1).MeanSumRate;
        Assert.True(Rate(placed.Layout) > Rate(Layout.Even(FixedUsers)) + 3);
        Assert.Equal(Rate(placed.Layout), placed.History[^1].Objective, 0.3);
    }

    [Fact]
    public void An_objective_of_one_s_own_is_climbed_alike_by_its_gradient_and_by_differences()
    {
        // The power that the first user harvests, which the sum rate does not pursue.
        static ChannelScores Harvested(ChannelBatch h)
        {
            ChannelBatch gradient = new(h.Drops, h.Users, h.Waveguides);
            double[] powers = new double[h.Drops];
            for (int drop = 0; drop < h.Drops; drop++)
            {
                for (int n = 0, i = drop * h.Users * h.Waveguides; n < h.Waveguides; n++, i++)
                {
                    powers[drop] += Math.Pow(h.Values[i].Magnitude, 2);
                    gradient.Values[i] = 2 * h.Values[i];
                }
            }

            return new(powers, gradient);
        }

        double PowerUnder(ChannelObjective objective)
        {
            Layout layout = Ssca.Run(FixedUsers, new() { Objective = objective, Iterations = 30 }).Layout;
            UserBatch users = new DropSource(FixedUsers, 1, DropPurpose.Selection).Draw(1);
            return Harvested(new ChannelModel(FixedUsers).Compute(layout, users)).Values[0];
        }

        double byGradient = PowerUnder(Harvested);
        Assert.Equal(1, PowerUnder(h => new(Harvested(h).Values)) / byGradient, 0.01);
        Assert.True(byGradient > 1.5 * PowerUnder(null));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0.05)]
    public void Every_iterate_is_feasible_even_with_wild_steps(double? grid)
    {
        Scenario scenario = IdealHall() with
        {
            Waveguides = new()
            {
                Count = 4,
                Antennas = 8,
                MinSpacing = 0.5,
                Grid = grid,
                KeepOut = grid is null ? [] : [new(new(5, 9))],
            },
        };
        Placement placed = Ssca.Run(
            scenario,
            new()
            {
                Tau = 1,
                Iterations = 40,
                BatchSize = 16,
                StartFrom = SscaStart.Even,
            }
        );
        Assert.Equal(40, placed.History.Count);
        Assert.All(placed.History, step => Assert.True(step.Layout.IsFeasible(scenario)));
        Assert.Contains(placed.History, step => step.Layout.Positions.Contains(0)); // the bounds were really met
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.4, 0)]
    [InlineData(0.4, 0.02)]
    public void The_exported_gradient_equals_central_differences(double loss, double csiError)
    {
        Scenario scenario = IdealHall() with
        {
            CsiError = csiError,
            Waveguides = IdealHall().Waveguides with { LossDbPerMetre = loss },
        };
        AssertClose(
            Total(scenario, new KdlPrecoder(), GradientSource.FiniteDifference),
            Total(scenario, new KdlPrecoder(), GradientSource.Exported),
            1e-3
        );
    }

    [Fact]
    public void From_groups_it_nears_the_search_and_from_the_even_layout_it_does_not()
    {
        Scenario scenario = Scenario.Load(Repo("datasets/scenarios/desks.json"));
        double Rate(Placement placed) => Evaluator.Evaluate(scenario, placed.Layout, Precoder.Select, 2000).MeanSumRate;
        double searched = Rate(LayoutSearch.Run(scenario, new() { Effort = 0.015 }));
        Assert.True(Rate(Ssca.Run(scenario, new() { Iterations = 25 })) > 0.95 * searched);
        Assert.True(Rate(Ssca.Run(scenario, new() { Iterations = 50, StartFrom = SscaStart.Even })) < 0.8 * searched);
    }

    [Fact]
    public void The_analytic_gradient_is_the_whole_gradient_of_an_optimal_precoder()
    {
        // A long wavelength makes the slopes of the loss and the scattered power count beside that of the phase.
        Scenario scenario = Scenario.Load(Shipped("warehouse")) with
        {
            FrequencyGHz = 0.1,
            PowerDbm = -40,
            RicianFactorDb = 0,
            Objective = Objective.MaxMin,
        };
        scenario = scenario with { Waveguides = scenario.Waveguides with { LossDbPerMetre = 1 } };
        AssertClose(
            Total(scenario, Precoder.MaxMin, GradientSource.FiniteDifference),
            Total(scenario, Precoder.MaxMin, GradientSource.Analytic),
            1e-3
        );
        scenario = scenario with
        {
            Objective = Objective.SumRate,
            Users = scenario.Users with { Weights = [1, 2, 3, 4] },
        };
        AssertClose(
            Total(scenario, Precoder.WmmseWith(3000), GradientSource.FiniteDifference),
            Total(scenario, Precoder.WmmseWith(3000), GradientSource.Analytic),
            1e-3
        );
    }

    [Fact]
    public void Only_the_network_has_an_exported_gradient() =>
        AssertRefused(
            () => Ssca.Run(FixedUsers, new() { Precoder = Precoder.Rzf, Gradient = GradientSource.Exported }),
            "rzf",
            "analytic"
        );

    private static double[] Total(Scenario scenario, Precoder precoder, GradientSource source)
    {
        using LayoutGradient gradient = new(scenario, precoder, source, threads: 0);
        (_, double[] direct, double[] through) = gradient.At(Layout.Even(scenario), new DropSource(scenario).Draw(3));
        return [.. direct.Zip(through, (a, b) => a + b)];
    }
}
