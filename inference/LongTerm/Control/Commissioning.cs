using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// The default controller of a radio with pilots. Antennas that move change the channel between pilots, which no figure
/// for a known channel shows. So following and standing still are both rehearsed on the real link, and the better is
/// kept.
/// </summary>
internal sealed class Commissioning
{
    /// <summary>A share of the effort that finds a fixed layout within a few percent of the best.</summary>
    private const double FirstLook = 0.05;

    /// <summary>With this lead over that layout, following is taken without the full search.</summary>
    private const double ClearLead = 1.15;

    /// <summary>
    /// One stretch settles a lead of this share either way, and n of them one that is √n times smaller.
    /// </summary>
    private const double LeadOfOneStretch = 0.2;

    // A stretch has this many of the controller's periods, and is measured on this many windows.
    private const int Periods = 60;
    private const int MostSteps = 3000;
    private const int Windows = 200;
    private const int MostStretches = 8;

    private readonly Rehearsal _rehearsal;
    private readonly ControllerOptions _options;
    private readonly List<(UserBatch Users, double Rate)> _followed = [];

    private Commissioning(Scenario scenario, ControllerOptions options) =>
        (_rehearsal, _options) = (new(scenario, options.Seed, DropPurpose.Selection), options);

    public static Controller Create(Scenario scenario, ControllerOptions options)
    {
        Commissioning trial = new(scenario, options);
        ControllerOptions light = options with { Effort = Math.Max(Bounds.Effort.Low, FirstLook * options.Effort) };
        if (trial.LeadOver(new StaticController(scenario, light).Start) > ClearLead)
        {
            return LearnedController.Following(scenario, options);
        }

        StaticController standing = new(scenario, options);
        return trial.LeadOver(standing.Start) > 1 ? LearnedController.Following(scenario, options) : standing;
    }

    /// <summary>Following's rate over a layout's, on as many stretches as it takes to tell them apart.</summary>
    private double LeadOver(Layout layout)
    {
        int most = (int)Math.Clamp(MostStretches * Math.Sqrt(_options.Effort), 1, MostStretches);
        (double following, double standing) = (0, 0);
        for (int stretch = 0; stretch < most; stretch++)
        {
            (UserBatch users, double rate) = Followed(stretch);
            following += rate;
            standing += Measure(users, layout);
            if (Math.Abs(following / standing - 1) > LeadOfOneStretch / Math.Sqrt(stretch + 1))
            {
                break;
            }
        }

        return following / standing;
    }

    private (UserBatch Users, double Rate) Followed(int stretch)
    {
        if (stretch == _followed.Count)
        {
            Scenario scenario = _rehearsal.Scenario;
            UserBatch users = _rehearsal.Stretch(
                stretch,
                Math.Min(MostSteps, Periods * scenario.Motion!.StepsPerPeriod)
            );
            Controller follower = Notices.Quietly(() => LearnedController.Following(scenario, _options));
            ControlLoop loop = new(scenario, follower) { StartsOnCourse = true };
            _followed.Add((users, Measure(users, loop.Run(users, _options.Cancel))));
        }

        return _followed[stretch];
    }

    private double Measure(UserBatch users, IAntennaPositions antennas)
    {
        Scenario scenario = _rehearsal.Scenario;
        long stride = Math.Max(1, SimulatedRun.CountOccupied(users) / SoundedChannels.BurstsFor(scenario, Windows));
        SoundedChannels sounded = new(scenario, stride, SoundedChannels.RoundsFor(scenario), _options.Threads);
        using RatePipeline pipeline = new(scenario, _options.Threads);
        MethodRun run = pipeline.Add(new PilotStation(scenario, Predictor.Learned, _options.Threads));
        foreach ((_, SoundedBurst[] bursts) in sounded.Sound(users, antennas))
        {
            pipeline.Serve(SoundedBurst.Observe(bursts));
        }

        return run.Result.MeanObjective;
    }
}
