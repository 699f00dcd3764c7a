namespace PassML.Inference;

/// <summary>Settings of <see cref="LayoutSearch"/>.</summary>
public sealed record SearchOptions
{
    /// <summary>The work, relative to the default. It is counted in drops evaluated, not in seconds, so results are reproducible.</summary>
    public double Effort { get; init; } = 1;

    /// <summary>A layout to include among the starts, such as the one that is installed.</summary>
    public Layout? Start { get; init; }

    /// <summary>The precoder and gradient of the closing SSCA polish. Its start, seed and threads are the search's.</summary>
    public SscaOptions Polish { get; init; } = new();

    /// <summary>Picks the drops and the moves.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>0 for every core. The result is the same for any number.</summary>
    public int Threads { get; init; }
}

/// <summary>
/// The global layout search. Many starts aimed at where users are climb side by side, and the worse half is dropped after
/// each round. SSCA polishes the winner, and drops that the search never saw make the final choice. It needs only drops.
/// </summary>
public static class LayoutSearch
{
    private const double BlocksPerEffort = 36e6;
    private const int Rounds = 5, Legs = 4;

    /// <summary>Finds a layout for the scenario's objective. On cancellation it returns the best so far.</summary>
    /// <exception cref="InputException">A setting is impossible.</exception>
    public static Placement Run(Scenario scenario, SearchOptions? options = null, Action<PlacementStep>? progress = null, CancellationToken cancel = default)
    {
        options ??= new();
        ScenarioRules.Within(options.Effort, 0.001, 10_000, "effort");
        SscaOptions polish = options.Polish with { Seed = options.Seed, Threads = options.Threads };
        Ssca.Run(scenario.Validate(), polish with { Iterations = 0 }, null, cancel); // its settings are checked before the long part
        WarnOfShortTrace(scenario);

        SearchSpace space = new(scenario, options.Seed);
        Workers<Racer> racers = new(options.Threads, () => new(space));
        Layout[] given = [Layout.Even(scenario), .. options.Start is { } start ? new[] { start.Project(scenario) } : []];
        ulong key = Rng.Key(Rng.Key(options.Seed, DropPurpose.Search), -10);
        double work = BlocksPerEffort * options.Effort / Math.Max(1, Math.Pow(RelativeCost(scenario), 0.5));
        List<PlacementStep> history = [];
        void Record(double done, double[] layout)
        {
            history.Add(new(done, racers.First.Mean(layout, 0, (int)Math.Clamp(work / 2000, 8, 2048)), space.ToLayout(layout)));
            progress?.Invoke(history[^1]);
        }

        double[][] Ranked(double[][] layouts, double blocks, int branch)
        {
            double[] means = new double[layouts.Length];
            int first = new Rng(key, -branch).Below(space.Pool.Count);
            racers.For(layouts.Length, (racer, i) => means[i] = racer.Mean(layouts[i], first, (int)Math.Clamp(blocks / layouts.Length, 4, space.Pool.Count)));
            return [.. layouts.Index().OrderByDescending(layout => means[layout.Index]).Select(layout => layout.Item)];
        }

        Record(0, given[^1].Positions.ToArray());
        int size = 2 * (int)Math.Clamp(36 * Math.Sqrt(work / BlocksPerEffort), 2, 256);
        double[][] starts = [.. Enumerable.Range(0, (int)Math.Clamp(work / 10_000, 2 * size, 20_000)).Select(i => new Moves(space, new(key, i)).Start())];
        double[][] population = [.. given.Select(layout => layout.Positions.ToArray()), .. Ranked(starts, work / 100, 1)[..(size - given.Length)]];
        double[][] peers = population;
        for (int leg = 0; leg < Rounds * Legs && !cancel.IsCancellationRequested; leg++)
        {
            (double[][] before, double[][] after, ulong legKey) = (population, new double[population.Length][], Rng.Key(key, -100 - leg));
            racers.For(before.Length, (racer, i) =>
                after[i] = new Climber(space, racer, new(legKey, i)).Climb(before[i], peers, (long)(work / (Rounds * Legs * before.Length)), cancel));
            population = Ranked(after, work / (Rounds * Legs * 20), 2 + leg);
            peers = [.. population, .. peers[population.Length..]];
            Record((leg + 1.0) / (Rounds * Legs + 1), population[0]);
            population = leg % Legs == Legs - 1 ? population[..Math.Max(2, (population.Length + 3) / 4 * 2)] : population;
        }

        Layout Choose(IEnumerable<Layout> layouts) => layouts.MaxBy(layout => Evaluator.Run(
            scenario, layout, Precoder.For(scenario.Link), Evaluator.Unseen(scenario, (long)Math.Clamp(work / 400, 1000, 200_000), options.Seed, DropPurpose.Selection), options.Threads).MeanObjective)!;
        Layout best = Choose([.. population.Take(2).Select(space.ToLayout), .. given]);
        int iterations = (int)Math.Min(polish.Iterations, polish.Iterations * work / BlocksPerEffort + 10);
        best = Choose([best, Ssca.Run(scenario, polish with { Start = best, Iterations = iterations }, null, cancel).Layout]);
        Record(cancel.IsCancellationRequested ? history[^1].Progress : 1, best.Positions.ToArray());
        return new(best, history, cancel.IsCancellationRequested);
    }

    /// <summary>The rough cost of one drop, against 4 users, 4 waveguides and 8 antennas. Time grows as its square root.</summary>
    private static double RelativeCost(Scenario scenario)
    {
        (double users, double waveguides) = (scenario.Users.Count, scenario.Waveguides.Count);
        double paths = users * scenario.Waveguides.Antennas * (1 + scenario.Obstacles.Count / 8.0) * (waveguides + 12) / 16;
        double algebra = users * users * (users * Math.Max(1, users - waveguides) + waveguides) * (scenario.Objective == Objective.MaxMin ? 30 : 1);
        return (2 * paths + algebra) / (2 * 32 + 128);
    }

    private static void WarnOfShortTrace(Scenario scenario)
    {
        if (scenario.Users.Distribution is TraceUsers { Drops.Drops: < TracePart.TrustedDrops and var count } trace)
        {
            string consequence = count < TracePart.Parts ? "none can be held back, so the reported rate is on the very drops that were searched"
                : $"only {new DropSource(scenario).Count} are held back to report by, and the layout may fit this recording rather than its users";
            Notices.Raise($"{trace.File}: the trace is too short to trust ({count} drops; record {TracePart.TrustedDrops} or more): {consequence}");
        }
    }
}
