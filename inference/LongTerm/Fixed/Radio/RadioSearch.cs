using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// The layout search with pilots. Groups of random shapes are ranked by a <see cref="SurrogateRate"/>, and the
/// best few climb it. The real link then chooses among them and the layout for a known channel, on other walks.
/// </summary>
internal sealed class RadioSearch
{
    /// <summary>
    /// Moments at effort 1 in the standard room. In others, the time goes as the square root of their cost.
    /// </summary>
    private const double StandardWork = 10_000;

    /// <summary>The cost of hall-5g: 8 users × 4 waveguides, with 8 antennas × 25 paths and 8 subcarriers.</summary>
    private const double StandardCost = 8 * 4 * (8 * 25 + 8 * PathsPerSubcarrier);

    /// <summary>Predicting and serving an entry on one subcarrier costs as much as tracing this many paths.</summary>
    private const double PathsPerSubcarrier = 25;

    /// <summary>Below this share of that cost, a moment's own overhead is what counts.</summary>
    private const double CheapestShare = 0.25;

    private readonly Scenario _scenario;
    private readonly SearchOptions _options;
    private readonly Action<PlacementStep>? _stepped;
    private readonly Watch _watch;
    private readonly GroupShapes _shapes;
    private readonly Workers<SurrogateRate> _surrogates;
    private readonly List<PlacementStep> _history = [];
    private readonly double _work;
    private Rng _rng;
    private long _nextWalk;
    private double _spent;

    public RadioSearch(Scenario scenario, SearchOptions options, Action<PlacementStep>? stepped, Watch watch)
    {
        (_scenario, _options, _stepped, _watch) = (scenario, options, stepped, watch);
        WalkSource walks = new(scenario, options.Seed, DropPurpose.Search);
        _shapes = new(scenario);
        _surrogates = new(options.Threads, () => new(walks, options.BaseStation));
        _rng = new(Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch), 0);

        double paths = scenario.Waveguides.Antennas * (1 + Image.All(scenario).Length);
        RowShape shape = RowShape.Of(scenario);
        double cost = shape.Entries * paths + shape.Length * PathsPerSubcarrier;
        _work = StandardWork * options.Effort / Math.Sqrt(Math.Max(CheapestShare, cost / StandardCost));
    }

    public Placement Run()
    {
        Layout start = _options.Start?.Project(_scenario) ?? Layout.Even(_scenario);
        try
        {
            // Shares of the work: 20 % rank starts, 30 % go to three short climbs, and 44 % to the best one's long one.
            double[][] starts = [.. Enumerable.Range(0, (int)Math.Max(4, _work / 100)).Select(_ => AnyShape())];
            double[][] leaders = Best(Best(starts, keep: starts.Length / 8 + 3, share: 0.11), keep: 3, share: 0.09);
            double[] leader = Best(
                [.. leaders.Select(shape => Climb(shape, share: 0.1, stepScale: 1))],
                keep: 1,
                share: 0.04
            )[0];
            double[] winner = Best([Climb(leader, share: 0.44, stepScale: 0.6), leader], keep: 1, share: 0.02)[0];
            return new(Choose([_shapes.At(winner), ForKnownChannel(start)]), _history, Interrupted: false);
        }
        catch (OperationCanceledException)
        {
            return new(_history.LastOrDefault()?.Layout ?? start, _history, Interrupted: true);
        }
    }

    /// <summary>
    /// What suits one waveguide mostly suits the others, so in most starts all groups have one aim and width.
    /// </summary>
    private double[] AnyShape()
    {
        double[] shape = [.. Enumerable.Range(0, _shapes.Dimensions).Select(_ => _rng.Uniform())];
        bool areAlike = _rng.Chance(0.75);
        return
        [
            .. shape.Select(
                (own, i) => areAlike && i % GroupShapes.PerGroup > 0 ? shape[i % GroupShapes.PerGroup] : own
            ),
        ];
    }

    /// <summary>The best of some shapes on common walks, in order.</summary>
    private double[][] Best(double[][] shapes, int keep, double share)
    {
        int count = (int)Math.Max(2, share * _work / shapes.Length);
        double[] means = Measure(shapes, _ => _nextWalk, count);
        _nextWalk += count;

        double[][] ranked =
        [
            .. shapes.Index().OrderByDescending(shape => means[shape.Index]).Select(shape => shape.Item),
        ];
        _history.Add(new(Math.Min(1, _spent / _work), means.Max(), _shapes.At(ranked[0])));
        _stepped?.Invoke(_history[^1]);
        return ranked[..Math.Min(keep, ranked.Length)];
    }

    /// <summary>
    /// Simultaneous perturbation (Spall, 1992): each pair of opposite changes to all coordinates, on walks of its
    /// own, gives a slope. Steps and changes shrink as the climb goes on.
    /// </summary>
    private double[] Climb(double[] start, double share, double stepScale)
    {
        const int Pairs = 8;
        const int WalksPerPair = 2;

        // As shares of each coordinate's range.
        const double Change = 0.08;
        const double Step = 0.03;

        double[] shape = [.. start];
        int iterations = (int)(share * _work / (2 * Pairs * WalksPerPair));
        for (int t = 0; t < iterations; t++)
        {
            double left = 1 - (double)t / iterations;
            double change = stepScale * Change * (1 + left) / 2;
            double[][] signs =
            [
                .. Enumerable.Range(0, Pairs).Select(_ => shape.Select(_ => _rng.Chance(0.5) ? 1.0 : -1.0).ToArray()),
            ];
            double[] Moved(int trial) =>
                [.. shape.Zip(signs[trial / 2], (x, sign) => x + (trial % 2 == 0 ? change : -change) * sign)];

            double[] means = Measure(
                [.. Enumerable.Range(0, 2 * Pairs).Select(Moved)],
                trial => _nextWalk + trial / 2 * WalksPerPair,
                WalksPerPair
            );
            _nextWalk += Pairs * WalksPerPair;

            // Scaled by their own size, the differences give steps that do not depend on the rates' scale.
            double[] rises = [.. means.Chunk(2).Select(pair => pair[0] - pair[1])];
            double size = Math.Sqrt(rises.Sum(rise => rise * rise)) + double.Epsilon;
            for (int i = 0; i < shape.Length; i++)
            {
                double slope = rises.Zip(signs, (rise, sign) => rise * sign[i]).Sum() / size;
                shape[i] = Math.Clamp(shape[i] + stepScale * Step * left * slope, 0, 1);
            }
        }

        return shape;
    }

    private double[] Measure(double[][] shapes, Func<int, long> firstWalk, int count)
    {
        // A single shape's walks are cut in two, so that two threads have equal work.
        const int Parts = 2;
        double[] totals = new double[shapes.Length * Parts];
        _surrogates.For(totals.Length, (surrogate, i) =>
        {
            _watch.Cancel.ThrowIfCancellationRequested();
            totals[i] = surrogate.Mean(
                _shapes.At(shapes[i / Parts]),
                firstWalk(i / Parts) + i % Parts * (count / Parts),
                count / Parts
            );
        });

        _spent += shapes.Length * count;
        _watch.Between(0, 0.85).Reached(Math.Min(1, _spent / _work));
        return [.. totals.Chunk(Parts).Select(parts => parts.Average())];
    }

    /// <summary>
    /// The layout for a known channel. It wins where people sit still, so that their channel is as good as known.
    /// Its search leaves out the walls, which would make it far more costly.
    /// </summary>
    private Layout ForKnownChannel(Layout start)
    {
        double share = _scenario.HasFeedback ? 0.02 : 0.3; // with feedback, it is costly and seldom wins
        SearchOptions light = _options with
        {
            Start = start,
            BaseStation = new(),
            Polish = _options.Polish with { Iterations = 0 },
            Effort = Bounds.ShareOfEffort(_options.Effort, share),
        };
        Scenario open = _scenario.WithKnownChannel.InTheOpen;
        return Notices.Quietly(() => LayoutSearch.Run(open, light, null, _watch.Between(0.85, 0.92))).Layout;
    }

    private Layout Choose(Layout[] finalists)
    {
        int moments = (int)(_scenario.HasFeedback ? 0.02 * _work : 0.15 * _work);
        finalists = _options.Start is { } installed ? [.. finalists, installed.Project(_scenario)] : finalists;
        WalkSource unseen = new(_scenario, _options.Seed, DropPurpose.Selection);
        Watch watch = _watch.Between(0.92, 1);
        double Delivered(int i) =>
            unseen
                .Deliver(finalists[i], _options, Burst.CountFor(_scenario, moments), watch.Stage(i, finalists.Length))
                .MeanObjective;
        double[] delivered = [.. Enumerable.Range(0, finalists.Length).Select(Delivered)];
        if (delivered.Max() == 0)
        {
            Notices.Raise(
                $"no layout that was tried has a {_scenario.Link.ObjectiveName} above 0, so the search had nothing to "
                    + "follow; leave out whoever is out of reach, or use the sum rate"
            );
        }

        return finalists[Array.IndexOf(delivered, delivered.Max())];
    }
}
