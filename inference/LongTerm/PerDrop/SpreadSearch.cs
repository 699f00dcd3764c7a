using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// Places the antennas for the expected objective, where users' positions are spread or the channel is random. It is a
/// short <see cref="LayoutSearch"/> on hotspots, started from the best of the learned, aimed and exact placements.
/// </summary>
/// <param name="scenario">The scenario, for those who are present.</param>
/// <param name="model">The learned placer.</param>
/// <param name="effort">Relative to the default.</param>
internal sealed class SpreadSearch(Scenario scenario, PlacerModel model, double effort) : IDropPlacer
{
    /// <summary>Of the long-term search's default. From so good a start, ten times more gains little.</summary>
    private const double UsualEffort = 0.003;

    private const int SamplePacks = 256;

    private readonly IDropPlacer[] _starts = scenario.Waveguides.Switched
        ? [ExactSearch.For(scenario, 1)]
        : [new LearnedPlacer(scenario, model), new AimedRule(scenario), ExactSearch.For(scenario, 1)];
    private readonly ExpectedRate _expected = new(scenario, SamplePacks);

    public double[] Place(PositionEstimate[] users, Rng rng)
    {
        List<double[]> layouts = [.. _starts.Select(start => start.Place(users, rng))];
        _expected.Sample(users, ref rng);
        double[] best = layouts.MaxBy(layout => _expected.Mean(layout))!;

        Position[] centres = [.. users.Select(user => user.At(scenario.Area, 0, 0)).Select(Inside)];
        Users hotspots = scenario.Users with
        {
            Distribution = new HotspotUsers(centres, users.Max(user => user.Spread)),
            Height = users.Average(user => user.Height),
            AvoidObstacles = false, // the users are known to be about there
        };
        SearchOptions options = new()
        {
            Effort = Bounds.ShareOfEffort(effort, UsualEffort),
            Start = new(scenario.Waveguides.Count, scenario.Waveguides.Antennas, best),
            Seed = (long)rng.Bits(),
            Threads = 1,
            Polish = new() { Iterations = 0, Precoder = Precoder.For(scenario.Link) },
        };
        double[] searched = LayoutSearch.Run(scenario with { Users = hotspots }, options).Layout.Positions.ToArray();
        return _expected.Mean(searched) > _expected.Mean(best) ? searched : best;
    }

    private Position Inside(Position place) =>
        new(Math.Clamp(place.X, 0, scenario.Area.Length), Math.Clamp(place.Y, 0, scenario.Area.Width));
}
