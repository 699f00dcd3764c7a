namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// Ways to give each waveguide a user to aim at, as the user of each waveguide. As many users as possible get one, so
/// several waveguides share a user only when K &lt; N.
/// </summary>
internal sealed class Assignments
{
    private readonly Scenario _scenario;
    private readonly PositionEstimate[] _users;
    private readonly RateModel _rateModel;
    private readonly double[,] _squaredDistance; // [waveguide, user]
    private readonly double _snrAtOneMetre; // of a whole group, with an equal share of the power

    /// <param name="scenario">The scenario.</param>
    /// <param name="users">Those who are present.</param>
    /// <param name="reach">Where each waveguide's group can stand, or null for anywhere.</param>
    public Assignments(Scenario scenario, PositionEstimate[] users, Interval[]? reach = null)
    {
        _scenario = scenario;
        _users = users;
        Link link = scenario.Link;
        _rateModel = link.RateModel;
        _snrAtOneMetre = Math.Pow(link.Gain * scenario.Amplitude, 2) * scenario.Waveguides.Antennas / users.Length;
        _squaredDistance = new double[Waveguides, users.Length];
        if (scenario.Waveguides.InLine > 1)
        {
            reach ??= [.. Enumerable.Range(0, Waveguides).Select(n => new Feeds(scenario, n).Extent)];
        }
        for (int n = 0; n < Waveguides; n++)
        {
            for (int k = 0; k < users.Length; k++)
            {
                double x = users[k].Centre.X;
                double shortfall = reach is null ? 0 : x - Math.Clamp(x, reach[n].From, reach[n].To);
                _squaredDistance[n, k] = users[k].Across(scenario, n) + shortfall * shortfall;
            }
        }
    }

    private int Waveguides => _scenario.Waveguides.Count;

    /// <summary>The one with the least product of distances, with the waveguides shared out evenly.</summary>
    public int[] Nearest()
    {
        if (_users.Length == 1)
        {
            return new int[Waveguides];
        }

        int columns = Math.Max(Waveguides, _users.Length);
        int[] columnOf = Matching.Cheapest(Waveguides, columns, (n, column) =>
            Math.Log(_squaredDistance[n, column % _users.Length])
        );
        return [.. columnOf.Select(column => column % _users.Length)];
    }

    /// <summary>
    /// Up to this many, beginning with the nearest: each is the most promising of those one change from an earlier one.
    /// </summary>
    public List<int[]> Candidates(int count)
    {
        List<int[]> chosen = [Nearest()];
        HashSet<ulong> seen = [Identity(chosen[0])];
        PriorityQueue<int[], double> waiting = new();
        while (chosen.Count < count)
        {
            foreach (int[] neighbour in Neighbours(chosen[^1]).Where(other => seen.Add(Identity(other))))
            {
                waiting.Enqueue(neighbour, -IdealSumRate(neighbour));
            }

            if (!waiting.TryDequeue(out int[]? next, out _))
            {
                break;
            }

            chosen.Add(next);
        }

        return chosen;
    }

    /// <summary>
    /// The weighted sum rate if every group were in phase at its user, and none were heard by another.
    /// </summary>
    public double IdealSumRate(int[] assignment)
    {
        Span<double> snr = stackalloc double[_users.Length];
        for (int n = 0; n < assignment.Length; n++)
        {
            snr[assignment[n]] += _snrAtOneMetre / _squaredDistance[n, assignment[n]];
        }

        double rate = 0;
        for (int k = 0; k < snr.Length; k++)
        {
            rate += snr[k] == 0 ? 0 : (_scenario.Users.Weights?[k] ?? 1) * _rateModel.Rate(snr[k]);
        }

        return rate;
    }

    private static ulong Identity(int[] assignment) => assignment.Aggregate(0UL, (key, owner) => Rng.Key(key, owner));

    /// <summary>Two waveguides swap their users, or one takes another user.</summary>
    private IEnumerable<int[]> Neighbours(int[] assignment)
    {
        int[] groups = new int[_users.Length];
        Array.ForEach(assignment, owner => groups[owner]++);
        for (int n = 0; n < assignment.Length; n++)
        {
            for (int other = 0; other < n; other++)
            {
                int[] swapped = [.. assignment];
                (swapped[n], swapped[other]) = (assignment[other], assignment[n]);
                yield return swapped;
            }

            for (int k = 0; k < groups.Length; k++)
            {
                if (groups[k] == 0 || groups[assignment[n]] > 1)
                {
                    int[] changed = [.. assignment];
                    changed[n] = k;
                    yield return changed;
                }
            }
        }
    }
}
