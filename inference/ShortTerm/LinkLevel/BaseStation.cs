using PassML.Inference.ShortTerm.LinkLevel.Parts;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference;

/// <summary>
/// The four parts of a base station that knows only its pilots. A part that is left out is the built-in one. Each
/// function is called, from any thread, to make a fresh part for a burst.
/// </summary>
public sealed record BaseStation
{
    internal static readonly Func<CellConfig, IScheduler> Greedy = cell => new GreedyScheduler(cell);

    /// <summary>Forecasts the channel. The built-in one is <see cref="Predictor.Learned"/>.</summary>
    public Predictor? Predictor { get; init; }

    /// <summary>
    /// Chooses users. The built-in one is a <see cref="GreedyScheduler"/> or, for the sum rate with no link adaptation,
    /// one that removes users one by one.
    /// </summary>
    public Func<CellConfig, IScheduler>? Scheduler { get; init; }

    /// <summary>Makes beams. The built-in one is a <see cref="RobustPrecoder"/>.</summary>
    public Func<CellConfig, ILinkPrecoder>? Precoder { get; init; }

    /// <summary>
    /// Chooses rates, in a scenario with <see cref="Scenario.LinkAdaptation"/>. The built-in one is an
    /// <see cref="OuterLoop"/>.
    /// </summary>
    public Func<CellConfig, ILinkAdaptation>? LinkAdaptation { get; init; }

    /// <summary>KDL's link network, to tune the built-in precoder. It needs link adaptation.</summary>
    public LinkModel? LinkNetwork { get; init; }

    /// <summary>Its name in results. The default is "robust", "greedy", "kdl" or, with any own part, "own".</summary>
    public string? Name { get; init; }

    internal Predictor Predicting => Predictor ?? Predictor.Learned;

    /// <summary>Differs whenever the weights or the code of a part of one's own do, and is empty with none.</summary>
    internal string Fingerprint =>
        Predictor?.Fingerprint
        + LinkNetwork?.Checksum
        + string.Concat(OwnParts.Select(create => $" {create.Method.Name} {create.Method.Module.ModuleVersionId}"));

    private IEnumerable<Delegate> OwnParts =>
        new Delegate?[] { Scheduler == Greedy ? null : Scheduler, Precoder, LinkAdaptation }.OfType<Delegate>();

    internal string NameIn(CellConfig cell) =>
        Name
        ?? (
            OwnParts.Any() ? "own"
            : LinkNetwork is not null ? KdlPrecoder.MethodName
            : Scheduler is not null || cell.HasFeedback ? "greedy"
            : "robust"
        );

    /// <summary>Says, through <see cref="Notices"/>, what about a scenario its predictor was not trained for.</summary>
    /// <exception cref="InputException">The scenario has no use for one of its parts.</exception>
    internal BaseStation Check(Scenario scenario)
    {
        if (this == new BaseStation() && scenario.Pilots is null)
        {
            return this;
        }

        PilotHistory.PilotsOf(scenario);
        ScenarioRules.Require(
            LinkNetwork is null || scenario.LinkAdaptation is not null,
            "linkAdaptation",
            $"is needed for kdl with pilots, whose network is trained on what blocks deliver"
        );
        ScenarioRules.Require(
            LinkNetwork is null || LinkModel.Suits(scenario),
            scenario.Nr is null ? "modem" : "nr",
            $"{LinkModel.OtherLinks}"
        );
        ScenarioRules.Require(
            LinkAdaptation is null || scenario.LinkAdaptation is not null,
            "linkAdaptation",
            $"is needed for a rule that chooses rates; without it each user gets the rate of its true SINR"
        );
        ScenarioRules.Require(
            LinkNetwork is null || Precoder is null,
            nameof(LinkNetwork),
            $"tunes the built-in precoder, so it cannot go with one's own"
        );
        if (OwnParts.Any() && !scenario.HasFeedback)
        {
            Notices.Raise(
                "with the sum rate and no linkAdaptation a burst is one round, so your own parts forget after each"
            );
        }

        Predicting.WarnOfLimits(scenario);
        return this;
    }

    /// <summary>The station for a copy of this scenario in which each user gets the rate of its true SINR.</summary>
    internal BaseStation WithoutLinkAdaptation(Scenario scenario) =>
        this with
        {
            Scheduler = Scheduler ?? (scenario.HasFeedback ? Greedy : null),
            LinkAdaptation = null,
            LinkNetwork = null,
        };

    internal IScheduler CreateScheduler(CellConfig cell) =>
        Create(Scheduler, cell) ?? (cell.HasFeedback ? Greedy(cell) : new RemovalScheduler(cell));

    internal ILinkPrecoder CreatePrecoder(CellConfig cell) =>
        Create(Precoder, cell) ?? new RobustPrecoder(cell, LinkNetwork);

    internal ILinkAdaptation? CreateLinkAdaptation(CellConfig cell) =>
        cell.LinkAdaptation is null ? null : Create(LinkAdaptation, cell) ?? new OuterLoop(cell);

    private static TPart? Create<TPart>(Func<CellConfig, TPart>? create, CellConfig cell)
        where TPart : class =>
        create is null
            ? null
            : create(cell) ?? throw new InputException("its function gave null", place: typeof(TPart).Name);
}
