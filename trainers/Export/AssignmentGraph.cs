using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Trainers;

/// <summary>
/// <see cref="Assignments.Candidates"/> as a graph with no loop. Users are numbered by their order across the room,
/// and in that numbering the same few assignments come up again and again. The graph holds those, and takes the
/// most promising for each drop.
/// </summary>
internal sealed class AssignmentGraph
{
    private const int MostPatterns = 256;
    private const int SampledDrops = 2000;

    private readonly OnnxGraph _graph;
    private readonly Scenario _scenario;
    private readonly int[][] _patterns; // the user of each waveguide

    public AssignmentGraph(OnnxGraph graph, Scenario scenario, int proposals)
    {
        (_graph, _scenario) = (graph, scenario);
        UserBatch drops = new DropSource(
            scenario with
            {
                Users = new() { Count = Users, Height = scenario.Users.Height },
            },
            seed: 1,
            DropPurpose.Search
        ).Draw(SampledDrops);
        IEnumerable<int[]> found =
            from drop in Enumerable.Range(0, drops.Drops)
            let users = PositionEstimate.Of(scenario, drops, drop, spread: 0).OrderBy(user => user.Centre.Y).ToArray()
            from assignment in new Assignments(scenario, users).Candidates(proposals)
            select assignment;
        _patterns =
        [
            .. found
                .GroupBy(pattern => string.Join(',', pattern))
                .OrderByDescending(same => same.Count())
                .Take(MostPatterns)
                .Select(same => same.First()),
        ];
        Proposals = Math.Min(proposals, _patterns.Length);
    }

    /// <summary>M.</summary>
    public int Proposals { get; }

    private int Users => _scenario.Users.Count;

    private int Waveguides => _scenario.Waveguides.Count;

    /// <summary>
    /// For values [K, 1, B]: [K, places, B], with a 1 where a user has that place in rising order. Of equals, the
    /// earlier comes first.
    /// </summary>
    public static Tensor Order(OnnxGraph graph, Tensor values, int places)
    {
        Tensor other = values.Swap(0, 1);
        Tensor otherIsEarlier = values.Eye().SumBefore(0);
        Tensor otherIsFirst = values.AtLeast(other) * (1 - other.AtLeast(values) * (1 - otherIsEarlier));
        Tensor wanted = graph.Constant(
            $"places({places})",
            Enumerable.Range(0, places).Select(place => (double)place),
            1,
            places,
            1
        );
        return (1 - (otherIsFirst.Sum(1) - wanted).Abs()).Relu();
    }

    /// <summary>1 for the first of the highest along the first axis.</summary>
    public static Tensor Highest(Tensor scores)
    {
        Tensor top = scores.AtLeast(scores.Max(0));
        return top * (1 - top.SumBefore(0)).Relu();
    }

    /// <summary>
    /// [N, K, M·B], with a 1 for each waveguide's user, given the squared distances [N, K, B] of users in their order.
    /// </summary>
    public Tensor Propose(Tensor squaredDistance)
    {
        const double Taken = 1e6;
        int entries = Waveguides * Users;
        double[] table =
        [
            .. from pattern in _patterns
            from entry in Enumerable.Range(0, entries)
            select pattern[entry / Users] == entry % Users ? 1.0 : 0,
        ];
        Tensor patterns = _graph.Constant("patterns", table, _patterns.Length, entries);

        // As Assignments.IdealSumRate, with a waveguide's share of its user's rate where several serve one.
        double snrAtOneMetre =
            Math.Pow(_scenario.Link.Gain * _scenario.Amplitude, 2) * _scenario.Waveguides.Antennas / Users;
        Tensor rates = (snrAtOneMetre / squaredDistance + 1).Log().Insert(0).Regroup(entries).Remove(0);
        Tensor scores = rates.Transform(patterns); // [pattern, B]
        Tensor[] chosen = new Tensor[Proposals];
        for (int m = 0; m < Proposals; m++)
        {
            Tensor best = Highest(scores);
            scores -= best * Taken;
            chosen[m] = best.Transform(patterns.Swap(0, 1));
        }

        return Tensor.Concatenate(axis: 1, chosen).Insert(0).Regroup(Waveguides, Users).Remove(0);
    }
}
