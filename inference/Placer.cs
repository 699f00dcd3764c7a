namespace PassML.Inference;

internal enum PlaceMethod
{
    Search,
    Ssca,
    SscaThp,
    Even,
}

/// <summary>Every way to place antennas, behind one call.</summary>
internal static class Placer
{
    /// <summary>The SSCA methods take their settings from <see cref="SearchOptions.Polish"/>.</summary>
    public static Placement Place(
        PlaceMethod method,
        Scenario scenario,
        SearchOptions options,
        Action<PlacementStep>? stepped,
        Watch watch
    )
    {
        SscaOptions ssca = options.Polish with
        {
            Start = options.Start,
            Seed = options.Seed,
            Threads = options.Threads,
        };
        CancellationToken cancel = watch.Cancel;
        void Report(PlacementStep step)
        {
            stepped?.Invoke(step);
            watch.Progress?.Invoke(step.Progress);
        }
        return method switch
        {
            PlaceMethod.Search => LayoutSearch.Run(scenario, options, stepped, watch),
            PlaceMethod.Ssca => Ssca.Run(scenario, ssca, Report, cancel),
            PlaceMethod.SscaThp => Ssca.Run(scenario, ssca with { Precoder = Precoder.Rzf }, Report, cancel),
            _ => new(Layout.Even(scenario), [], Interrupted: false),
        };
    }
}
