namespace PassML.Core;

/// <summary>
/// The part of a recorded trace that serves one purpose. Neighbouring drops of a recording are alike, so the trace is
/// cut into twenty runs, and whole runs are dealt out: three to search, one to choose by, one to report by, and so on.
/// </summary>
internal sealed class TracePart
{
    /// <summary>Below this many drops the held-back fifth gives only a rough estimate.</summary>
    public const int TrustedDrops = 1000;

    private const int Parts = 5;
    private const int SelectionPart = 1;
    private const int EvaluationPart = 3;
    private const int Runs = 20;

    private readonly UserBatch _trace;
    private readonly Area _area;
    private readonly int[] _drops;
    private readonly bool _resampled;

    public TracePart(UserBatch trace, Area area, DropPurpose purpose)
    {
        _trace = trace;
        _area = area;
        _resampled = purpose is DropPurpose.Search or DropPurpose.Training;

        int[] occupied = Occupied(trace);
        int runs = Math.Min(Runs, occupied.Length);
        bool Belongs(int place) =>
            ((long)place * runs / occupied.Length % Parts) switch
            {
                SelectionPart => purpose is DropPurpose.Selection or DropPurpose.Validation,
                EvaluationPart => purpose is DropPurpose.Evaluation,
                _ => _resampled,
            };
        _drops = occupied.Length < Parts ? occupied : [.. occupied.Where((_, place) => Belongs(place))];
        Blur = _resampled ? Bandwidth() : 0;
    }

    public int Count => _drops.Length;

    /// <summary>The standard deviation of the noise that is added to each coordinate.</summary>
    public double Blur { get; }

    /// <summary>With fewer drops than parts, nothing can be held back.</summary>
    public static bool CanHoldBack(UserBatch trace) => Occupied(trace).Length >= Parts;

    /// <summary>Which of a training part's drops, in their recorded order, a resampled drop is a copy of.</summary>
    public static int SourceOf(long seed, long number, int count) =>
        new Rng(Rng.Key(seed, DropPurpose.Training), number).Below(count);

    /// <summary>The place in the trace of one of its drops, at random.</summary>
    public int AnyRecorded(ref Rng rng) => _drops[rng.Below(Count)];

    /// <summary>Writes the drop with this number into a drop of the batch.</summary>
    public void Draw(long number, ref Rng rng, UserBatch batch, int drop)
    {
        int recorded = _drops[_resampled ? rng.Below(Count) : number % Count];
        _trace.CopyUsers(recorded * _trace.Users, _trace.Users, batch, drop * _trace.Users);
        foreach (ref Position user in Blur > 0 ? batch[drop] : [])
        {
            if (!user.IsAbsent())
            {
                (double dx, double dy) = rng.NormalPair();
                user = new(Move(user.X, Blur * dx, _area.Length), Move(user.Y, Blur * dy, _area.Width));
            }
        }
    }

    private static int[] Occupied(UserBatch trace) =>
        [.. Enumerable.Range(0, trace.Drops).Where(drop => trace.CountPresent(drop) > 0)];

    /// <summary>Nobody is moved out of the room, or further out than they were recorded.</summary>
    private static double Move(double at, double by, double wall) =>
        Math.Clamp(at + by, Math.Min(at, 0), Math.Max(at, wall));

    /// <summary>
    /// The median distance from a recorded position to the nearest in another drop. Blurring by this much stops a
    /// search from fitting the phases of single samples, and is zero where users return to exactly the same spots.
    /// </summary>
    private double Bandwidth()
    {
        // Enough for a steady median in a few hundredths of a second.
        const int Probes = 101;
        const int Neighbours = 200_000;

        int count = Math.Min(Count, Math.Max(2, Neighbours / _trace.Users));
        double[] nearest = new double[Probes];
        for (int probe = 0; probe < Probes && count > 1; probe++)
        {
            int own = (int)((long)probe * count / Probes);
            Position[] present = [.. _trace[_drops[own]].ToArray().Where(user => !user.IsAbsent())];
            Position at = present[probe % present.Length];
            double leastSquared = double.MaxValue;
            for (int other = 0; other < count; other++)
            {
                foreach (Position user in other == own ? [] : _trace[_drops[other]])
                {
                    double squared = (user.X - at.X) * (user.X - at.X) + (user.Y - at.Y) * (user.Y - at.Y);

                    // An absent user's NaN is never less.
                    leastSquared = squared < leastSquared ? squared : leastSquared;
                }
            }

            nearest[probe] = Math.Sqrt(leastSquared);
        }

        Array.Sort(nearest);
        return nearest[Probes / 2];
    }
}
