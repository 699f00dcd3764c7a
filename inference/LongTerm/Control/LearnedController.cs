using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// Follows the users where that pays, and otherwise holds a fixed layout. A shadow set of antennas always follows them.
/// With hindsight, each step scores the shadow and the fixed layout, and the real antennas take after the better.
/// </summary>
internal sealed class LearnedController : Controller
{
    /// <summary>The other way of running must lead by this factor before the antennas change to it.</summary>
    private const double Hysteresis = 1.01;

    /// <summary>
    /// With this lead over the fixed layout, and users who roam, no better fixed layout is looked for.
    /// </summary>
    private const double ClearLead = 1.2;

    /// <summary>Seconds before it can be told whether users roam.</summary>
    private const double WarmUpSeconds = 30;

    // Scores fade over the longer of this many seconds and this many periods.
    private const double MemorySeconds = 120;
    private const double MemoryPeriods = 10;

    private const int FewestScores = 20;

    /// <summary>A belief is vague once its spread is this share of that of a user who could be anywhere.</summary>
    private const double VagueShare = 0.4;

    /// <summary>The past is blurred by up to this many wavelengths.</summary>
    private const double BlurWavelengths = 5;

    private readonly PositionForecaster _forecaster;
    private readonly TrajectoryPlanner _planner;
    private readonly FixedLayoutSearch _fixed;
    private readonly Dictionary<int, ExpectedRate> _expectedRates = [];
    private readonly double[] _shadow;
    private Course? _shadowCourse;
    private Rng _rng;
    private long _scores;
    private double _followingScore;
    private double _fixedScore;
    private bool _isFollowing = true;

    public LearnedController(Scenario scenario, ControllerOptions options)
        : base(scenario)
    {
        // A group is aimed along the line of sight. The walls count where following is scored against standing.
        Scenario open = Room.InTheOpen;
        PlacerModel.WarnOfLimits(open, spread: 0);
        _forecaster = new(Room, Motion);
        _planner = new(open, Motion, options.Model ?? PlacerModel.Pretrained);
        _fixed = new(Room, options);
        _shadow = Start.Positions.ToArray();
        _rng = new(Rng.Key(options.Seed, DropPurpose.Search, RandomStream.Controller), 0);
    }

    private bool AlwaysFollows { get; init; }

    /// <summary>One that never settles on a fixed layout.</summary>
    public static LearnedController Following(Scenario scenario, ControllerOptions options) =>
        new(scenario, options) { AlwaysFollows = true };

    protected override Course Choose(UserBatch seen, Layout antennas)
    {
        for (int step = 0; step < seen.Drops; step++)
        {
            _forecaster.Observe(seen, step);
            _shadowCourse?.Steer(_shadow, (step + 1) * Motion.Step, Motion.MotorSpeed * Motion.Step);
            if (!AlwaysFollows)
            {
                ScoreStep();
            }
        }

        Forecast[] ahead = _forecaster.Ahead();
        if (ahead[0].Users is [])
        {
            _shadowCourse = _shadowCourse is null ? null : Course.To(ToLayout(_shadow));
            return Course.To(_isFollowing ? antennas : _fixed.Layout);
        }

        if (!AlwaysFollows)
        {
            ChooseWhetherToFollow(ahead[^1].Users.Average(user => user.Spread));
        }

        PlanShadow(ahead, antennas);
        return _isFollowing ? _shadowCourse! : Course.To(_fixed.Layout);
    }

    private void ScoreStep()
    {
        PositionEstimate[] users = [.. _forecaster.Now().Select(UniformIfVague)];
        if (users is [])
        {
            return;
        }

        Position[] places = [.. Enumerable.Repeat(Position.Absent, Room.Users.Count)];
        foreach ((int place, PositionEstimate user) in _forecaster.Present.Zip(users))
        {
            (double x, double y) = _rng.NormalPair();
            places[place] = user.At(Room.Area, x, y);
        }

        _fixed.Remember(places);
        if (_shadowCourse is null)
        {
            return;
        }

        ExpectedRate expected = _expectedRates[users.Length] = _expectedRates.GetValueOrDefault(users.Length)
            ?? new(Room.WithPresent(users.Length), 1);
        expected.Sample(users, ref _rng);
        double memory = Math.Max(MemorySeconds, MemoryPeriods * Motion.Period);
        double weight = Math.Max(1.0 / ++_scores, Motion.Step / memory);
        _followingScore += weight * (expected.Mean(_shadow) - _followingScore);
        _fixedScore += weight * (expected.Mean(_fixed.Layout.Positions) - _fixedScore);
    }

    /// <summary>
    /// A vague belief would only confirm the layouts that were made for it, so such a user may have been anywhere.
    /// </summary>
    private PositionEstimate UniformIfVague(PositionEstimate user)
    {
        (double length, double width) = Room.Area;
        double spreadOfAnywhere = Math.Sqrt((length * length + width * width) / 24);
        return user.Spread < VagueShare * spreadOfAnywhere
            ? user
            : user with
            {
                Centre = new(_rng.Uniform(0, length), _rng.Uniform(0, width)),
                Spread = 0,
            };
    }

    /// <param name="spread">Of the forecast for the end of the period.</param>
    private void ChooseWhetherToFollow(double spread)
    {
        // With no scores yet, following is worth a try if a beam can cover where a user may be.
        bool isProven = _scores >= FewestScores;
        _isFollowing = isProven ? _isFollowing : spread < Room.Waveguides.Height - Room.Users.Height;

        bool mayRoam = _scores * Motion.Step < WarmUpSeconds || spread < _forecaster.Roaming / 2;
        bool followingPays = isProven ? mayRoam && _followingScore > ClearLead * _fixedScore : _isFollowing;
        if (_fixed.IsDue && !followingPays)
        {
            _fixedScore += _fixed.Review(blur: Math.Min(spread, BlurWavelengths * Room.Wavelength));
        }

        if (isProven)
        {
            _isFollowing = _isFollowing
                ? Hysteresis * _followingScore >= _fixedScore
                : _followingScore > Hysteresis * _fixedScore;
        }
    }

    /// <summary>While the real antennas follow, the shadow is a whole group wherever they are gathering.</summary>
    private void PlanShadow(Forecast[] ahead, Layout antennas)
    {
        int count = Room.Waveguides.Antennas;
        bool isFirst = _shadowCourse is null;
        GroupPlace[] groups = new GroupPlace[Room.Waveguides.Count];
        for (int n = 0; n < groups.Length; n++)
        {
            double[] own = _shadow[(n * count)..((n + 1) * count)];
            double[] leader = _isFollowing || isFirst ? antennas.Row(n).ToArray() : own;
            double span = leader[^1] - leader[0];
            double groupSpan = isFirst ? 0 : own[^1] - own[0];
            groups[n] =
                span <= 2 * groupSpan
                    ? new(leader.Average(), 0)
                    : new((leader[0] + leader[^1]) / 2, (span - groupSpan) / 2);

            double shift = groups[n].Middle - own.Average();
            own.Select(x => x + shift).ToArray().CopyTo(_shadow, n * count);
        }

        _shadowCourse = _planner.Plan(ahead, groups, ref _rng);
        if (isFirst)
        {
            _shadowCourse.Waypoints[0].Layout.Positions.CopyTo(_shadow);
        }
    }
}
