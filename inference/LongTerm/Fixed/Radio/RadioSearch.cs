namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// The layout search with pilots. The real link chooses among the best <see cref="GroupShapes"/> of a
/// <see cref="ShapeSearch"/>, two layouts for a known channel, the even one, and the one that is installed.
/// </summary>
internal sealed class RadioSearch(Scenario scenario, SearchOptions options, Action<PlacementStep>? stepped, Watch watch)
{
    private readonly List<PlacementStep> _history = [];

    public Placement Run()
    {
        Layout start = options.Start?.Project(scenario) ?? Layout.Even(scenario);
        GroupShapes shapes = new(scenario);
        ShapeSearch search = new(scenario, shapes, options, watch.Between(0, 0.85)) { Ranked = _history.Add + stepped };
        try
        {
            Layout[] finalists = [shapes.At(search.Run()), ForKnownChannel(start), BySsca(), Layout.Even(scenario)];
            return new(
                Choose(search, options.Start is null ? finalists : [.. finalists, start]),
                _history,
                Interrupted: false
            );
        }
        catch (OperationCanceledException)
        {
            return new(_history.LastOrDefault()?.Layout ?? start, _history, Interrupted: true);
        }
    }

    /// <summary>
    /// The layout for a known channel. It wins where people sit still, so that their channel is as good as known.
    /// Its search leaves out the walls, which would make it far more costly.
    /// </summary>
    private Layout ForKnownChannel(Layout start)
    {
        double share = scenario.HasFeedback ? 0.02 : 0.3; // with feedback, it is costly and seldom wins
        SearchOptions light = options with
        {
            Start = start,
            BaseStation = new(),
            Polish = options.Polish with { Iterations = 0 },
            Effort = Bounds.ShareOfEffort(options.Effort, share),
        };
        Scenario open = scenario.WithKnownChannel.InTheOpen;
        return Notices.Quietly(() => LayoutSearch.Run(open, light, null, watch.Between(0.85, 0.92))).Layout;
    }

    /// <summary>
    /// The paper's method from aimed groups. It is quick, and hard to beat where each user keeps to one place.
    /// </summary>
    private Layout BySsca()
    {
        const int FewestIterations = 10;
        int iterations = (int)Math.Max(FewestIterations, new SscaOptions().Iterations * Math.Min(1, options.Effort));
        SscaOptions settings = new()
        {
            Precoder = Precoder.Rzf,
            Iterations = iterations,
            Seed = options.Seed,
            Threads = options.Threads,
        };
        return Notices.Quietly(() => Ssca.Run(scenario.AsInPaper, settings, null, watch.Cancel)).Layout;
    }

    private Layout Choose(ShapeSearch search, Layout[] finalists)
    {
        Installation[] installed = Array.ConvertAll(finalists, layout => new Installation(scenario.Waveguides, layout));
        double[] delivered = [.. search.Try(installed, watch.Between(0.92, 1)).Select(result => result.MeanObjective)];
        if (delivered.Max() == 0)
        {
            Notices.Raise(
                $"no layout that was tried has a {scenario.Link.ObjectiveName} above 0, so the search had nothing to "
                    + "follow; leave out whoever is out of reach, or use the sum rate"
            );
        }

        return finalists[Array.IndexOf(delivered, delivered.Max())];
    }
}
