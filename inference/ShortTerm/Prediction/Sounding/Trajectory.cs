namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// Users and antennas at consecutive steps. Both move straight from each step to the next, and stand still outside
/// them.
/// </summary>
/// <param name="Users">[step, user].</param>
/// <param name="Layouts">The layout at each step.</param>
internal sealed record Trajectory(UserBatch Users, LayoutBatch Layouts)
{
    public static LayoutBatch LayoutsOf(IAntennaPositions antennas, int steps)
    {
        if (antennas is not Layout layout)
        {
            return (LayoutBatch)antennas;
        }

        LayoutBatch repeated = new(steps, layout.Waveguides, layout.Antennas);
        for (int step = 0; step < steps; step++)
        {
            layout.Positions.CopyTo(repeated[step]);
        }

        return repeated;
    }

    /// <summary>A copy of the earlier steps, followed by the later ones.</summary>
    public static Trajectory Join(Trajectory? earlier, Trajectory later)
    {
        int before = earlier?.Users.Drops ?? 0;
        Trajectory joined = (earlier ?? later).Blank(before + later.Users.Drops);
        earlier?.CopyTo(0, before, joined, 0);
        later.CopyTo(0, later.Users.Drops, joined, before);
        return joined;
    }

    /// <summary>A copy of some steps.</summary>
    public Trajectory Part(int first, int steps)
    {
        Trajectory part = Blank(steps);
        part.Users.Origin = Users.Origin with { First = Users.Origin.First + first };
        CopyTo(first, steps, part, 0);
        return part;
    }

    /// <summary>The two steps around a time that is counted in steps, and the share of the way between them.</summary>
    public (int From, int To, double Share) Around(double time)
    {
        double within = Math.Clamp(time, 0, Users.Drops - 1);
        return ((int)within, (int)Math.Ceiling(within), within - (int)within);
    }

    private Trajectory Blank(int steps) =>
        new(new(steps, Users.Users) { Origin = Users.Origin }, new(steps, Layouts.Waveguides, Layouts.Antennas));

    private void CopyTo(int first, int steps, Trajectory target, int at)
    {
        Users.CopyDrops(first, steps, target.Users, at);
        Layouts
            .Memory.Span.Slice(first * Layouts.Width, steps * Layouts.Width)
            .CopyTo(target.Layouts.Memory.Span[(at * Layouts.Width)..]);
    }
}
