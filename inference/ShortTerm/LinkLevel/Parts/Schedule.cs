namespace PassML.Inference;

/// <summary>Who is served on each subcarrier at one instant.</summary>
public sealed class Schedule
{
    private readonly int _users;
    private readonly int[] _served; // [subcarrier, stream]
    private readonly int[] _counts;

    internal Schedule(int subcarriers, int users) =>
        (_users, _served, _counts) = (users, new int[subcarriers * users], new int[subcarriers]);

    /// <summary>The users on a subcarrier, in the order in which they were added.</summary>
    public ReadOnlySpan<int> this[int subcarrier] => _served.AsSpan(subcarrier * _users, _counts[subcarrier]);

    /// <summary>Serves a user on a subcarrier. Adding one twice changes nothing.</summary>
    public void Add(int subcarrier, int user)
    {
        if (user < 0 || user >= _users || subcarrier < 0 || subcarrier >= _counts.Length)
        {
            throw new InputException($"there is no user {user} on subcarrier {subcarrier}", place: "scheduler");
        }

        if (!this[subcarrier].Contains(user))
        {
            _served[subcarrier * _users + _counts[subcarrier]++] = user;
        }
    }

    /// <summary>
    /// Each user's mean over the band of the rates of its SINRs [subcarrier, user]. They are summed stream by stream
    /// within each pack; a layout search is sensitive to the last digit, so results at a seed depend on that order.
    /// </summary>
    internal double[] MeanRates(RateModel model, double[] sinrs)
    {
        double[] rates = new double[_users];
        for (int first = 0; first < _counts.Length; first += Simd.Width)
        {
            int end = Math.Min(first + Simd.Width, _counts.Length);
            for (int stream = 0; stream < _users; stream++)
            {
                for (int subcarrier = first; subcarrier < end; subcarrier++)
                {
                    if (stream < _counts[subcarrier] && this[subcarrier][stream] is var k)
                    {
                        rates[k] += model.Rate(Simd.All(sinrs[subcarrier * _users + k]))[0] / _counts.Length;
                    }
                }
            }
        }

        return rates;
    }

    /// <summary>Adds each lane's user, unless that is negative, on the pack of subcarriers from this one on.</summary>
    internal void Add(int firstSubcarrier, Lane users)
    {
        for (int lane = 0; lane < Math.Min(Simd.Width, _counts.Length - firstSubcarrier); lane++)
        {
            if (users[lane] >= 0)
            {
                Add(firstSubcarrier + lane, (int)users[lane]);
            }
        }
    }
}
