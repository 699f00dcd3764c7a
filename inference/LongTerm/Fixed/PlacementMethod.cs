namespace PassML.Inference;

/// <summary>
/// A way to choose one layout for a scenario. For one of your own, derive from it and write <see cref="Choose"/>.
/// </summary>
/// <param name="name">What tables and figures call it.</param>
public abstract class PlacementMethod(string name)
{
    /// <summary>The <see cref="LayoutSearch"/>.</summary>
    public static PlacementMethod Search { get; } = new BuiltIn("search", LayoutSearch.Run);

    /// <summary>The paper's SSCA, with the settings of <see cref="SearchOptions.Polish"/>.</summary>
    public static PlacementMethod Ssca { get; } = new BuiltIn("ssca", RunSsca);

    /// <summary>The same from the even layout, as the paper runs it.</summary>
    internal static PlacementMethod SscaFromEven { get; } =
        new BuiltIn("ssca-even", (scenario, options, stepped, watch) =>
            RunSsca(
                scenario,
                options with
                {
                    Polish = options.Polish with { StartFrom = SscaStart.Even },
                },
                stepped,
                watch
            )
        );

    /// <summary>SSCA on the rate of RZF.</summary>
    public static PlacementMethod SscaThp { get; } =
        new BuiltIn("ssca-thp", (scenario, options, stepped, watch) =>
            RunSsca(scenario, options with { Polish = options.Polish with { Precoder = Precoder.Rzf } }, stepped, watch)
        );

    /// <summary>The even layout.</summary>
    public static PlacementMethod Even { get; } =
        new BuiltIn("even", (scenario, _, _, _) => new(Layout.Even(scenario), [], Interrupted: false));

    /// <summary>The built-in methods.</summary>
    public static IReadOnlyList<PlacementMethod> All { get; } = [Search, Ssca, SscaThp, Even];

    /// <summary>The name that the command line uses.</summary>
    public string Name => name;

    /// <summary>Places the antennas. On cancellation the built-in methods return their best layout so far.</summary>
    /// <param name="scenario">The room and its users.</param>
    /// <param name="options">Seed, effort, threads and start.</param>
    /// <param name="stepped">Is given each layout on the way, if the method has any.</param>
    /// <param name="watch">Progress and cancellation.</param>
    /// <exception cref="InputException">
    /// A setting is impossible, or the method chose a layout that the scenario does not allow.
    /// </exception>
    public Placement Place(Scenario scenario, SearchOptions options, Action<PlacementStep>? stepped, Watch watch)
    {
        ScenarioRules.RequireKnownY(scenario.Validate(), $"the method {Name}");
        return Run(scenario, options, stepped, watch);
    }

    /// <summary>Whether it is a built-in method that uses <see cref="SearchOptions.Polish"/> in a room.</summary>
    public bool RunsSsca(Scenario scenario) =>
        this == Search ? !scenario.HasLink && !scenario.Waveguides.Switched : this is BuiltIn && this != Even;

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>
    /// Returns a feasible layout; <see cref="Layout.Project(Scenario)"/> makes any layout so. Draw users for the
    /// purpose <see cref="DropPurpose.Search"/>, so that results are reported on others. It may be called from several
    /// threads at once.
    /// </summary>
    protected abstract Layout Choose(Scenario scenario, SearchOptions options, Watch watch);

    private protected virtual Placement Run(
        Scenario scenario,
        SearchOptions options,
        Action<PlacementStep>? stepped,
        Watch watch
    )
    {
        Layout layout = Choose(scenario, options, watch);
        layout.RequireFits(scenario);
        return layout.FaultBeyondRounding(scenario) is { } fault
            ? throw new InputException(
                $"its layout is not feasible: {fault.Place}: {fault.Cause}",
                place: $"method {Name}"
            )
            : new(layout, [], watch.Cancel.IsCancellationRequested);
    }

    private static Placement RunSsca(
        Scenario scenario,
        SearchOptions options,
        Action<PlacementStep>? stepped,
        Watch watch
    )
    {
        SscaOptions settings = options.Polish with
        {
            Start = options.Start,
            Seed = options.Seed,
            Threads = options.Threads,
        };
        return Inference.Ssca.Run(
            scenario,
            settings,
            stepped + (step => watch.Progress?.Invoke(step.Progress)),
            watch.Cancel
        );
    }

    private sealed class BuiltIn(
        string name,
        Func<Scenario, SearchOptions, Action<PlacementStep>?, Watch, Placement> run
    ) : PlacementMethod(name)
    {
        protected override Layout Choose(Scenario scenario, SearchOptions options, Watch watch) =>
            run(scenario, options, null, watch).Layout;

        private protected override Placement Run(
            Scenario scenario,
            SearchOptions options,
            Action<PlacementStep>? stepped,
            Watch watch
        ) => run(scenario, options, stepped, watch);
    }
}
