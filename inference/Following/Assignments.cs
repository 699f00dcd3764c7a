namespace PassML.Inference;

/// <summary>
/// Ways to give each waveguide a user to aim at, as the user of each waveguide. As many users as possible get one, so
/// several waveguides share a user only when K &lt; N.
/// </summary>
internal sealed class Assignments
{
    private readonly Scenario _room;
    private readonly Whereabouts[] _users;
    private readonly double[,] _squaredDistance; // [waveguide, user]
    private readonly double _snrAtOneMetre; // of a whole group, with an equal share of the power

    /// <param name="room">The scenario.</param>
    /// <param name="users">Those who are present.</param>
    /// <param name="reach">Where each waveguide's group can stand, or null for anywhere.</param>
    public Assignments(Scenario room, Whereabouts[] users, Interval[]? reach = null)
    {
        _room = room;
        _users = users;
        _snrAtOneMetre = Math.Pow(room.Link.Gain * room.Amplitude, 2) * room.Waveguides.Antennas / users.Length;
        _squaredDistance = new double[Waveguides, users.Length];
        if (room.Waveguides.InLine > 1)
        {
            reach ??= [.. Enumerable.Range(0, Waveguides).Select(n => new Feeds(room, n).Extent)];
        }
        for (int n = 0; n < Waveguides; n++)
        {
            for (int k = 0; k < users.Length; k++)
            {
                double x = users[k].Centre.X;
                double shortfall = reach is null ? 0 : x - Math.Clamp(x, reach[n].From, reach[n].To);
                _squaredDistance[n, k] = users[k].Across(room, n) + shortfall * shortfall;
            }
        }
    }

    private int Waveguides => _room.Waveguides.Count;

    /// <summary>The one with the least product of distances, with the waveguides shared out evenly.</summary>
    public int[] Nearest()
    {
        if (_users.Length == 1)
        {
            return new int[Waveguides];
        }

        int seats = Math.Max(Waveguides, _users.Length);
        int[] seatOf = Matching.Cheapest(Waveguides, seats, (n, seat) =>
            Math.Log(_squaredDistance[n, seat % _users.Length])
        );
        return [.. seatOf.Select(seat => seat % _users.Length)];
    }

    /// <summary>
    /// Up to this many, beginning with the nearest: each is the most promising of those one change from an earlier one.
    /// </summary>
    public List<int[]> Promising(int count)
    {
        List<int[]> chosen = [Nearest()];
        HashSet<ulong> seen = [Identity(chosen[0])];
        PriorityQueue<int[], double> waiting = new();
        while (chosen.Count < count)
        {
            foreach (int[] neighbour in Neighbours(chosen[^1]).Where(other => seen.Add(Identity(other))))
            {
                waiting.Enqueue(neighbour, -Promise(neighbour));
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
    public double Promise(int[] owners)
    {
        Span<double> snr = stackalloc double[_users.Length];
        for (int n = 0; n < owners.Length; n++)
        {
            snr[owners[n]] += _snrAtOneMetre / _squaredDistance[n, owners[n]];
        }

        double rate = 0;
        for (int k = 0; k < snr.Length; k++)
        {
            rate += snr[k] == 0 ? 0 : (_room.Users.Weights?[k] ?? 1) * Math.Log2(1 + snr[k]);
        }

        return rate;
    }

    private static ulong Identity(int[] owners) => owners.Aggregate(0UL, (key, owner) => Rng.Key(key, owner));

    /// <summary>Two waveguides swap their users, or one takes another user.</summary>
    private IEnumerable<int[]> Neighbours(int[] owners)
    {
        int[] groups = new int[_users.Length];
        Array.ForEach(owners, owner => groups[owner]++);
        for (int n = 0; n < owners.Length; n++)
        {
            for (int other = 0; other < n; other++)
            {
                int[] swapped = [.. owners];
                (swapped[n], swapped[other]) = (owners[other], owners[n]);
                yield return swapped;
            }

            for (int k = 0; k < groups.Length; k++)
            {
                if (groups[k] == 0 || groups[owners[n]] > 1)
                {
                    int[] changed = [.. owners];
                    changed[n] = k;
                    yield return changed;
                }
            }
        }
    }
}
