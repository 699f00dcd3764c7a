namespace PassML.Inference;

/// <summary>One run of the <see cref="LayoutSearch"/>: start, climb and halve, polish, choose.</summary>
internal sealed class SearchRun
{
    /// <summary>Progress counts the legs, and the polish as one more.</summary>
    private const int Stages = SearchBudget.Legs + 1;

    private const int Finalists = 2;
    private const int FewestRankingBlocks = 4;

    private readonly Scenario _scenario;
    private readonly SearchOptions _options;
    private readonly Action<PlacementStep>? _stepped;
    private readonly Watch _watch;
    private readonly SearchSpace _space;
    private readonly SearchBudget _budget;
    private readonly Streams _streams;
    private readonly Workers<Racer> _racers;
    private readonly List<PlacementStep> _history = [];

    /// <summary>The even layout and any stated start, which the result is never worse than.</summary>
    private readonly Layout[] _given;

    public SearchRun(Scenario scenario, SearchOptions options, Action<PlacementStep>? stepped, Watch watch)
    {
        _scenario = scenario;
        _options = options;
        _stepped = stepped;
        _watch = watch;
        _space = new(scenario, options.Seed);
        _budget = new(_space, options.Effort);
        _streams = new(Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch));
        _racers = new(options.Threads, () => new(_space));
        _given = options.Start is { } start
            ? [Layout.Even(scenario), start.Project(scenario)]
            : [Layout.Even(scenario)];
    }

    public Placement Run()
    {
        Record(0, _given[^1]);
        try
        {
            List<double[]> survivors = ClimbAndHalve(FirstPopulation());
            Layout winner = BestOnUnseenDrops([.. survivors.Take(Finalists).Select(_space.ToLayout), .. _given]);
            Layout best = BestOnUnseenDrops([winner, Polish(winner)]);
            Record(1, best);
            return new(best, _history, Interrupted: false);
        }
        catch (OperationCanceledException)
        {
            return new(_history[^1].Layout, _history, Interrupted: true);
        }
    }

    /// <summary>The given layouts, and the best of many starts that are aimed at where users are.</summary>
    private List<double[]> FirstPopulation()
    {
        List<double[]> starts = [];
        for (int i = 0; i < _budget.Starts; i++)
        {
            _watch.Cancel.ThrowIfCancellationRequested();
            starts.Add(AimedStart.Draw(_space, _streams.Start(i)));
        }

        List<double[]> ranked = Rank(starts, _budget.RankingStarts, _streams.RankingOfStarts);
        if (MeanForHistory(_space.ToLayout(ranked[0])) > _history[0].Objective)
        {
            Record(0, _space.ToLayout(ranked[0])); // an early interruption keeps it
        }

        return
        [
            .. _given.Select(layout => layout.Positions.ToArray()),
            .. ranked.Take(_budget.Population - _given.Length),
        ];
    }

    /// <summary>Returns the last survivors, the best first.</summary>
    private List<double[]> ClimbAndHalve(List<double[]> population)
    {
        // Layouts that are dropped stay on as peers to borrow from.
        List<double[]> peers = population;
        for (int leg = 0; leg < SearchBudget.Legs; leg++)
        {
            population = Rank(Climb(population, peers, leg), _budget.RankingLeg, _streams.RankingOfLeg(leg));
            peers = [.. population, .. peers.Skip(population.Count)];
            Record((leg + 1.0) / Stages, _space.ToLayout(population[0]));

            bool endsRound = (leg + 1) % SearchBudget.LegsPerRound == 0;
            if (endsRound)
            {
                population = population[..SearchBudget.Survivors(population.Count)];
            }
        }

        return population;
    }

    private List<double[]> Climb(List<double[]> population, List<double[]> peers, int leg)
    {
        List<double[]> climbed = [.. population];
        long work = _budget.Climb(population.Count);
        Watch watch = _watch.Stage(leg, Stages);
        int done = 0;
        _racers.For(population.Count, (racer, i) =>
        {
            Climber climber = new(_space, racer, _streams.Climber(leg, i));
            climbed[i] = climber.Climb(population[i], peers, work, _watch.Cancel);
            watch.Reached((double)Interlocked.Increment(ref done) / population.Count);
        });
        return climbed;
    }

    /// <summary>Sorts layouts by their mean on one common run of the pool, the best first.</summary>
    private List<double[]> Rank(List<double[]> layouts, double work, Rng rng)
    {
        int firstBlock = rng.Below(_space.Pool.Count);
        int blocks = (int)Math.Clamp(work / layouts.Count, FewestRankingBlocks, _space.Pool.Count);
        double[] means = new double[layouts.Count];
        _racers.For(layouts.Count, (racer, i) =>
        {
            _watch.Cancel.ThrowIfCancellationRequested();
            means[i] = racer.Mean(layouts[i], firstBlock, blocks);
        });
        return [.. layouts.Index().OrderByDescending(layout => means[layout.Index]).Select(layout => layout.Item)];
    }

    private Layout Polish(Layout start)
    {
        SscaOptions options = _options.Polish with
        {
            Start = start,
            Iterations = _budget.PolishIterations(_options.Polish.Iterations),
        };
        Watch watch = _watch.Stage(SearchBudget.Legs, Stages);
        return Ssca.Run(_scenario, options, step => watch.Reached(step.Progress)).Layout;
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
        _racers.First.Mean(layout.Positions.ToArray(), 0, _budget.HistoryBlocks);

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

        public Rng Climber(int leg, int place) => new(Rng.Key(key, FirstLeg - leg), place);
    }
}
