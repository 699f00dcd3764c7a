using MathNet.Numerics.Statistics;
using PassML.Inference.LongTerm.Fixed.Search;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// The best fixed layout that the room and the past suggest. It begins with the search's layout for users anywhere.
/// Once the two halves of the past agree, a layout is searched on the older, and is taken if it clearly wins on the
/// newer. A real system cannot wait for a search, so each decision does only a little of one.
/// </summary>
internal sealed class FixedLayoutSearch(Scenario scenario, ControllerOptions options)
{
    // Efforts of the searches. Users who may be anywhere are the hardest case, and that search is done once.
    private const double EffortForAnywhere = 0.2;
    private const double EffortForPast = 0.05;

    /// <summary>
    /// A decision's share of a search for each second of the period, in packs of the standard room. That takes about a
    /// quarter of the period on one core. It is counted in work, so that a run does not depend on the machine.
    /// </summary>
    private const double WorkPerSecond = 80_000;

    /// <summary>Steps that are kept, evenly spread over the past.</summary>
    private const int Capacity = 2048;

    // The past is first searched after this many steps, and again each time that it has grown by this factor.
    private const int FirstReview = 64;
    private const int Growth = 4;

    /// <summary>
    /// A new layout must gain this share of the objective, to be worth the journey and more than luck.
    /// </summary>
    private const double ClearGain = 0.025;

    /// <summary>
    /// Halves agree if users' means differ by this share of their variance: about twenty independent places in each.
    /// </summary>
    private const double Agreement = 0.1;

    private readonly List<Position[]> _past = [];
    private readonly double _workPerDecision = WorkPerSecond * scenario.Motion!.Period;
    private IEnumerator<double>? _review;
    private double _workLeft;
    private Layout? _forAnywhere;
    private long _steps;
    private long _stride = 1;
    private long _nextReview;

    public Layout Layout { get; private set; } = Layout.Even(scenario);

    public bool IsDue => _review is not null || _steps >= _nextReview;

    /// <summary>Takes in a step in which someone is present.</summary>
    public void Remember(Position[] users)
    {
        if (_steps++ % _stride == 0)
        {
            _past.Add(users);
        }

        if (_past.Count == Capacity)
        {
            Position[][] kept = [.. _past.Where((_, i) => i % 2 == 0)];
            _past.Clear();
            _past.AddRange(kept);
            _stride *= 2;
        }
    }

    /// <summary>
    /// Goes on with the search, and returns by how much the layout's objective has risen on the newer past.
    /// </summary>
    /// <param name="blur">By how much to blur the past, in metres.</param>
    public double Review(double blur)
    {
        Layout before = Layout;
        _review ??= Reviewing(blur).GetEnumerator();
        _workLeft = Math.Min(0, _workLeft) + _workPerDecision;
        while (_review is not null && _workLeft > 0)
        {
            _review = _review.MoveNext() ? _review : null;
            _workLeft -= _review?.Current ?? 0;
        }

        Scenario test = With(_past[(_past.Count / 2)..], blur);
        return Layout == before ? 0 : Mean(test, Layout) - Mean(test, before);
    }

    /// <summary>One review as it is read, with the cost of each piece.</summary>
    private IEnumerable<double> Reviewing(double blur)
    {
        if (_forAnywhere is null)
        {
            // The room's size does not say how many people to expect, so the latest step does.
            SearchRun first = Search(
                scenario.WithPresent(_past[^1].Count(user => !user.IsAbsent())),
                EffortForAnywhere
            );
            Layout even = Layout;
            foreach (double cost in first.Pieces())
            {
                // The best start serves meanwhile. Going after every gain would keep the antennas travelling.
                Layout = first.HasStarted && Layout == even ? first.Best : Layout;
                yield return cost;
            }

            Layout = _forAnywhere = first.Best;
        }

        _nextReview = Math.Max(FirstReview, _steps * Growth);
        (List<Position[]> older, List<Position[]> newer) = (_past[..(_past.Count / 2)], _past[(_past.Count / 2)..]);
        if (_steps < FirstReview || !Agree(older, newer, blur))
        {
            Layout = _forAnywhere;
            yield break;
        }

        SearchRun onPast = Search(With(older, blur), EffortForPast);
        foreach (double cost in onPast.Pieces())
        {
            yield return cost;
        }

        Scenario test = With(newer, blur);
        Layout choice = _forAnywhere;
        foreach (Layout rival in new[] { Layout, onPast.Best })
        {
            choice = Mean(test, rival) > Mean(test, choice) * (1 + ClearGain) ? rival : choice;
        }

        Layout = choice;
    }

    /// <summary>
    /// A short past of people on the move shows only where they were, and a layout that is fitted to it soon fails.
    /// </summary>
    private bool Agree(List<Position[]> older, List<Position[]> newer, double blur)
    {
        (double drift, double variance) = (0, 0);
        for (int k = 0; k < scenario.Users.Count; k++)
        {
            foreach (Func<Position, double> axis in new Func<Position, double>[] { user => user.X, user => user.Y })
            {
                double[] Places(List<Position[]> steps) =>
                    [.. steps.Select(step => axis(step[k])).Where(double.IsFinite)];
                if (Places(older) is [_, ..] before && Places(newer) is [_, ..] after)
                {
                    drift += after.Length * Math.Pow(after.Mean() - before.Mean(), 2);
                    variance += after.Length * (after.PopulationVariance() + blur * blur / Agreement);
                }
            }
        }

        return drift <= Agreement * variance;
    }

    private Scenario With(List<Position[]> steps, double blur) =>
        scenario with
        {
            Users = scenario.Users with { Distribution = new ObservedUsers([.. steps], blur) },
        };

    private double Mean(Scenario past, Layout layout) =>
        Evaluator
            .Evaluate(past, layout, Precoder.For(scenario.Link), Capacity, options.Seed, options.Threads)
            .MeanObjective;

    private SearchRun Search(Scenario past, double effort)
    {
        SearchOptions search = new()
        {
            Effort = Bounds.ShareOfEffort(options.Effort, effort),
            Start = Layout,
            Seed = options.Seed,
            Threads = options.Threads,
            Polish = new()
            {
                Iterations = 0,
                Precoder = Precoder.For(scenario.Link),
                Threads = options.Threads,
            },
        };
        // Walls hardly change where it climbs, and are forty times as dear. They count where layouts are compared.
        return new(past.InTheOpen, search, null, new(null, options.Cancel), pieceCost: _workPerDecision / 2);
    }
}
