namespace PassML.Inference;

/// <summary>
/// The one setting of switched antennas that is best over all drops. Where settings are few, all are ranked. The best
/// of them, or else random ones, then climb by single switches and swaps, each of which must win a race.
/// </summary>
internal sealed class SwitchSearch
{
    // At effort 1.
    private const double MostRanked = 20_000;
    private const double Climbs = 16;
    private const double WorkOfClimb = 500_000;

    // In blocks of eight drops.
    private const int RankingBlocks = 32;
    private const int RaceBlocks = 512;
    private const int FinalBlocks = 4096;

    private readonly SearchOptions _options;
    private readonly Watch _watch;
    private readonly SearchSpace _space;
    private readonly PointSettings[] _settings;
    private readonly Workers<Racer> _racers;
    private readonly ulong _key;

    public SwitchSearch(Scenario scenario, SearchOptions options, Watch watch)
    {
        (_options, _watch) = (options, watch);
        _space = new(scenario, options.Seed);
        _settings = [.. _space.Tracks.Select(track => new PointSettings(track, _space.Antennas))];
        _racers = new(options.Threads, () => new(_space));
        _key = Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch);
    }

    public Placement Run()
    {
        Layout even = Layout.Even(_space.Scenario);
        Layout start = _options.Start?.Project(_space.Scenario) ?? even;
        double[][] layouts = [start.Positions.ToArray(), .. Starts()];
        int done = 0;
        _racers.For(layouts.Length, (racer, i) =>
        {
            layouts[i] = Climb(racer, layouts[i], new(_key, i));
            _watch.Progress?.Invoke((double)Interlocked.Increment(ref done) / layouts.Length);
        });

        bool interrupted = _watch.Cancel.IsCancellationRequested;
        int blocks = interrupted
            ? RankingBlocks
            : (int)Math.Clamp(FinalBlocks * _options.Effort, RaceBlocks / 2, FinalBlocks);
        (double[] best, double mean) = Rank([start.Positions.ToArray(), even.Positions.ToArray(), .. layouts], blocks)[
            0
        ];
        PlacementStep first = new(0, _racers.First.Mean(start.Positions.ToArray(), 0, blocks), start);
        return new(_space.ToLayout(best), [first, new(1, mean, _space.ToLayout(best))], interrupted);
    }

    private IEnumerable<double[]> Starts()
    {
        int count = (int)Math.Ceiling(Climbs * _options.Effort);
        if (_settings.Aggregate(1.0, (product, settings) => product * settings.Count) <= MostRanked * _options.Effort)
        {
            IEnumerable<double[]> all =
            [
                [],
            ];
            foreach (PointSettings settings in _settings)
            {
                all = all.SelectMany(rows => settings.All().Select(row => (double[])[.. rows, .. row]));
            }

            return Rank([.. all], RankingBlocks).Take(count).Select(ranked => ranked.Layout);
        }

        Rng rng = new(_key, -1);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => _settings.SelectMany(settings => settings.Any(ref rng)).ToArray()),
        ];
    }

    private (double[] Layout, double Mean)[] Rank(double[][] layouts, int blocks)
    {
        double[] means = new double[layouts.Length];
        _racers.For(layouts.Length, (racer, i) => means[i] = racer.Mean(layouts[i], 0, blocks));
        return [.. layouts.Zip(means).OrderByDescending(ranked => ranked.Second)];
    }

    private double[] Climb(Racer racer, double[] layout, Rng rng)
    {
        long end = racer.Work + (long)(WorkOfClimb * Math.Clamp(Climbs * _options.Effort, 0.01, 1));
        bool IsOpen() => racer.Work < end && !_watch.Cancel.IsCancellationRequested;
        double[] With(int n, double[] row)
        {
            double[] changed = [.. layout];
            row.CopyTo(_space.Row(changed, n));
            return changed;
        }

        for (int n = 0, settled = 0; settled < _settings.Length && IsOpen(); n = (n + 1) % _settings.Length)
        {
            double[][] rows = [.. _settings[n].Neighbours(_space.Row(layout, n).ToArray())];
            rng.Shuffle(rows.AsSpan());
            racer.Hold(layout, rng.Below(_space.Pool.Count), RaceBlocks);
            double[]? winner = rows.TakeWhile(_ => IsOpen()).Select(row => With(n, row)).FirstOrDefault(racer.Beats);
            (layout, settled) = winner is null ? (layout, settled + 1) : (winner, 0);
        }

        return layout;
    }
}
