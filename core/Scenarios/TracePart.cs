using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// The part of a recorded trace that serves one purpose. Neighbouring drops of a recording are alike, so the trace is
/// cut into twenty runs, and whole runs are dealt out: three to search, one to choose by, one to report by, and so on.
/// </summary>
internal sealed class TracePart
{
    /// <summary>Below this many drops the held-back fifth gives only a rough estimate.</summary>
    public const int TrustedDrops = 1000;

    /// <summary>With fewer drops than parts, nothing can be held back.</summary>
    public const int Parts = 5;
    private const int Runs = 20;
    private readonly UserBatch _trace;
    private readonly int[] _drops;
    private readonly double? _jitter;

    public TracePart(UserBatch trace, DropPurpose purpose)
    {
        int runs = Math.Min(Runs, trace.Drops);
        bool fitting = purpose is DropPurpose.Search or DropPurpose.Training;
        bool Belongs(int drop) => trace.Drops < Parts || ((long)drop * runs / trace.Drops % Parts) switch
        {
            1 => purpose is DropPurpose.Selection or DropPurpose.Validation,
            3 => purpose is DropPurpose.Evaluation,
            _ => fitting,
        };
        (_trace, _drops) = (trace, [.. Enumerable.Range(0, trace.Drops).Where(Belongs)]);
        _jitter = fitting ? Bandwidth() : null;
    }

    public int Count => _drops.Length;

    public void Draw(long number, ref Rng rng, Span<Position> users)
    {
        _trace[_drops[_jitter is null ? number % Count : rng.Below(Count)]].CopyTo(users);
        for (int k = 0; _jitter > 0 && k < users.Length; k++)
        {
            (double dx, double dy) = rng.NormalPair();
            users[k] = new(users[k].X + _jitter.Value * dx, users[k].Y + _jitter.Value * dy);
        }
    }

    /// <summary>
    /// The median distance from a recorded position to the nearest in another drop. Blurring by this much stops a search
    /// from fitting the phases of single samples, and is zero where users return to exactly the same spots.
    /// </summary>
    private double Bandwidth()
    {
        const int Probes = 101, Neighbours = 200_000;
        int count = Math.Min(Count, Math.Max(2, Neighbours / _trace.Users));
        double[] nearest = new double[Probes];
        for (int probe = 0; probe < Probes && count > 1; probe++)
        {
            int own = (int)((long)probe * count / Probes);
            (Position at, double least) = (_trace[_drops[own]][probe % _trace.Users], double.MaxValue);
            for (int other = 0; other < count; other++)
            {
                foreach (Position user in other == own ? [] : _trace[_drops[other]])
                {
                    least = Math.Min(least, (user.X - at.X) * (user.X - at.X) + (user.Y - at.Y) * (user.Y - at.Y));
                }
            }

            nearest[probe] = Math.Sqrt(least);
        }

        Array.Sort(nearest);
        return nearest[Probes / 2];
    }
}
