namespace PassML.Inference;

/// <summary>
/// Places the antennas for the expected objective, where users' positions are spread or the channel is random. It is a
/// short <see cref="LayoutSearch"/> on hotspots, started from the best of the learned, aimed and exact placements.
/// </summary>
/// <param name="room">The scenario, for those who are present.</param>
/// <param name="model">The learned placer.</param>
/// <param name="effort">Relative to the default.</param>
internal sealed class SpreadSearch(Scenario room, PlacerModel model, double effort) : IDropPlacer
{
    /// <summary>Of the long-term search's default. From so good a start, ten times more gains little.</summary>
    private const double UsualEffort = 0.003;

    private const int JudgeBlocks = 256;

    private readonly IDropPlacer[] _starts = room.Waveguides.Switched
        ? [ExactSearch.For(room, 1)]
        : [new LearnedPlacer(room, model), new AimedRule(room), ExactSearch.For(room, 1)];
    private readonly ExpectedRate _judge = new(room, JudgeBlocks);

    public double[] Place(Whereabouts[] users, Rng rng)
    {
        List<double[]> layouts = [.. _starts.Select(start => start.Place(users, rng))];
        _judge.Sample(users, ref rng);
        double[] best = layouts.MaxBy(layout => _judge.Mean(layout))!;

        Position[] centres = [.. users.Select(user => user.At(room.Area, 0, 0)).Select(Inside)];
        Users hotspots = room.Users with
        {
            Distribution = new HotspotUsers(centres, users.Max(user => user.Spread)),
            Height = users.Average(user => user.Height),
            AvoidObstacles = false, // the users are known to be about there
        };
        SearchOptions options = new()
        {
            Effort = Math.Clamp(UsualEffort * effort, Bounds.Effort.Low, Bounds.Effort.High),
            Start = new(room.Waveguides.Count, room.Waveguides.Antennas, best),
            Seed = (long)rng.Bits(),
            Threads = 1,
            Polish = new() { Iterations = 0, Precoder = Precoder.For(room.Link) },
        };
        double[] searched = LayoutSearch.Run(room with { Users = hotspots }, options).Layout.Positions.ToArray();
        return _judge.Mean(searched) > _judge.Mean(best) ? searched : best;
    }

    private Position Inside(Position place) =>
        new(Math.Clamp(place.X, 0, room.Area.Length), Math.Clamp(place.Y, 0, room.Area.Width));
}
