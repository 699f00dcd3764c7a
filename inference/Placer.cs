namespace PassML.Inference;

internal enum PlaceMethod { Search, Ssca, SscaThp, Even }

/// <summary>Every way to place antennas, behind one call.</summary>
internal static class Placer
{
    /// <summary>The SSCA methods take their settings from <see cref="SearchOptions.Polish"/>.</summary>
    public static Placement Place(PlaceMethod method, Scenario scenario, SearchOptions options, Action<double>? progress, CancellationToken cancel)
    {
        SscaOptions ssca = options.Polish with { Start = options.Start, Seed = options.Seed, Threads = options.Threads };
        void Report(PlacementStep step) => progress?.Invoke(step.Progress);
        return method switch
        {
            PlaceMethod.Search => LayoutSearch.Run(scenario, options, Report, cancel),
            PlaceMethod.Ssca => Ssca.Run(scenario, ssca, Report, cancel),
            PlaceMethod.SscaThp => Ssca.Run(scenario, ssca with { Precoder = Precoder.Rzf }, Report, cancel),
            _ => new(Layout.Even(scenario), [], Interrupted: false),
        };
    }
}
