using PassML.Inference.LongTerm.Control;
using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.LongTerm.Rivals;

namespace PassML.Studies;

/// <summary>A plan's whole answer in a room with pilots: PASS and its rivals, all on the plan's bursts.</summary>
internal sealed class LinkStudy
{
    /// <summary>
    /// The searches at other waveguide losses start from the plan's layout, and get this share of its effort.
    /// </summary>
    private const double OtherLossesShareOfEffort = 0.2;

    // With feedback, each map has this many times the verdict's bursts, up to a limit.
    private const int MapsBurstsPerBurst = 6;
    private const int MostMapBursts = 1200;

    /// <param name="ours">The searched layout.</param>
    /// <param name="bursts">How many each row is measured on.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public LinkStudy(Deployment ours, int bursts, Watch watch)
    {
        SearchOptions options = ours.Options;
        WalkSource walks = new(ours.Scenario, options.Seed, DropPurpose.Evaluation);
        (Scenario room, Watch unshown) = (walks.Scenario, watch with { Progress = null });
        Dictionary<Installation, Delivery> deliveries = [];
        Delivery Deliver(Installation antennas) =>
            deliveries[antennas] = deliveries.GetValueOrDefault(antennas)
                ?? walks.Deliver(antennas, options, bursts, unshown);
        Contender Measure(string name, string title, Installation antennas) =>
            new(name, title, antennas, Deliver(antennas).Result);

        Installation standing = new(room.Waveguides, ours.Placement.Layout);
        ControllerOptions motors = new()
        {
            BaseStation = options.BaseStation,
            Effort = options.Effort,
            Seed = options.Seed,
            Threads = options.Threads,
            Cancel = watch.Cancel,
        };
        TriedMotors = walks.HasTimeToFollow && FeasibleSet.AreAllWhole(room) && !room.Waveguides.Switched;
        bool follows = TriedMotors && FollowOrStand.FollowingBeats(standing.Layout, room, motors);
        Contender pass = follows
            ? Measure("pass-following", "PASS with motors", standing with { Following = motors with { Threads = 1 } })
            : Measure("pass", "PASS", standing);

        Contender[] rivals =
        [
            .. new RivalSearch(room, options)
                .PlaceAll(watch.Between(0.05, 0.55))
                .Select(placed => Measure(placed.Rival.Name, placed.Rival.Title, placed.Antennas)),
        ];
        Verdict = new(room, pass, rivals)
        {
            Standing = follows ? Measure("pass", "PASS with a fixed layout", standing) : null,
        };
        Contender best = Verdict.Best;
        watch.Reached(0.65);

        SearchOptions light = options with
        {
            Start = standing.Layout,
            Effort = Bounds.ShareOfEffort(options.Effort, OtherLossesShareOfEffort),
        };
        Layout Search(Waveguides lossy) =>
            LayoutSearch.Run(room with { Waveguides = lossy }, light, null, unshown).Layout;
        RunningMean GainOf(Installation antennas) => Deliver(antennas).Result.GainOver(best.Result);
        Verdict = Verdict.Lead is null
            ? Verdict
            : Verdict with
            {
                BreakEven = new(room, pass.Antennas, GainOf, Search),
            };

        Users = new(room, Deliver(pass.Antennas), Deliver(best.Antennas));
        DeliveredMap map = new(
            room,
            options,
            room.HasFeedback ? Math.Min(MostMapBursts, MapsBurstsPerBurst * bursts) : bursts
        );
        Maps =
        [
            (pass, map.Of(pass.Antennas, watch.Between(0.8, 0.9))),
            (best, map.Of(best.Antennas, watch.Between(0.9, 1))),
        ];
        Smoothing = map.Smoothing;
    }

    public Verdict Verdict { get; }

    /// <summary>Whether antennas that follow were tried against the fixed layout.</summary>
    public bool TriedMotors { get; }

    public UserTable Users { get; }

    /// <summary>PASS's <see cref="DeliveredMap"/>, and the best rival's.</summary>
    public (Contender Of, double[,] Rates)[] Maps { get; }

    /// <summary>See <see cref="DeliveredMap.Smoothing"/>.</summary>
    public double Smoothing { get; }
}
