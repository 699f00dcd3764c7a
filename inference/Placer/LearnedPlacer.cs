namespace PassML.Inference;

/// <summary>
/// One pass of the network proposes a layout for each of a few assignments, and a race on samples of the users picks
/// one.
/// </summary>
/// <param name="room">The scenario, for those who are present.</param>
/// <param name="model">The network.</param>
internal sealed class LearnedPlacer(Scenario room, PlacerModel model) : IDropPlacer
{
    public const int Proposals = 12;

    /// <summary>After each of these numbers of blocks, the worse half of the proposals is dropped.</summary>
    private static readonly int[] Heats = [4, 10, 24];

    private readonly Track[] _tracks = Track.All(room);
    private readonly ExpectedRate _judge = new(room, Heats[^1]);

    public double[] Place(Whereabouts[] users, Rng rng)
    {
        List<int[]> assignments = new Assignments(room, users).Promising(Proposals);
        double[][] layouts = Propose([.. assignments.Select(owners => new PlacerQuery(room, users, owners))]);
        return layouts[Race(layouts, new double[layouts.Length], users, ref rng)];
    }

    public double[][] Propose(PlacerQuery[] queries) => model.Propose(queries, _tracks);

    /// <summary>The number of the layout with the highest expected objective, less its handicap.</summary>
    public int Race(double[][] layouts, double[] handicaps, Whereabouts[] users, ref Rng rng)
    {
        _judge.Sample(users, ref rng);
        int[] runners = [.. Enumerable.Range(0, layouts.Length)];
        double[] totals = new double[layouts.Length];
        int done = 0;
        foreach (int blocks in Heats.TakeWhile(_ => runners.Length > 1))
        {
            foreach (int i in runners)
            {
                totals[i] += _judge.Total(layouts[i], done, blocks) - handicaps[i] * (blocks - done);
            }

            runners = [.. runners.OrderByDescending(i => totals[i]).Take((runners.Length + 1) / 2)];
            done = blocks;
        }

        return runners[0];
    }
}
