namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// One run of the <see cref="LayoutSearch"/>: start, climb and halve, polish, choose. It comes in pieces, so that a
/// controller can spread it over many decisions.
/// </summary>
internal sealed class SearchRun
{
    /// <summary>Progress counts the legs, and the polish as one more.</summary>
    private const int Parts = SearchBudget.Legs + 1;

    private const int Finalists = 2;
    private const int FewestRankingPacks = 4;

    /// <summary>A pool for short pieces, which takes no longer to draw than one of them.</summary>
    private const int SmallPoolDrops = 1 << 15;

    /// <summary>A climb with less work than this could prove no gain.</summary>
    private const int FewestPiecePacks = 256;

    private readonly Scenario _scenario;
    private readonly SearchOptions _options;
    private readonly Action<PlacementStep>? _stepped;
    private readonly Watch _watch;
    private readonly SearchSpace _space;
    private readonly SearchBudget _budget;
    private readonly Streams _streams;
    private readonly Workers<LayoutComparer> _comparers;
    private readonly List<PlacementStep> _history = [];

    /// <summary>The even layout and any stated start, which the result is never worse than.</summary>
    private readonly Layout[] _given;

    private readonly long _piecePacks;
    private List<double[]> _population = [];

    /// <param name="scenario">The room.</param>
    /// <param name="options">The settings.</param>
    /// <param name="stepped">Is given each layout on the way.</param>
    /// <param name="watch">Progress and cancellation.</param>
    /// <param name="pieceCost">The most that one of <see cref="Pieces"/> should cost, or null for no limit.</param>
    public SearchRun(
        Scenario scenario,
        SearchOptions options,
        Action<PlacementStep>? stepped,
        Watch watch,
        double? pieceCost = null
    )
    {
        _scenario = scenario;
        _options = options;
        _stepped = stepped;
        _watch = watch;
        _space = new(scenario, options.Seed, pieceCost is null ? SearchSpace.MostDrops : SmallPoolDrops);
        _budget = new(_space, options.Effort);
        _piecePacks = pieceCost is { } cost
            ? Math.Max(FewestPiecePacks, (long)(cost / _budget.PackCost))
            : long.MaxValue;
        _streams = new(Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch));
        _comparers = new(options.Threads, () => new(_space));
        _given = options.Start is { } start
            ? [Layout.Even(scenario), start.Project(scenario)]
            : [Layout.Even(scenario)];
    }

    /// <summary>The best layout so far.</summary>
    public Layout Best => _history[^1].Layout;

    /// <summary>Whether the starts are ranked, so that <see cref="Best"/> is the best of them or better.</summary>
    public bool HasStarted { get; private set; }

    public Placement Run()
    {
        try
        {
            _ = Pieces().Count();
            return new(Best, _history, Interrupted: false);
        }
        catch (OperationCanceledException)
        {
            return new(Best, _history, Interrupted: true);
        }
    }

    /// <summary>
    /// Does the search as it is read, and gives the cost of each piece, in packs of the standard room.
    /// </summary>
    public IEnumerable<double> Pieces() =>
        Start().Concat(ClimbAndHalve()).Concat(Choose()).Select(packs => packs * _budget.PackCost);

    /// <summary>
    /// The first population: the given layouts, and the best of many starts that are aimed at where users are.
    /// </summary>
    private IEnumerable<long> Start()
    {
        Record(0, _given[^1]);
        for (int i = 0; i < _budget.Starts; i++)
        {
            _watch.Cancel.ThrowIfCancellationRequested();
            _population.Add(AimedStart.Draw(_space, _streams.Start(i)));
        }

        yield return _budget.HistoryPacks + _budget.Starts;
        foreach (long packs in Rank(_budget.RankingStarts, _streams.RankingOfStarts))
        {
            yield return packs;
        }

        Layout leader = _space.ToLayout(_population[0]);
        if (MeanForHistory(leader) > _history[0].Objective)
        {
            Record(0, leader); // an early interruption keeps it
        }

        _population =
        [
            .. _given.Select(layout => layout.Positions.ToArray()),
            .. _population.Take(_budget.Population - _given.Length),
        ];
        HasStarted = true;
        yield return 2 * _budget.HistoryPacks;
    }

    /// <summary>Leaves the last survivors, the best first.</summary>
    private IEnumerable<long> ClimbAndHalve()
    {
        // Layouts that are dropped stay on as peers to borrow from.
        List<double[]> peers = [.. _population];
        for (int leg = 0; leg < SearchBudget.Legs; leg++)
        {
            foreach (long packs in Climb(peers, leg).Concat(Rank(_budget.RankingLeg, _streams.RankingOfLeg(leg))))
            {
                yield return packs;
            }

            peers = [.. _population, .. peers.Skip(_population.Count)];
            Record((leg + 1.0) / Parts, _space.ToLayout(_population[0]));
            yield return _budget.HistoryPacks;
            bool endsRound = (leg + 1) % SearchBudget.LegsPerRound == 0;
            if (endsRound)
            {
                _population = _population[..SearchBudget.Survivors(_population.Count)];
            }
        }
    }

    private IEnumerable<long> Choose()
    {
        Layout winner = BestOnUnseenDrops([.. _population.Take(Finalists).Select(_space.ToLayout), .. _given]);
        yield return (Finalists + _given.Length) * _budget.SelectionDrops / Simd.Width;
        Record(1, BestOnUnseenDrops([winner, Polish(winner)]));
    }

    /// <summary>One leg of every layout. A climb that is longer than a piece is cut into several.</summary>
    private IEnumerable<long> Climb(List<double[]> peers, int leg)
    {
        int count = _population.Count;
        long work = _budget.Climb(count);
        int parts = (int)Math.Max(1, Math.Ceiling((double)work / _piecePacks));
        Watch watch = _watch.Stage(leg, Parts);
        Action<int> done = watch.Counter(parts * count);
        return Enumerable
            .Range(0, parts)
            .SelectMany(part => InPieces(work / parts, (comparer, i) =>
                {
                    LocalSearch search = new(_space, comparer, _streams.LocalSearch(leg, part * count + i));
                    _population[i] = search.Climb(_population[i], peers, work / parts, _watch.Cancel);
                    done(1);
                }));
    }

    /// <summary>Sorts the layouts by their mean on one common run of the pool, the best first.</summary>
    private IEnumerable<long> Rank(double work, Rng rng)
    {
        int firstPack = rng.Below(_space.Pool.Count);
        int packs = (int)Math.Clamp(work / _population.Count, FewestRankingPacks, _space.Pool.Count);
        double[] means = new double[_population.Count];
        void Measure(LayoutComparer comparer, int i)
        {
            _watch.Cancel.ThrowIfCancellationRequested();
            means[i] = comparer.Mean(_population[i], firstPack, packs);
        }

        foreach (long spent in InPieces(packs, Measure))
        {
            yield return spent;
        }

        _population =
        [
            .. _population.Index().OrderByDescending(layout => means[layout.Index]).Select(layout => layout.Item),
        ];
    }

    /// <summary>Does something for each layout, as many side by side as fit in a piece.</summary>
    private IEnumerable<long> InPieces(long packsEach, Action<LayoutComparer, int> work)
    {
        int together = (int)Math.Clamp(_piecePacks / Math.Max(1, packsEach), 1, _population.Count);
        foreach (int[] piece in Enumerable.Range(0, _population.Count).Chunk(together))
        {
            _comparers.For(piece.Length, (comparer, i) => work(comparer, piece[i]));
            yield return piece.Length * packsEach;
        }
    }

    private Layout Polish(Layout start)
    {
        SscaOptions options = _options.Polish with
        {
            Start = start,
            Iterations = _budget.PolishIterations(_options.Polish.Iterations),
        };
        Watch watch = _watch.Stage(SearchBudget.Legs, Parts);
        return Notices.Quietly(() => Ssca.Run(_scenario, options, step => watch.Reached(step.Progress)).Layout);
    }

    private Layout BestOnUnseenDrops(Layout[] layouts)
    {
        double Mean(Layout layout)
        {
            DropStream drops = DropStream.Unseen(
                _scenario,
                _budget.SelectionDrops,
                _options.Seed,
                DropPurpose.Selection
            );
            return Evaluator
                .Run(
                    _scenario,
                    layout,
                    Precoder.For(_scenario.Link),
                    drops,
                    _options.Threads,
                    _watch with
                    {
                        Progress = null,
                    }
                )
                .MeanObjective;
        }

        return layouts.MaxBy(Mean)!;
    }

    private double MeanForHistory(Layout layout) =>
        _comparers.First.Mean(layout.Positions.ToArray(), 0, _budget.HistoryPacks);

    private void Record(double progress, Layout layout)
    {
        _history.Add(new(progress, MeanForHistory(layout), layout));
        _stepped?.Invoke(_history[^1]);
    }

    /// <summary>
    /// A generator for each use, so that no result depends on the order in which threads ask. Starts count up from 0,
    /// and the rest down.
    /// </summary>
    private readonly struct Streams(ulong key)
    {
        private const int FirstRanking = -1;
        private const int FirstLeg = -100;

        public Rng RankingOfStarts => new(key, FirstRanking);

        public Rng Start(int number) => new(key, number);

        public Rng RankingOfLeg(int leg) => new(key, FirstRanking - 1 - leg);

        public Rng LocalSearch(int leg, int place) => new(Rng.Key(key, FirstLeg - leg), place);
    }
}
