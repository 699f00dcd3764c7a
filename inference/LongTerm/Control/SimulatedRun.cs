using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// What a run over time consists of, for whatever needs one: a simulation, a sweep, or a predictor's data.
/// </summary>
internal static class SimulatedRun
{
    /// <summary>The length of a run whose users are not a trace, unless one is stated.</summary>
    public const long UsualSteps = 3000;

    /// <summary>
    /// With pilots, a run's rates are measured on about this many moments, or on one for each step if it has fewer.
    /// </summary>
    public const int UsualMoments = 3000;

    /// <summary>Steps that the controller takes between two looks at its cancellation and its progress.</summary>
    public const int StepsAtOnce = 256;

    /// <param name="scenario">The room, with its trace on the motion's steps.</param>
    /// <param name="stated">Null for a whole trace, or <see cref="UsualSteps"/>.</param>
    public static long CountSteps(Scenario scenario, long? stated)
    {
        Bounds.Drops.Check(stated ?? 1, "steps");
        if (scenario.Users.Distribution is TraceUsers trace)
        {
            ScenarioRules.Require(!(stated > trace.Drops.Drops), "steps", $"the trace has only {trace.Drops.Drops}");
            return stated ?? trace.Drops.Drops;
        }

        if (scenario.Users.Distribution is not WalkUsers && !DropSource.HasFixedUsers(scenario))
        {
            const string Anew =
                "the users are neither a trace nor a walk, so they are drawn anew at every step and cannot be followed";
            ScenarioRules.Require(scenario.Pilots is null, "pilots", $"{Anew}, nor their channel predicted");
            Notices.Raise(Anew);
        }

        return stated ?? UsualSteps;
    }

    /// <summary>The shortest run that can stand for a room in which people walk; 1 for any other room.</summary>
    public static long FewestSteps(Scenario scenario)
    {
        // Each leg of a walk ends at a new random place, so legs are the independent samples.
        const int FewestLegs = 8;
        if (scenario.Users.Distribution is not WalkUsers walk)
        {
            return 1;
        }

        return (long)Math.Ceiling(FewestLegs * walk.MeanLegSeconds(scenario.Area) / scenario.Motion!.Step);
    }

    /// <summary>A search sees four fifths of a trace, and a run over time cannot leave those out.</summary>
    public static void WarnOfSearchedSteps(Scenario scenario, bool applies, string layout)
    {
        if (applies && scenario.Users.Distribution is TraceUsers trace)
        {
            Notices.Raise(
                $"{trace.File}: {layout} is searched on the steps of this trace that are then scored, "
                    + "which flatters it; for a fair figure, place it on one recording and run that layout on another"
            );
        }
    }

    /// <summary>How many of the first steps have someone in them.</summary>
    public static long CountOccupied(Scenario scenario, long steps) =>
        scenario.Users.Distribution is TraceUsers trace
            ? trace.Drops.Part(0, (int)steps).OccupiedDrops().Count()
            : steps;

    /// <summary>
    /// The users at the first steps. Where they are neither a trace nor a walk, each step is a new drop. Blockers on a
    /// route begin at its first corner, unless the run starts anywhere.
    /// </summary>
    public static DropStream Users(
        Scenario scenario,
        long steps,
        long seed,
        DropPurpose purpose = DropPurpose.Evaluation,
        bool startsAnywhere = false
    )
    {
        ulong key = Rng.Key(seed, purpose);
        DropStream users = scenario.Users.Distribution switch
        {
            TraceUsers trace => DropStream.Recorded(scenario, trace.Drops, 0, steps, seed),
            WalkUsers walk => new(steps, walk.Over(scenario, steps, scenario.Motion!.Step, key)),
            _ => DropStream.Unseen(scenario, steps, seed, purpose),
        };
        return scenario.HasScreens
            ? users with
            {
                Chunks = new Screens(scenario).Over(users.Chunks, key, startsAnywhere),
            }
            : users;
    }

    /// <summary>
    /// A moment for each step of a run to train on, in order. Unless one is given, the controller is the default.
    /// </summary>
    public static IEnumerable<PilotExample> Moments(
        Scenario scenario,
        long? steps,
        long seed,
        int threads,
        CancellationToken cancel,
        Controller? controller = null
    )
    {
        const double Effort = 0.1;
        PilotHistory.PilotsOf(scenario);
        Controller.MotionOf(scenario);
        scenario = TraceSource.OnSteps(scenario);
        DropStream users = Users(scenario, CountSteps(scenario, steps), seed, DropPurpose.Training);
        ControllerKind kind = FeasibleSet.AreAllWhole(scenario) ? ControllerKind.Learned : ControllerKind.Static;
        ControllerOptions options = new()
        {
            Effort = Effort,
            Seed = seed,
            Threads = threads,
            Cancel = cancel,
        };
        ControlLoop loop = new(scenario, controller ?? Controller.Create(kind, scenario, options));
        RunSounder sounder = new(scenario, stride: 1, rounds: 1, threads);
        return users
            .Pieces(StepsAtOnce)
            .SelectMany(piece => sounder.Sound(piece, loop.Run(piece, cancel)))
            .SelectMany(some => some.Bursts)
            .Select(burst => burst.Moment(0));
    }
}
