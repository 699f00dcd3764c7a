namespace PassML.Inference.LongTerm.Control;

/// <summary>Users as they were at one of some past steps, picked at random.</summary>
/// <param name="Steps">The past; someone is present in each.</param>
/// <param name="Blur">
/// The noise to add along each axis, in metres, so that no search fits the phases of single samples.
/// </param>
internal sealed record ObservedUsers(Position[][] Steps, double Blur) : CustomUsers
{
    /// <summary>Null if nobody was there.</summary>
    public static ObservedUsers? Of(UserBatch past, double blur)
    {
        IEnumerable<int> occupied = Enumerable.Range(0, past.Drops).Where(step => past.CountPresent(step) > 0);
        Position[][] steps = [.. occupied.Select(step => past[step].ToArray())];
        return steps is [] ? null : new(steps, blur);
    }

    protected override void Place(Area area, Random random, Span<Position> users)
    {
        Rng rng = new((ulong)random.NextInt64(), 0);
        foreach ((int k, Position user) in Steps[rng.Below(Steps.Length)].Index())
        {
            (double x, double y) = rng.NormalPair();
            users[k] = user.IsAbsent()
                ? user
                : new(Math.Clamp(user.X + Blur * x, 0, area.Length), Math.Clamp(user.Y + Blur * y, 0, area.Width));
        }
    }
}
