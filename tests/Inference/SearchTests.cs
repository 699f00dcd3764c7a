namespace PassML.Tests;

public class SearchTests
{
    private static readonly SearchOptions Brief = new() { Effort = 0.005 };

    [Theory]
    [InlineData(7.3, 2.0, 8, 30)]
    [InlineData(0.0, 9.0, 16, 12)]
    public void One_user_gets_the_coherent_bound(double x, double y, int antennas, double gigahertz)
    {
        Scenario scenario = IdealHall(1, 1, antennas).At(0, new Position(x, y)) with { FrequencyGHz = gigahertz };
        double bound = Math.Log2(
            1 + antennas * Math.Pow(scenario.Amplitude, 2) * 1e11 / (Math.Pow(y - 5, 2) + 2.5 * 2.5)
        );
        Assert.InRange(Rate(scenario, LayoutSearch.Run(scenario, Brief).Layout), 0.99 * bound, bound);
    }

    [Fact]
    public void It_finds_the_optimum_that_enumeration_finds()
    {
        double[] points = [1, 3.2, 5.5, 8, 9.9, 12.4, 15, 18.1];
        Scenario scenario = (
            IdealHall(2) with
            {
                Waveguides = new()
                {
                    Count = 2,
                    Antennas = 3,
                    MountingPoints = [points],
                },
            }
        ).At(0, new(4, 3), new(14, 6));
        double[][] choices =
        [
            .. from a in points from b in points from c in points where a < b && b < c select new[] { a, b, c },
        ];
        ChannelModel model = new(scenario);
        UserBatch users = new DropSource(scenario).Draw(1);
        ChannelBatch all = new(choices.Length * choices.Length, 2, 2);
        Enumerable
            .Range(0, all.Drops)
            .ToList()
            .ForEach(i =>
                model
                    .Compute(new(2, 3, [.. choices[i / choices.Length], .. choices[i % choices.Length]]), users)
                    .Values.CopyTo(all[i])
            );
        Assert.All(new[] { 1, 2, 3 }, seed =>
            Assert.Equal(
                SumRates(Precoder.Select, all, scenario.Link).Max(),
                Rate(scenario, LayoutSearch.Run(scenario, Brief with { Seed = seed }).Layout),
                1e-9
            )
        );
    }

    [Fact]
    public void It_gains_on_hotspots_alike_at_any_thread_count()
    {
        Scenario scenario = Scenario.Load(Shipped("desks"));
        Layout layout = LayoutSearch.Run(scenario, Brief with { Threads = 1 }).Layout;
        Assert.True(layout.IsFeasible(scenario));
        Assert.True(Rate(scenario, layout) > 1.35 * Rate(scenario, Layout.Even(scenario)));
        Assert.Equal(
            layout.Positions.ToArray(),
            LayoutSearch.Run(scenario, Brief with { Threads = 3 }).Layout.Positions.ToArray()
        );
    }

    [Theory]
    [InlineData("warehouse")]
    [InlineData("office")]
    [InlineData("desks-1mm")]
    public void It_gains_on_the_chosen_objective_within_the_constraints(string name)
    {
        Scenario scenario = Scenario.Load(Shipped(name));
        Layout layout = LayoutSearch.Run(scenario, Brief).Layout;
        Assert.True(layout.IsFeasible(scenario));
        Assert.True(Rate(scenario, layout) > 1.02 * Rate(scenario, Layout.Even(scenario)));
    }

    [Fact]
    public void Cancelling_keeps_the_best_so_far()
    {
        Scenario scenario = Scenario.Load(Shipped("machines"));
        using CancellationTokenSource cancel = new();
        Placement placed = LayoutSearch.Run(
            scenario,
            Brief,
            step => (step.Progress > 0 ? cancel : null)?.Cancel(),
            cancel.Token
        );
        Assert.True(placed.Interrupted && placed.History[^1].Progress < 0.1);
        Assert.True(Rate(scenario, placed.Layout) > 1.2 * Rate(scenario, Layout.Even(scenario)));
    }

    private static double Rate(Scenario scenario, Layout layout) =>
        Evaluator.Evaluate(scenario, layout, Precoder.For(scenario.Link), 4000).MeanObjective;
}
