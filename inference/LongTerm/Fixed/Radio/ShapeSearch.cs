namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// The search with pilots, for PASS and its rivals alike. Random shapes are ranked by a <see cref="SurrogateRate"/>,
/// and the best few climb it. The real link then chooses among the finalists, on other walks.
/// </summary>
internal sealed class ShapeSearch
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

    // A choice among a few candidates rests on this many users' bursts at effort 1, and never on fewer bursts than
    // this.
    private const int UsersToChoose = 400;
    private const int FewestToChoose = 24;

    private readonly Scenario _room;
    private readonly IShapes _shapes;
    private readonly SearchOptions _options;
    private readonly Watch _watch;
    private readonly Workers<SurrogateRate> _surrogates;
    private readonly double _work;
    private Rng _rng;
    private long _nextWalk;
    private double _spent;

    /// <param name="room">
    /// With PASS's waveguides, which set the work, so that a rival is tried on as many moments.
    /// </param>
    /// <param name="shapes">What is searched.</param>
    /// <param name="options">The effort, the base station, the seed and the threads.</param>
    /// <param name="watch">The progress of the climb, and cancellation.</param>
    public ShapeSearch(Scenario room, IShapes shapes, SearchOptions options, Watch watch)
    {
        (_room, _shapes, _options, _watch) = (room, shapes, options, watch);
        WalkSource walks = new(room, options.Seed, DropPurpose.Search);
        _surrogates = new(options.Threads, () => new(walks, options.BaseStation));
        _rng = new(Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch), 0);

        double paths = room.Waveguides.Antennas * (1 + Image.All(room).Length);
        RowShape shape = RowShape.Of(room);
        double cost = shape.Entries * paths + shape.Length * PathsPerSubcarrier;
        _work = StandardWork * options.Effort / Math.Sqrt(Math.Max(CheapestShare, cost / StandardCost));
    }

    /// <summary>Is told of the leader after each ranking.</summary>
    public Action<PlacementStep>? Ranked { get; init; }

    private int BurstsToChoose =>
        (int)Math.Max(FewestToChoose, UsersToChoose * Math.Sqrt(_options.Effort) / _room.Users.Count);

    /// <summary>The best shape that is found.</summary>
    /// <param name="given">A shape that climbs in place of the third best random one, if there is one.</param>
    public double[] Run(double[]? given = null)
    {
        // Shares of the work: 20 % rank starts, 30 % go to three short climbs, and 44 % to the best one's long one.
        double[][] starts = [.. Enumerable.Range(0, (int)Math.Max(4, _work / 100)).Select(_ => _shapes.Any(ref _rng))];
        double[][] leaders = Best(Best(starts, keep: starts.Length / 8 + 3, share: 0.11), keep: 3, share: 0.09);
        leaders[^1] = given ?? leaders[^1];
        double[] leader = Best(
            [.. leaders.Select(shape => Climb(shape, share: 0.1, stepScale: 1))],
            keep: 1,
            share: 0.04
        )[0];
        return Best([Climb(leader, share: 0.44, stepScale: 0.6), leader], keep: 1, share: 0.02)[0];
    }

    /// <summary>The best two of a few shapes, in order.</summary>
    public double[][] BestTwo(double[][] shapes) =>
        Best(shapes, keep: 2, share: BurstsToChoose * shapes.Length / _work);

    /// <summary>What the real link delivers to each finalist, on the same walks.</summary>
    public Evaluation[] Try(Installation[] finalists, Watch watch)
    {
        const double ShareWithoutFeedback = 0.15; // where a burst is one cheap moment
        int bursts = Math.Max(BurstsToChoose, _room.HasFeedback ? 0 : (int)(ShareWithoutFeedback * _work));
        WalkSource unseen = new(_room, _options.Seed, DropPurpose.Selection);
        return
        [
            .. finalists.Select(
                (finalist, i) => unseen.Deliver(finalist, _options, bursts, watch.Stage(i, finalists.Length)).Result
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
        Ranked?.Invoke(new(Math.Min(1, _spent / _work), means.Max(), _shapes.Install(ranked[0]).Layout));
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
            (int shape, int part) = Math.DivRem(i, Parts);
            totals[i] = surrogate.Mean(
                _shapes.Install(shapes[shape]),
                firstWalk(shape) + part * (count / Parts),
                count / Parts
            );
        });
        _spent += shapes.Length * count;
        _watch.Reached(Math.Min(1, _spent / _work));
        return [.. totals.Chunk(Parts).Select(parts => parts.Average())];
    }
}
