namespace PassML.Inference.LongTerm.PerDrop.Placer;

/// <summary>
/// One pass of the network proposes a layout for each of a few assignments, and successive halving on samples of the
/// users picks one.
/// </summary>
/// <param name="scenario">The scenario, for those who are present.</param>
/// <param name="model">The network.</param>
internal sealed class LearnedPlacer(Scenario scenario, PlacerModel model) : IDropPlacer
{
    public const int Proposals = 12;

    /// <summary>After each of these numbers of packs, the worse half of the proposals is dropped.</summary>
    private static readonly int[] Rounds = [4, 10, 24];

    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);
    private readonly ExpectedRate _expected = new(scenario, Rounds[^1]);

    public Scenario Scenario => scenario;

    public double[] Place(PositionEstimate[] users, Rng rng)
    {
        List<int[]> assignments = new Assignments(scenario, users).Candidates(Proposals);
        double[][] layouts = Propose([
            .. assignments.Select(assignment => new PlacerQuery(scenario, users, assignment)),
        ]);
        return layouts[PickBest(layouts, new double[layouts.Length], users, ref rng)];
    }

    public double[][] Propose(PlacerQuery[] queries) => model.Propose(queries, _feasibleSets);

    /// <summary>The number of the layout with the highest expected objective, less its handicap.</summary>
    public int PickBest(double[][] layouts, double[] penalties, PositionEstimate[] users, ref Rng rng)
    {
        _expected.Sample(users, ref rng);
        int[] remaining = [.. Enumerable.Range(0, layouts.Length)];
        double[] totals = new double[layouts.Length];
        int done = 0;
        foreach (int packs in Rounds.TakeWhile(_ => remaining.Length > 1))
        {
            foreach (int i in remaining)
            {
                totals[i] += _expected.Total(layouts[i], done, packs) - penalties[i] * (packs - done);
            }

            remaining = [.. remaining.OrderByDescending(i => totals[i]).Take((remaining.Length + 1) / 2)];
            done = packs;
        }

        return remaining[0];
    }
}
