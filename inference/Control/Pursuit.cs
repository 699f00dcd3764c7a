namespace PassML.Inference;

/// <summary>Where a waveguide's antennas are as a group.</summary>
/// <param name="Middle">Its x.</param>
/// <param name="Straggle">How far its outermost antennas must still travel to join it.</param>
internal readonly record struct GroupPlace(double Middle, double Straggle);

/// <summary>
/// Plans a course after the users with the learned placer. Each group is only asked to stand where its motors can take
/// it, and from there the network aims it by its gaps, which takes millimetres of travel. So slow motors still follow.
/// </summary>
internal sealed class Pursuit(Scenario room, Motion motion, PlacerModel model)
{
    /// <summary>The share of the top speed that groups travel at. The rest is for changing gaps on the way.</summary>
    private const double Cruise = 0.9;

    /// <summary>
    /// Users are given out as if for at least this many seconds, so that a short period does not rule out every
    /// journey.
    /// </summary>
    private const double Foresight = 1.5;

    /// <summary>Moments at which the rate lost on a journey is counted.</summary>
    private const int JourneySamples = 4;

    private const int Proposals = 4;

    private readonly Dictionary<int, LearnedPlacer> _placers = [];

    /// <param name="ahead">The forecasts for the period; someone is present.</param>
    /// <param name="groups">Where each waveguide's group is.</param>
    /// <param name="rng">Draws the samples that proposals are judged on.</param>
    public Course Plan(Forecast[] ahead, GroupPlace[] groups, ref Rng rng)
    {
        Whereabouts[] last = ahead[^1].Users;
        Scenario present = room.WithPresent(last.Length);
        LearnedPlacer placer = _placers[last.Length] = _placers.GetValueOrDefault(last.Length) ?? new(present, model);

        // Who serves whom, and from where in the end: the best expected rate, less what is lost on the way there.
        double horizon = Math.Max(Foresight, ahead[^1].Seconds);
        Interval[] reach = Reach(groups, horizon);
        Assignments arrived = new(present, last, reach);
        Assignments[] onTheWay =
        [
            .. Enumerable
                .Range(0, JourneySamples)
                .Select(i => new Assignments(present, last, Reach(groups, horizon * (i + 0.5) / JourneySamples))),
        ];
        double perBit = present.Link.Rule.TakesWeights ? 1 : 1.0 / last.Length; // a sum, or one user's rate
        List<int[]> assignments = onTheWay[1].Promising(Proposals);
        double[] losses =
        [
            .. assignments.Select(owners =>
                perBit * (arrived.Promise(owners) - onTheWay.Average(then => then.Promise(owners)))
            ),
        ];
        double[][] ends = placer.Propose([
            .. assignments.Select(owners => new PlacerQuery(present, last, owners, reach)),
        ]);
        int winner = placer.Race(ends, losses, last, ref rng);

        // Then the gaps at each waypoint, for groups that hurry to their stands and move on with their users.
        int[] chosen = assignments[winner];
        double[] stands = [.. ends[winner].Chunk(room.Waveguides.Antennas).Select(group => group.Average())];
        PlacerQuery At(Forecast then)
        {
            Interval Pinned(Interval within, int n)
            {
                double stand = stands[n] + then.Users[chosen[n]].Centre.X - last[chosen[n]].Centre.X;
                stand = Math.Clamp(stand, within.From, within.To);
                return new(stand, stand);
            }

            return new(present, then.Users, chosen, [.. Reach(groups, then.Seconds).Select(Pinned)]);
        }

        double[][] layouts = placer.Propose([.. ahead.Select(At)]);
        return new([
            .. ahead.Zip(layouts, (then, layout) =>
                new Waypoint(then.Seconds, new(groups.Length, room.Waveguides.Antennas, layout))
            ),
        ]);
    }

    private Interval[] Reach(GroupPlace[] groups, double seconds) =>
        [
            .. from place in groups
            let travel = Math.Max(0, Cruise * motion.MotorSpeed * seconds - place.Straggle)
            select new Interval(place.Middle - travel, place.Middle + travel),
        ];
}
