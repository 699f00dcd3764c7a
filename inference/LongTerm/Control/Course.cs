namespace PassML.Inference;

/// <summary>Where the antennas should be at a moment.</summary>
/// <param name="Seconds">The time after the decision.</param>
/// <param name="Layout">A feasible layout.</param>
public sealed record Waypoint(double Seconds, Layout Layout);

/// <summary>Where the antennas should go until the next decision: straight from each waypoint to the next.</summary>
/// <param name="Waypoints">In order of time; at least one.</param>
public sealed record Course(IReadOnlyList<Waypoint> Waypoints)
{
    /// <summary>A course that makes for one layout, and stays there.</summary>
    public static Course To(Layout layout) => new([new(0, layout)]);

    /// <summary>
    /// Moves each antenna towards its place on the course. Antennas that all make for ordered places at one top speed
    /// never come closer than they start or end, so a feasible layout stays feasible.
    /// </summary>
    /// <param name="antennas">[waveguide, antenna].</param>
    /// <param name="seconds">The moment to make for, after the decision.</param>
    /// <param name="reach">The furthest that an antenna may move, in metres.</param>
    public void Steer(Span<double> antennas, double seconds, double reach)
    {
        int next = 0;
        while (next < Waypoints.Count - 1 && Waypoints[next].Seconds < seconds)
        {
            next++;
        }

        (Waypoint from, Waypoint to) = (Waypoints[Math.Max(0, next - 1)], Waypoints[next]);
        double share = seconds < to.Seconds && next > 0 ? (seconds - from.Seconds) / (to.Seconds - from.Seconds) : 1;
        for (int i = 0; i < antennas.Length; i++)
        {
            (double start, double end) = (from.Layout.Positions[i], to.Layout.Positions[i]);
            double wanted = Math.Clamp(double.Lerp(start, end, share), Math.Min(start, end), Math.Max(start, end));
            antennas[i] = Math.Clamp(wanted, antennas[i] - reach, antennas[i] + reach);
        }
    }
}
