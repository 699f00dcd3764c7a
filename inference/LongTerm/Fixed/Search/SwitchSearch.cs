namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The one setting of switched antennas that is best over all drops. Where settings are few, all are ranked. The best
/// of them, or else random ones, then climb by single switches and swaps, each of which must pass a paired test.
/// </summary>
internal sealed class SwitchSearch
{
    // At effort 1.
    private const double MostRanked = 20_000;
    private const double Climbs = 16;
    private const double WorkOfClimb = 500_000;

    // In packs of eight drops.
    private const int RankingPacks = 32;
    private const int ComparisonPacks = 512;
    private const int FinalPacks = 4096;

    private readonly SearchOptions _options;
    private readonly Watch _watch;
    private readonly SearchSpace _space;
    private readonly ActivationPatterns[] _settings;
    private readonly Workers<LayoutComparer> _comparers;
    private readonly ulong _key;

    public SwitchSearch(Scenario scenario, SearchOptions options, Watch watch)
    {
        (_options, _watch) = (options, watch);
        _space = new(scenario, options.Seed);
        _settings = [.. _space.FeasibleSets.Select(feasible => new ActivationPatterns(feasible, _space.Antennas))];
        _comparers = new(options.Threads, () => new(_space));
        _key = Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch);
    }

    public Placement Run()
    {
        Layout even = Layout.Even(_space.Scenario);
        Layout start = _options.Start?.Project(_space.Scenario) ?? even;
        double[][] layouts = [start.Positions.ToArray(), .. Starts()];
        int done = 0;
        _comparers.For(layouts.Length, (comparer, i) =>
        {
            layouts[i] = Climb(comparer, layouts[i], new(_key, i));
            _watch.Progress?.Invoke((double)Interlocked.Increment(ref done) / layouts.Length);
        });

        bool interrupted = _watch.Cancel.IsCancellationRequested;
        int packs = interrupted
            ? RankingPacks
            : (int)Math.Clamp(FinalPacks * _options.Effort, ComparisonPacks / 2, FinalPacks);
        (double[] best, double mean) = Rank([start.Positions.ToArray(), even.Positions.ToArray(), .. layouts], packs)[
            0
        ];
        PlacementStep first = new(0, _comparers.First.Mean(start.Positions.ToArray(), 0, packs), start);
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
            foreach (ActivationPatterns settings in _settings)
            {
                all = all.SelectMany(rows => settings.All().Select(row => (double[])[.. rows, .. row]));
            }

            return Rank([.. all], RankingPacks).Take(count).Select(ranked => ranked.Layout);
        }

        Rng rng = new(_key, -1);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => _settings.SelectMany(settings => settings.Any(ref rng)).ToArray()),
        ];
    }

    private (double[] Layout, double Mean)[] Rank(double[][] layouts, int packs)
    {
        double[] means = new double[layouts.Length];
        _comparers.For(layouts.Length, (comparer, i) => means[i] = comparer.Mean(layouts[i], 0, packs));
        return [.. layouts.Zip(means).OrderByDescending(ranked => ranked.Second)];
    }

    private double[] Climb(LayoutComparer comparer, double[] layout, Rng rng)
    {
        long end = comparer.Work + (long)(WorkOfClimb * Math.Clamp(Climbs * _options.Effort, 0.01, 1));
        bool IsOpen() => comparer.Work < end && !_watch.Cancel.IsCancellationRequested;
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
            comparer.Hold(layout, rng.Below(_space.Pool.Count), ComparisonPacks);
            double[]? winner = rows.TakeWhile(_ => IsOpen()).Select(row => With(n, row)).FirstOrDefault(comparer.Beats);
            (layout, settled) = winner is null ? (layout, settled + 1) : (winner, 0);
        }

        return layout;
    }
}
