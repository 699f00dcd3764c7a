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

    private readonly Dictionary<Installation, Delivery> _deliveries = [];
    private readonly WalkSource _walks;
    private readonly SearchOptions _options;
    private readonly int _bursts;
    private readonly Watch _unshown;

    /// <param name="ours">The searched layout.</param>
    /// <param name="bursts">How many each row is measured on.</param>
    /// <param name="watch">Progress and cancellation.</param>
    public LinkStudy(Deployment ours, int bursts, Watch watch)
    {
        (_options, _bursts, _unshown) = (ours.Options, bursts, watch with { Progress = null });
        _walks = new(ours.Scenario, _options.Seed, DropPurpose.Evaluation);

        Contender standing = Measure("pass", "PASS", new(Room.Waveguides, ours.Placement.Layout));
        Installation chosen = WithMotorsIfTheyPay(standing.Antennas);
        Contender? following = chosen.Following is null ? null : Measure("pass", Contender.WithMotors, chosen);
        Contender pass = following ?? standing;
        Contender[] rivals =
        [
            .. new RivalSearch(Room, _options)
                .PlaceAll(watch.Between(0.05, 0.55))
                .Select(placed => Measure(placed.Rival.Name, placed.Rival.Title, placed.Antennas)),
        ];
        Verdict verdict = new(Room, pass, rivals)
        {
            Standing = following is null ? null : standing with { Title = Contender.WithoutMotors },
        };
        Contender best = verdict.Best;
        watch.Reached(0.65);

        Verdict = verdict with { BreakEven = verdict.Lead is null ? null : FindBreakEven(pass.Antennas, best.Result) };
        Users = new(Room, Deliver(pass.Antennas), Deliver(best.Antennas));

        int mapBursts = Room.HasFeedback ? Math.Min(MostMapBursts, MapsBurstsPerBurst * bursts) : bursts;
        DeliveredMap map = new(Room, _options, mapBursts, pass.Result.MeanUsers);
        Maps =
        [
            (pass, map.Of(pass.Antennas, watch.Between(0.8, 0.9))),
            (best, map.Of(best.Antennas, watch.Between(0.9, 1))),
        ];
        Smoothing = map.Smoothing;
    }

    public Verdict Verdict { get; }

    /// <summary>Whether antennas that follow were tried against the fixed layout.</summary>
    public bool TriedMotors => _walks.HasTimeToFollow && FeasibleSet.AreAllWhole(Room);

    public UserTable Users { get; }

    /// <summary>PASS's <see cref="DeliveredMap"/>, and the best rival's.</summary>
    public (Contender Of, double[,] Rates)[] Maps { get; }

    /// <summary>See <see cref="DeliveredMap.Smoothing"/>.</summary>
    public double Smoothing { get; }

    private Scenario Room => _walks.Scenario;

    private Delivery Deliver(Installation antennas) =>
        _deliveries[antennas] = _deliveries.GetValueOrDefault(antennas)
            ?? _walks.Deliver(antennas, _options, _bursts, _unshown);

    private Contender Measure(string name, string title, Installation antennas) =>
        new(name, title, antennas, Deliver(antennas).Result);

    private Installation WithMotorsIfTheyPay(Installation standing)
    {
        ControllerOptions motors = new()
        {
            BaseStation = _options.BaseStation,
            Effort = _options.Effort,
            Seed = _options.Seed,
            Threads = _options.Threads,
            Cancel = _unshown.Cancel,
        };
        return TriedMotors && FollowOrStand.FollowingBeats(standing.Layout, standing.In(Room), motors)
            ? standing with
            {
                Following = motors with { Threads = 1 },
            }
            : standing;
    }

    private BreakEvenLoss FindBreakEven(Installation pass, Evaluation rival)
    {
        SearchOptions light = _options with
        {
            Start = pass.Layout,
            Effort = Bounds.ShareOfEffort(_options.Effort, OtherLossesShareOfEffort),
        };
        Installation Search(Waveguides lossy) =>
            WithMotorsIfTheyPay(
                new(lossy, LayoutSearch.Run(Room with { Waveguides = lossy }, light, null, _unshown).Layout)
            );
        return new(Room, pass, antennas => Deliver(antennas).Result.GainOver(rival), Search);
    }
}
