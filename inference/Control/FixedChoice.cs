using MathNet.Numerics.Statistics;

namespace PassML.Inference;

/// <summary>
/// The best fixed layout that the room and the past suggest. It begins with the search's layout for users anywhere.
/// Once the two halves of the past agree, a layout is searched on the older, and is taken if it clearly wins on the
/// newer.
/// </summary>
internal sealed class FixedChoice(Scenario room, ControllerOptions options)
{
    // Of the search's default. Users who may be anywhere are the hardest case, and that search is done once.
    private const double EffortForAnywhere = 0.2;
    private const double EffortForPast = 0.05;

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
    private Layout? _forAnywhere;
    private long _steps;
    private long _stride = 1;
    private long _nextReview;

    public Layout Layout { get; private set; } = Layout.Even(room);

    public bool IsDue => _steps >= _nextReview;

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

    /// <summary>Searches, and returns by how much the layout's objective has risen on the newer past.</summary>
    /// <param name="blur">By how much to blur the past, in metres.</param>
    public double Review(double blur)
    {
        Layout before = Layout;
        // The room's size does not say how many people to expect, so the latest step does.
        _forAnywhere ??= Search(room.WithPresent(_past[^1].Count(user => !user.IsAbsent())), EffortForAnywhere);
        _nextReview = Math.Max(FirstReview, _steps * Growth);
        (List<Position[]> older, List<Position[]> newer) = (_past[..(_past.Count / 2)], _past[(_past.Count / 2)..]);
        Scenario test = With(newer, blur);
        Layout = _forAnywhere;
        if (_steps >= FirstReview && Agree(older, newer, blur))
        {
            foreach (Layout rival in new[] { before, Search(With(older, blur), EffortForPast) })
            {
                Layout = Mean(test, rival) > Mean(test, Layout) * (1 + ClearGain) ? rival : Layout;
            }
        }

        return Mean(test, Layout) - Mean(test, before);
    }

    /// <summary>
    /// A short past of people on the move shows only where they were, and a layout that is fitted to it soon fails.
    /// </summary>
    private bool Agree(List<Position[]> older, List<Position[]> newer, double blur)
    {
        (double drift, double variance) = (0, 0);
        for (int k = 0; k < room.Users.Count; k++)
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
        room with
        {
            Users = room.Users with { Distribution = new Recalled([.. steps], blur) },
        };

    private double Mean(Scenario scenario, Layout layout) =>
        Evaluator
            .Evaluate(scenario, layout, Precoder.For(room.Link), Capacity, options.Seed, options.Threads)
            .MeanObjective;

    private Layout Search(Scenario scenario, double effort)
    {
        SearchOptions search = new()
        {
            Effort = Math.Max(Bounds.Effort.Low, effort * options.Effort),
            Start = Layout,
            Seed = options.Seed,
            Threads = options.Threads,
            Polish = new() { Iterations = 0, Precoder = Precoder.For(room.Link) },
        };
        return LayoutSearch.Run(scenario, search, null, options.Cancel).Layout;
    }
}
