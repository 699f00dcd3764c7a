using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// The default controller of a radio with pilots. Antennas that move change the channel between pilots, which no figure
/// for a known channel shows. So following and standing still are both run on the link, on trial walks, and the
/// better is kept.
/// </summary>
internal sealed class FollowOrStand
{
    /// <summary>A share of the effort that finds a fixed layout within a few percent of the best.</summary>
    private const double QuickShareOfEffort = 0.05;

    /// <summary>With this lead over that layout, following is taken without the full search.</summary>
    private const double ClearLead = 1.15;

    /// <summary>
    /// One walk settles a lead of this share either way, and n of them one that is √n times smaller.
    /// </summary>
    private const double LeadOfOneWalk = 0.2;

    // A walk has this many of the controller's periods, and is measured on this many moments.
    private const int Periods = 60;
    private const int MostSteps = 3000;
    private const int Moments = 200;
    private const int MostWalks = 8;

    private readonly WalkSource _walks;
    private readonly ControllerOptions _options;
    private readonly List<(UserBatch Users, double Rate)> _followed = [];

    private FollowOrStand(Scenario scenario, ControllerOptions options) =>
        (_walks, _options) = (new(scenario, options.Seed, DropPurpose.Selection), options);

    public static Controller Create(Scenario scenario, ControllerOptions options)
    {
        // The trials start on course, which motors that could not cross half the room in one would never reach.
        Motion motion = scenario.Motion!;
        if (motion.MotorSpeed * Periods * motion.Period < scenario.Area.Length / 2)
        {
            return new StaticController(scenario, options);
        }

        FollowOrStand trial = new(scenario, options);
        ControllerOptions light = options with { Effort = Bounds.ShareOfEffort(options.Effort, QuickShareOfEffort) };
        if (trial.LeadOver(new StaticController(scenario, light).Start) > ClearLead)
        {
            return LearnedController.Following(scenario, options);
        }

        StaticController standing = new(scenario, options);
        return trial.LeadOver(standing.Start) > 1 ? LearnedController.Following(scenario, options) : standing;
    }

    /// <summary>Whether antennas that follow deliver more than this layout, on the trial walks.</summary>
    public static bool FollowingBeats(Layout layout, Scenario scenario, ControllerOptions options) =>
        new FollowOrStand(scenario, options).LeadOver(layout) > 1;

    /// <summary>Following's rate over a layout's, on as many walks as it takes to tell them apart.</summary>
    private double LeadOver(Layout layout)
    {
        int most = (int)Math.Clamp(MostWalks * Math.Sqrt(_options.Effort), 1, MostWalks);
        (double following, double standing) = (0, 0);
        for (int walk = 0; walk < most; walk++)
        {
            (UserBatch users, double rate) = Followed(walk);
            following += rate;
            standing += Measure(users, layout);
            if (Math.Abs(following / standing - 1) > LeadOfOneWalk / Math.Sqrt(walk + 1))
            {
                break;
            }
        }

        return following / standing;
    }

    private (UserBatch Users, double Rate) Followed(int walk)
    {
        if (walk == _followed.Count)
        {
            Scenario scenario = _walks.Scenario;
            UserBatch users = _walks.Walk(walk, Math.Min(MostSteps, Periods * scenario.Motion!.StepsPerPeriod));
            Controller follower = Notices.Quietly(() => LearnedController.Following(scenario, _options));
            ControlLoop loop = new(scenario, follower) { StartsOnCourse = true };
            _followed.Add((users, Measure(users, loop.Run(users, _options.Cancel))));
        }

        return _followed[walk];
    }

    private double Measure(UserBatch users, IAntennaPositions antennas)
    {
        Variant variant = new(_walks.Scenario, _ => antennas, _options.BaseStation, Moments);
        return SideBySide.Run([variant], users, _options.Threads)[variant].Result.MeanObjective;
    }
}
