using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// The default controller of a radio with pilots. Antennas that move change the channel between pilots, which no figure
/// for a known channel shows. So following and standing still are both rehearsed on the real link, and the better is kept.
/// </summary>
internal static class Commissioning
{
    /// <summary>A share of the effort that finds a fixed layout within a few percent of the best.</summary>
    private const double FirstLook = 0.05;

    /// <summary>With this lead over that layout, following is taken without the full search.</summary>
    private const double ClearLead = 1.15;

    // The rehearsal: this many of the controller's periods, measured on this many windows.
    private const int Periods = 60;
    private const int MostSteps = 3000;
    private const int Windows = 400;

    public static Controller Create(Scenario scenario, ControllerOptions options)
    {
        ControllerOptions light = options with { Effort = Math.Max(Bounds.Effort.Low, FirstLook * options.Effort) };
        Rehearsal rehearsal = new(scenario, options.Seed, DropPurpose.Selection);
        UserBatch users = rehearsal.Stretch(0, Math.Min(MostSteps, Periods * scenario.Motion!.StepsPerPeriod));
        Controller follower = Notices.Quietly(() => LearnedController.Following(scenario, options));
        ControlLoop loop = new(rehearsal.Scenario, follower) { StartsOnCourse = true };
        double Rate(IAntennaPositions antennas) => Measure(rehearsal.Scenario, users, antennas, options);

        double following = Rate(loop.Run(users, options.Cancel));
        if (following > ClearLead * Rate(new StaticController(scenario, light).Start))
        {
            return LearnedController.Following(scenario, options);
        }

        StaticController standing = new(scenario, options);
        return following > Rate(standing.Start) ? LearnedController.Following(scenario, options) : standing;
    }

    private static double Measure(Scenario scenario, UserBatch users, IAntennaPositions antennas, ControllerOptions options)
    {
        long stride = Math.Max(1, SimulatedRun.CountOccupied(users) / SoundedChannels.BurstsFor(scenario, Windows));
        SoundedChannels sounded = new(scenario, stride, SoundedChannels.RoundsFor(scenario), options.Threads);
        using RatePipeline pipeline = new(scenario, options.Threads);
        MethodRun run = pipeline.Add(new PilotStation(scenario, Predictor.Learned, options.Threads));
        foreach ((_, SoundedBurst[] bursts) in sounded.Sound(users, antennas))
        {
            pipeline.Serve(SoundedBurst.Observe(bursts));
        }

        return run.Result.MeanObjective;
    }
}
