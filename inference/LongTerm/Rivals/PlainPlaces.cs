namespace PassML.Inference.LongTerm.Rivals;

/// <summary>Where an installer would hang radio heads without a search.</summary>
internal static class PlainPlaces
{
    private const int LloydRounds = 20;

    /// <summary>Every grid, one head to an aisle either way round, and the middles of the users' clusters.</summary>
    public static IEnumerable<Position[]> For(Scenario room, int heads, Position[] users)
    {
        static Position Turned(Position place) => new(place.Y, place.X);
        BoxObstacle[] tall = [.. room.Obstacles.OfType<BoxObstacle>().Where(box => box.Height > room.Users.Height)];
        (double length, double width) = room.Area;
        Position[][] choices =
        [
            .. Enumerable
                .Range(1, heads)
                .Where(rows => heads % rows == 0)
                .Select(rows => Grid(room.Area, rows, heads / rows)),
            InAisles(tall.Where(box => box.X.Length > box.Y.Length).Select(box => box.Y), room.Area, heads, users),
            [
                .. InAisles(
                        tall.Where(box => box.Y.Length > box.X.Length).Select(box => box.X),
                        new(width, length),
                        heads,
                        Array.ConvertAll(users, Turned)
                    )
                    .Select(Turned),
            ],
            Clusters(heads, users),
        ];
        return choices.Where(places => places is not []).DistinctBy(places => string.Join(' ', places));
    }

    /// <summary>Some hundreds of places where users go, from the drops that a search may see.</summary>
    public static Position[] SampleOfUsers(Scenario room, long seed)
    {
        const int Drops = 200;
        return
        [
            .. new DropSource(room, seed, DropPurpose.Search)
                .Draw(Drops)
                .Values.ToArray()
                .Where(user => !user.IsAbsent()),
        ];
    }

    public static Position[] AnyOf(Position[] users, int count, ref Rng rng)
    {
        Position[] picked = new Position[count];
        foreach (ref Position place in picked.AsSpan())
        {
            place = users[rng.Below(users.Length)];
        }

        return picked;
    }

    /// <summary>Each head is over an equal part of the floor.</summary>
    private static Position[] Grid(Area area, int rows, int columns) =>
        [
            .. Enumerable
                .Range(0, rows * columns)
                .Select(i => new Position(
                    (i / rows + 0.5) * area.Length / columns,
                    (i % rows + 0.5) * area.Width / rows
                )),
        ];

    /// <summary>
    /// Heads over the middles of the aisles that run along x, evenly along each. Each head in turn goes to the aisle
    /// with the most users that has none yet, and then to that with the most users for each head.
    /// </summary>
    /// <param name="racks">The range of y of each obstacle that runs along x.</param>
    /// <param name="area">The floor.</param>
    /// <param name="heads">How many.</param>
    /// <param name="users">A sample of them.</param>
    private static Position[] InAisles(IEnumerable<Interval> racks, Area area, int heads, Position[] users)
    {
        List<(Interval Range, int Users)> aisles = [];
        double from = 0;
        foreach (Interval rack in racks.OrderBy(rack => rack.From).Append(new(area.Width, area.Width)))
        {
            Interval gap = new(from, rack.From);
            aisles.Add((gap, users.Count(user => user.Y > gap.From && user.Y < gap.To)));
            from = Math.Max(from, rack.To);
        }

        aisles.RemoveAll(aisle => aisle.Users == 0);
        if (aisles is [])
        {
            return [];
        }

        int[] given = new int[aisles.Count];
        for (int head = 0; head < heads; head++)
        {
            given[Enumerable.Range(0, aisles.Count).MaxBy(i => (given[i] == 0, aisles[i].Users / (given[i] + 1.0)))]++;
        }

        return
        [
            .. from aisle in aisles.Zip(given)
            from head in Enumerable.Range(0, aisle.Second)
            select new Position(
                (head + 0.5) * area.Length / aisle.Second,
                (aisle.First.Range.From + aisle.First.Range.To) / 2
            ),
        ];
    }

    /// <summary>Lloyd's k-means, from users that are each as far as can be from those before.</summary>
    private static Position[] Clusters(int heads, Position[] users)
    {
        static double Distance(Position from, Position to) => double.Hypot(to.X - from.X, to.Y - from.Y);
        List<Position> middles = [users[0]];
        while (middles.Count < heads)
        {
            middles.Add(users.MaxBy(user => middles.Min(middle => Distance(user, middle))));
        }

        int Nearest(Position user) => Enumerable.Range(0, heads).MinBy(head => Distance(user, middles[head]));
        for (int round = 0; round < LloydRounds; round++)
        {
            foreach (IGrouping<int, Position> cluster in users.ToLookup(Nearest))
            {
                middles[cluster.Key] = new(cluster.Average(user => user.X), cluster.Average(user => user.Y));
            }
        }

        return [.. middles];
    }
}
