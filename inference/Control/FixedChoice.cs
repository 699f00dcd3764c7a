namespace PassML.Inference;

/// <summary>
/// The best fixed layout that the room and the past suggest. It begins with the search's layout for users anywhere. A
/// layout that is searched on the older half of the past replaces it only if it clearly wins on the newer half.
/// </summary>
internal sealed class FixedChoice(Scenario room, ControllerOptions options)
{
    /// <summary>Of the search's default.</summary>
    private const double UsualEffort = 0.05;

    /// <summary>Steps that are kept, evenly spread over the past.</summary>
    private const int Capacity = 2048;

    // The past is first searched after this many steps, and again each time that it has grown by this factor.
    private const int FirstReview = 64;
    private const int Growth = 4;

    /// <summary>A new layout must gain this share of the objective, to be worth the journey and more than luck.</summary>
    private const double ClearGain = 0.025;

    private readonly List<Position[]> _past = [];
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
        if (_nextReview == 0)
        {
            // The room's size does not say how many people to expect, so the latest step does.
            int count = _past[^1].Count(user => !user.IsAbsent());
            Layout = Search(room.WithPresent(count));
        }

        _nextReview = Math.Max(FirstReview, _steps * Growth);
        Scenario newer = With(_past[(_past.Count / 2)..], blur);
        if (_steps >= FirstReview)
        {
            Layout rival = Search(With(_past[..(_past.Count / 2)], blur));
            Layout = Mean(newer, rival) > Mean(newer, Layout) * (1 + ClearGain) ? rival : Layout;
        }

        return Mean(newer, Layout) - Mean(newer, before);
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

    private Layout Search(Scenario scenario)
    {
        SearchOptions search = new()
        {
            Effort = Math.Max(Bounds.Effort.Low, UsualEffort * options.Effort),
            Start = Layout,
            Seed = options.Seed,
            Threads = options.Threads,
            Polish = new() { Iterations = 0, Precoder = Precoder.For(room.Link) },
        };
        return LayoutSearch.Run(scenario, search, null, options.Cancel).Layout;
    }
}
