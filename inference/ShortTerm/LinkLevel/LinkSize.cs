using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>The largest link that is run. Beyond it, one burst takes gigabytes or many minutes.</summary>
internal static class LinkSize
{
    /// <summary>
    /// Of H over the band, with feedback. A burst holds over 200 such channels, for rounds and instants.
    /// </summary>
    private const int MostEntries = 1 << 16;

    /// <summary>Of <see cref="WorkOfBurst"/>, which is then about a minute on one core.</summary>
    private const double MostWork = 1e10;

    public static bool IsWithinLimits(Scenario scenario) => Excess(scenario) is null;

    /// <exception cref="InputException">It is over a limit.</exception>
    public static void Check(Scenario scenario)
    {
        if (Excess(scenario) is { } excess)
        {
            (int subcarriers, int users, int waveguides) = RowShape.Of(scenario);
            string cure =
                subcarriers > 1 ? "use fewer subcarriers, which only sample the band" : "use fewer users or waveguides";
            throw new InputException(
                $"a link of {subcarriers} subcarriers × {users} users × {waveguides} waveguides {excess}; {cure}",
                place: subcarriers > 1 ? "subcarriers" : "users.count"
            );
        }
    }

    private static string? Excess(Scenario scenario)
    {
        RowShape shape = RowShape.Of(scenario);
        if (scenario.HasFeedback && shape.Length > MostEntries)
        {
            return $"has {shape.Length} entries, over the limit of {MostEntries}";
        }

        double work = WorkOfBurst(shape, Burst.RoundsFor(scenario));
        return work > MostWork
            ? FormattableString.Invariant(
                $"takes {work:0.#e0} operations to schedule, over the limit of {MostWork:0e0}"
            )
            : null;
    }

    /// <summary>
    /// For each of m streams the scheduler tries K users, at m²·N a try, on every subcarrier and round.
    /// </summary>
    private static double WorkOfBurst(RowShape shape, int rounds) =>
        (double)rounds * shape.Length * Math.Pow(Math.Min(shape.Users, shape.Antennas), 3);
}
