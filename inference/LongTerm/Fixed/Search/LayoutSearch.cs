using System.Globalization;
using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.LongTerm.Fixed.Search;
using PassML.Inference.LongTerm.Rivals;

namespace PassML.Inference;

/// <summary>
/// The global layout search. Many starts aimed at where users are climb side by side, and the worse half is dropped
/// after each round. SSCA polishes the winner, and drops that the search never saw make the final choice. It needs only
/// drops.
/// </summary>
public static class LayoutSearch
{
    /// <summary>
    /// Finds a layout for the scenario's objective. With pilots and users who can be followed over time, that is what
    /// its radio delivers. On cancellation it returns the best so far.
    /// </summary>
    /// <exception cref="InputException">A setting is impossible.</exception>
    public static Placement Run(
        Scenario scenario,
        SearchOptions? options = null,
        Action<PlacementStep>? progress = null,
        CancellationToken cancel = default
    ) => Run(scenario, options ?? new(), progress, new Watch(null, cancel));

    /// <summary>
    /// Chooses the waveguides' y where <see cref="Waveguides.SearchY"/> leaves it open, for what the link delivers.
    /// </summary>
    /// <returns>The scenario with that y stated. Any other scenario is returned as it is.</returns>
    /// <exception cref="InputException">The scenario has no link.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    public static Scenario PlaceWaveguides(Scenario scenario, SearchOptions? options = null, Watch watch = default)
    {
        if (!scenario.Validate().Waveguides.SearchY)
        {
            return scenario;
        }

        options ??= new();
        Bounds.Effort.Check(options.Effort, "effort");
        ScenarioRules.Require(
            scenario.HasLink,
            "waveguides.searchY",
            $"is searched on the link, so it needs pilots, motion, and users who walk, sit or are a trace"
        );
        WalkSource.Check(scenario, options.BaseStation);
        WaveguideShapes shapes = new(scenario, PlainPlaces.SampleOfUsers(scenario, options.Seed));
        Waveguides placed = shapes.Install(new ShapeSearch(scenario, shapes, options, watch).Run()).Hardware;
        string y = string.Join(", ", placed.Y!.Select(metres => metres.ToString(CultureInfo.InvariantCulture)));
        Notices.Raise(
            $"the search put the waveguides at \"y\": [{y}]; a layout file has only x, so state that in place "
                + $"of waveguides.searchY wherever the layout is used"
        );
        return scenario with { Waveguides = placed };
    }

    internal static Placement Run(Scenario scenario, SearchOptions options, Action<PlacementStep>? stepped, Watch watch)
    {
        Bounds.Effort.Check(options.Effort, "effort");
        WalkSource.Check(scenario.Validate(), options.BaseStation);
        ScenarioRules.Require(
            options.Polish.Objective is null,
            "objective",
            $"of one's own is for SSCA; the search knows only the scenario's"
        );

        if (scenario.Waveguides.Switched)
        {
            WarnOfShortTrace(scenario);
            return new SwitchSearch(scenario, options, watch).Run();
        }

        SscaOptions polish = options.Polish with { Seed = options.Seed, Threads = options.Threads };
        // A run of no iterations checks the polish's settings before the long part.
        Notices.Quietly(() =>
            Ssca.Run(
                scenario.Validate(),
                polish with
                {
                    Iterations = 0,
                    StartFrom = SscaStart.Even,
                },
                null,
                watch.Cancel
            )
        );
        WarnOfShortTrace(scenario);
        options = options with { Polish = polish };
        return scenario.HasLink
            ? new RadioSearch(scenario, options, stepped, watch).Run()
            : new SearchRun(scenario, options, stepped, watch).Run();
    }

    private static void WarnOfShortTrace(Scenario scenario)
    {
        if (scenario.Users.Distribution is not TraceUsers { Drops.Drops: < TracePart.TrustedDrops and var drops } trace)
        {
            return;
        }

        string consequence = TracePart.CanHoldBack(trace.Drops)
            ? $"only {new DropSource(scenario).Count} are held back to report by, "
                + $"and the layout may fit this recording rather than its users"
            : "none can be held back, so the reported rate is on the very drops that were searched";
        Notices.Raise(
            $"{trace.File}: the trace is too short to trust ({drops} drops; "
                + $"record {TracePart.TrustedDrops} or more): {consequence}"
        );
    }
}
