using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Studies;

/// <summary>
/// What a user is delivered across the floor. In each burst a few users, the probes, are moved to places that cover
/// the floor evenly, while the others stay where they are. A cell is the Gaussian mean of the probes around it.
/// </summary>
internal sealed class DeliveredMap
{
    private const int Cells = 6000;

    /// <summary>There is a probe for this many users, so that those around it are still mostly as usual.</summary>
    private const int UsersPerProbe = 4;

    /// <summary>The Gaussian's deviation, in gaps between probes. A cell then rests on about 25 of them.</summary>
    private const double GapsPerDeviation = 1.4;

    private readonly Scenario _room;
    private readonly SearchOptions _options;
    private readonly Obstacle[] _tall;
    private readonly Position[][] _places; // [burst][probe]

    /// <param name="room">With its trace on the motion's steps.</param>
    /// <param name="options">The base station, the seed and the threads.</param>
    /// <param name="bursts">How many to run for each map.</param>
    /// <param name="meanUsers">How many users a burst has on average.</param>
    public DeliveredMap(Scenario room, SearchOptions options, int bursts, double meanUsers)
    {
        (_room, _options) = (room, options);
        _tall = [.. room.Obstacles.Where(obstacle => obstacle.Height > room.Users.Height)];
        int probes = Math.Max(1, (int)(meanUsers / UsersPerProbe));
        _places =
        [
            .. EvenPlaces().Take(OpenFloor.MostDraws + bursts * probes).Where(IsOpen).Chunk(probes).Take(bursts),
        ];
        Smoothing = GapsPerDeviation * Math.Sqrt(room.Area.Length * room.Area.Width / (bursts * probes));
    }

    /// <summary>The Gaussian's deviation, in metres.</summary>
    public double Smoothing { get; }

    /// <summary>
    /// In bit/s/Hz, [row, column] from the origin, with NaN where nobody can stand or no probe is in sight.
    /// </summary>
    public double[,] Of(Installation antennas, Watch watch)
    {
        int[][] probes = new int[_places.Length][];
        WalkSource walks = new(_room, _options.Seed, DropPurpose.Evaluation)
        {
            Changing = (burst, users) => probes[burst] = MoveProbes(burst, users),
        };
        (Position Place, double Rate)[] samples =
        [
            .. from burst in walks.Deliver(antennas, _options, _places.Length, watch).Bursts.Zip(probes)
            from k in burst.Second
            where !double.IsNaN(burst.First.Rates[k])
            select (burst.First.Places[k], burst.First.Rates[k]),
        ];

        (double length, double width) = _room.Area;
        int columns = (int)Math.Clamp(Math.Sqrt(Cells * length / width), 20, 300);
        int rows = Math.Clamp(Cells / columns, 20, 300);
        double[,] map = new double[rows, columns];
        for (int cell = 0; cell < map.Length; cell++)
        {
            (int row, int column) = Math.DivRem(cell, columns);
            Position middle = new((column + 0.5) * length / columns, (row + 0.5) * width / rows);
            map[row, column] = IsOpen(middle) ? MeanAround(middle, samples) : double.NaN;
        }

        return map;
    }

    private bool IsOpen(Position place) => !Array.Exists(_tall, obstacle => obstacle.Covers(place));

    /// <summary>Steps by two irrational shares of the sides leave no large gap, however many are taken.</summary>
    private IEnumerable<Position> EvenPlaces()
    {
        const double PlasticNumber = 1.324717957244746;
        return Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(i => new Position(
                i / PlasticNumber % 1 * _room.Area.Length,
                i / (PlasticNumber * PlasticNumber) % 1 * _room.Area.Width
            ));
    }

    /// <summary>
    /// Shifts some users' whole walks so that they end at this burst's places, and returns who they are.
    /// </summary>
    private int[] MoveProbes(int burst, UserBatch users)
    {
        Position[] ends = users[users.Drops - 1].ToArray();
        int[] present = [.. Enumerable.Range(0, users.Users).Where(k => !ends[k].IsAbsent())];
        int count = Math.Min(_places[burst].Length, present.Length);
        int[] probes = [.. Enumerable.Range(burst * count, count).Select(turn => present[turn % present.Length])];
        foreach ((int k, Position target) in probes.Zip(_places[burst]))
        {
            for (int step = 0; step < users.Drops; step++)
            {
                double x = users[step][k].X - ends[k].X + target.X;
                double y = users[step][k].Y - ends[k].Y + target.Y;
                users[step][k] = new(Math.Clamp(x, 0, _room.Area.Length), Math.Clamp(y, 0, _room.Area.Width));
            }
        }

        return probes;
    }

    /// <summary>Probes behind an obstacle do not count, so that one aisle does not colour the next.</summary>
    private double MeanAround(Position middle, (Position Place, double Rate)[] samples)
    {
        const double FurthestDeviations = 3;
        (double total, double weights) = (0, 0);
        foreach ((Position place, double rate) in samples)
        {
            double deviations = double.Hypot(place.X - middle.X, place.Y - middle.Y) / Smoothing;
            if (deviations < FurthestDeviations && !Array.Exists(_tall, obstacle => obstacle.IsBetween(middle, place)))
            {
                double weight = Math.Exp(-deviations * deviations / 2);
                (total, weights) = (total + weight * rate, weights + weight);
            }
        }

        return total / weights;
    }
}
