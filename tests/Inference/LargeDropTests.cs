namespace PassML.Tests;

/// <summary>Work that is too long to wait for, or too large to hold.</summary>
public class LargeDropTests
{
    [Fact]
    public void One_large_drop_can_be_stopped_before_it_is_solved()
    {
        using PrecoderSolver solver = Precoder.Best.CreateSolver(128, 128, Unit, threads: 1);
        List<int> reports = [];
        void StopSoon(int solved)
        {
            reports.Add(solved);
            new CancellationToken(canceled: reports.Count == 3).ThrowIfCancellationRequested();
        }

        Assert.Throws<OperationCanceledException>(() =>
            solver.Solve(Rayleigh(1, 128, 128, 10), new(1, 128, 128), StopSoon)
        );
        Assert.Equal([0, 0, 0], reports);
    }

    [Fact]
    public void The_exact_search_of_a_large_room_has_bounded_tables()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        GC.KeepAlive(new ExactSearch(IdealHall(128, 128, 2), effort: 1));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200 << 20);
    }

    [Fact]
    public void Rates_are_never_written_beyond_their_array() =>
        Assert.Throws<ArgumentOutOfRangeException>(() =>
            new RateMeter(2, 2, Unit).Measure(new(8, 2, 2), new(8, 2, 2), 0, 8, new double[15])
        );

    [Fact]
    public void A_search_in_pieces_keeps_each_short_and_still_gains()
    {
        const double PieceCost = 20_000;
        Scenario scenario = Scenario.Load(Shipped("desks"));
        SearchRun search = new(
            scenario,
            new()
            {
                Effort = 0.015,
                Polish = new() { Iterations = 0 },
            },
            null,
            default,
            PieceCost
        );
        double[] costs = [.. search.Pieces()];
        Assert.InRange(costs.Max(), 0, PieceCost);
        Assert.InRange(Evaluator.Evaluate(scenario, search.Best, Precoder.Select).MeanSumRate, 46, 51);
    }
}
