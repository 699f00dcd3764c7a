using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Inference.LongTerm.Control;

/// <summary>Where a waveguide's antennas are as a group.</summary>
/// <param name="Middle">Its x.</param>
/// <param name="GatherDistance">How far its outermost antennas must still travel to join it.</param>
internal readonly record struct GroupPlace(double Middle, double GatherDistance);

/// <summary>
/// Plans a course after the users with the learned placer. Each group is only asked to stand where its motors can take
/// it, and from there the network aims it by its gaps, which takes millimetres of travel. So slow motors still follow.
/// </summary>
internal sealed class TrajectoryPlanner(Scenario scenario, Motion motion, PlacerModel model)
{
    /// <summary>The share of the top speed that groups travel at. The rest is for changing gaps on the way.</summary>
    private const double CruiseShare = 0.9;

    /// <summary>
    /// Users are given out as if for at least this many seconds, so that a short period does not rule out every
    /// journey.
    /// </summary>
    private const double LeastHorizon = 1.5;

    /// <summary>Moments at which the rate lost on a journey is counted.</summary>
    private const int JourneySamples = 4;

    private const int Proposals = 4;

    private readonly Dictionary<int, LearnedPlacer> _placers = [];

    /// <param name="ahead">The forecasts for the period; someone is present.</param>
    /// <param name="groups">Where each waveguide's group is.</param>
    /// <param name="rng">Draws the samples that proposals are compared on.</param>
    public Course Plan(Forecast[] ahead, GroupPlace[] groups, ref Rng rng)
    {
        PositionEstimate[] last = ahead[^1].Users;
        Scenario present = scenario.WithPresent(last.Length);
        LearnedPlacer placer = _placers[last.Length] = _placers.GetValueOrDefault(last.Length) ?? new(present, model);

        // Who serves whom, and from where in the end: the best expected rate, less what is lost on the way there.
        double horizon = Math.Max(LeastHorizon, ahead[^1].Seconds);
        Interval[] reach = Reach(groups, horizon);
        Assignments arrived = new(present, last, reach);
        Assignments[] onTheWay =
        [
            .. Enumerable
                .Range(0, JourneySamples)
                .Select(i => new Assignments(present, last, Reach(groups, horizon * (i + 0.5) / JourneySamples))),
        ];
        double perBit = present.Link.Rule.TakesWeights ? 1 : 1.0 / last.Length; // a sum, or one user's rate
        List<int[]> assignments = onTheWay[1].Candidates(Proposals);
        double[] losses =
        [
            .. assignments.Select(assignment =>
                perBit * (arrived.IdealSumRate(assignment) - onTheWay.Average(then => then.IdealSumRate(assignment)))
            ),
        ];
        TwoWayPlacer twoWay = new(present, placer);
        double[][] ends = twoWay.Propose([
            .. assignments.Select(assignment => new PlacerQuery(present, last, assignment, reach)),
        ]);
        int winner = placer.PickBest(ends, losses, last, ref rng);

        // Then the gaps at each waypoint, for groups that hurry to their stands and move on with their users.
        int[] chosen = assignments[winner];
        double[] stands = [.. ends[winner].Chunk(scenario.Waveguides.Antennas).Select(group => group.Average())];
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

        double[][] layouts = twoWay.Propose([.. ahead.Select(At)]);
        return new([
            .. ahead.Zip(layouts, (then, layout) =>
                new Waypoint(then.Seconds, new(groups.Length, scenario.Waveguides.Antennas, layout))
            ),
        ]);
    }

    private Interval[] Reach(GroupPlace[] groups, double seconds) =>
        [
            .. from place in groups
            let travel = Math.Max(0, CruiseShare * motion.MotorSpeed * seconds - place.GatherDistance)
            select new Interval(place.Middle - travel, place.Middle + travel),
        ];
}
