namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>How a search shares out its work, which is counted in packs of eight drops.</summary>
internal sealed class SearchBudget
{
    /// <summary>Times that the population is halved.</summary>
    public const int Rounds = 5;

    /// <summary>
    /// Climbs in a round. Between them the layouts are ranked, and can borrow from each other's progress.
    /// </summary>
    public const int LegsPerRound = 4;

    public const int Legs = Rounds * LegsPerRound;

    /// <summary>The work at effort 1 for 4 users, 4 waveguides and 8 antennas: about 20 seconds on two cores.</summary>
    private const double StandardWork = 36e6;

    private readonly double _work;
    private readonly double _evaluationCost;

    public SearchBudget(SearchSpace space, double effort)
    {
        // Larger problems get fewer evaluations, so that the time grows as the square root of a drop's cost.
        PackCost = space.Pool.Average(users => RelativeCost(space.Scenario, users));
        Link link = space.Scenario.Link;
        _evaluationCost = space.Scenario.AxesOf(drops: 1).Rows * (link.Scheme is null ? link.Rule.EvaluationCost : 1);
        _work = StandardWork * effort / Math.Max(1, Math.Pow(PackCost, 0.5));
    }

    /// <summary>What a pack costs, against one of 4 users, 4 waveguides and 8 antennas.</summary>
    public double PackCost { get; }

    /// <summary>All of it.</summary>
    public double Work => _work;

    /// <summary>Layouts in the first round. More work goes half to more layouts and half to longer climbs; even, for
    /// two threads.
    /// </summary>
    public int Population => 2 * (int)Math.Clamp(36 * Math.Sqrt(_work / StandardWork), 2, 256);

    /// <summary>Starts to choose the population from: one for each 10,000 packs.</summary>
    public int Starts => (int)Math.Clamp(_work / 10_000, 2 * Population, 20_000);

    /// <summary>Ranking the starts gets a hundredth of the work.</summary>
    public double RankingStarts => _work / 100;

    /// <summary>Ranking after a leg gets a twentieth of the leg's work.</summary>
    public double RankingLeg => _work / (Legs * 20);

    /// <summary>Packs for one point of the history, which only has to draw a smooth curve.</summary>
    public int HistoryPacks => (int)Math.Clamp(_work / 2000, 8, 2048);

    /// <summary>Unseen drops on which finished layouts are compared.</summary>
    public long SelectionDrops => (long)Math.Max(50, Math.Clamp(_work / 400, 1000, 200_000) / _evaluationCost);

    /// <summary>Half of the layouts, rounded up to an even number.</summary>
    public static int Survivors(int population) => Math.Max(2, (population + 3) / 4 * 2);

    /// <summary>One layout's work in one leg.</summary>
    public long Climb(int population) => (long)(_work / (Legs * population));

    /// <summary>A short search gets a short polish, of at least ten iterations.</summary>
    public int PolishIterations(int stated) => (int)Math.Min(stated, stated * _work / StandardWork + 10);

    /// <summary>The rough cost of one drop, against 4 users, 4 waveguides and 8 antennas.</summary>
    private static double RelativeCost(Scenario scenario, double users)
    {
        const double StandardCost = 2 * 32 + 128;
        const double ObstaclesPerPath = 8; // testing this many costs as much as the path itself

        const double CostOfReflection = 3; // against a direct path
        const double CostOfScreen = 10; // likewise

        // Most candidates change one waveguide, so the paths' cost grows only slowly with N.
        double waveguides = scenario.Waveguides.Count;
        double paths =
            users
            * scenario.Waveguides.Antennas
            * (1 + Image.All(scenario).Length * CostOfReflection)
            * (1 + scenario.Obstacles.Count / ObstaclesPerPath)
            * (1 + Screens.CountIn(scenario) * CostOfScreen)
            * (waveguides + 12)
            / 16;
        const double SchemeCostPerUser = 100; // some are scalar, and have their slopes by differences
        double algebra = scenario.Link.Scheme is null
            ? scenario.Link.Rule.Cost(users, waveguides)
            : users * (SchemeCostPerUser + users * waveguides);
        return (2 * paths + algebra) / StandardCost;
    }
}
