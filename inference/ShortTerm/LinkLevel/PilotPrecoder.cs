using System.Numerics;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference;

/// <summary>
/// The short timescale of a real radio: one pilot round in, and beamformers out. It remembers the last 16 rounds,
/// and holds the last one until it has enough to predict from. On a band, each array of channels or beamformers has a
/// subcarrier axis before its last two. It refuses a second thread while one is using it.
/// </summary>
public sealed class PilotPrecoder : IDisposable
{
    private readonly int _antennas; // on all waveguides
    private readonly RunningStation _station;
    private readonly SingleThreadGuard _guard = new(nameof(PilotPrecoder));
    private PilotHistory? _history;
    private LinkDecision? _decision;
    private ILinkAdaptation[] _settled = [];
    private bool _awaitsAcknowledgements;

    /// <summary>
    /// Creates one for a scenario that has <see cref="Scenario.Pilots"/>. It does not look at the scenario's surfaces,
    /// obstacles or users' distribution.
    /// </summary>
    /// <param name="scenario">The room and its link.</param>
    /// <param name="predictor">Null for <see cref="Predictor.Learned"/>.</param>
    /// <exception cref="InputException">The scenario has no pilots.</exception>
    public PilotPrecoder(Scenario scenario, Predictor? predictor = null)
        : this(CellConfig.WithPilots(scenario), new BaseStation { Predictor = predictor }.Check(scenario)) { }

    internal PilotPrecoder(CellConfig cell, BaseStation parts)
    {
        _antennas = cell.Shape.Antennas * (cell.Room?.Waveguides.Antennas ?? 0);
        _station = new(cell, parts);
        _station.Restart(_settled);
    }

    /// <summary>
    /// The channel that the last beamformers were made for, [instant, user, waveguide], up to a phase for each user.
    /// </summary>
    public ReadOnlySpan<Complex> Forecast => _decision?.Forecast.Channels;

    /// <summary>The variance of each of its entries' errors.</summary>
    public ReadOnlySpan<double> Variances => _decision?.Forecast.Variances;

    /// <summary>
    /// With <see cref="Scenario.LinkAdaptation"/>: the rate to send each of the last step's blocks at, [instant, user],
    /// in bit/s/Hz. It is 0 for a user who is not served. On an NR carrier it is in bits for each resource element of
    /// the groups on which its user has a beam.
    /// </summary>
    public ReadOnlySpan<double> Rates => _decision?.BlockRates;

    internal CellConfig Cell => _station.Cell;

    /// <summary>
    /// Takes the next round, which is one pilot period after the one before. A round that is refused is not remembered.
    /// </summary>
    /// <param name="pilots">
    /// The measured H, [user, waveguide], not normalised by the noise; zeros or NaN for someone whose pilot was lost.
    /// </param>
    /// <param name="layouts">
    /// The antennas at this round and then at each instant, [1 + instant, waveguide, antenna].
    /// </param>
    /// <param name="users">Where the users are thought to be, or <see cref="Position.Absent"/>.</param>
    /// <param name="ahead">The instants to serve, in seconds after this round.</param>
    /// <param name="beamformers">Receives W, [instant, waveguide, user], in √watt.</param>
    /// <exception cref="InputException">A value is not finite, or is out of range.</exception>
    public void Step(
        ReadOnlySpan<Complex> pilots,
        ReadOnlySpan<double> layouts,
        ReadOnlySpan<Position> users,
        ReadOnlySpan<double> ahead,
        Span<Complex> beamformers
    )
    {
        int entries = Cell.Shape.Length;
        ArgumentOutOfRangeException.ThrowIfNotEqual(pilots.Length, entries);
        ArgumentOutOfRangeException.ThrowIfNotEqual(layouts.Length, (1 + ahead.Length) * _antennas);
        ArgumentOutOfRangeException.ThrowIfNotEqual(users.Length, Cell.Shape.Users);
        ArgumentOutOfRangeException.ThrowIfNotEqual(beamformers.Length, ahead.Length * entries);
        ArgumentOutOfRangeException.ThrowIfZero(ahead.Length);
        using SingleThreadGuard.Scope scope = _guard.Enter();

        int rounds = _history?.Rounds ?? 0;
        int kept = Math.Min(rounds, PilotHistory.MostRounds - 1);
        Complex[] window = [.. (_history?.Pilots).AsSpan((rounds - kept) * entries, kept * entries), .. pilots];
        double[] course = [.. (_history?.Layouts).AsSpan((rounds - kept) * _antennas, kept * _antennas), .. layouts];
        PilotHistory history = new PilotHistory(Cell.Shape, window, [.. ahead], course, [.. users]).Check(Cell);

        _decision = LinkLoop.ServeRound(new RealRadio(history), _station);
        _decision.Beamformers.Values.CopyTo(beamformers);
        (_history, _awaitsAcknowledgements) = (history, true);
    }

    /// <summary>
    /// Says which of the last step's blocks arrived. The margins follow that; a step that is not acknowledged leaves
    /// them as they are.
    /// </summary>
    /// <param name="arrived">[instant, user]. Where no block was sent, it does not matter.</param>
    /// <exception cref="InputException">No blocks are waiting to be acknowledged.</exception>
    public void Acknowledge(ReadOnlySpan<bool> arrived)
    {
        using SingleThreadGuard.Scope scope = _guard.Enter();
        ScenarioRules.Require(
            Cell.LinkAdaptation is not null,
            "linkAdaptation",
            $"is needed for blocks to be acknowledged"
        );
        ScenarioRules.Require(
            _awaitsAcknowledgements,
            "arrived",
            $"each step's blocks are acknowledged once, before the next step"
        );
        ArgumentOutOfRangeException.ThrowIfNotEqual(arrived.Length, Rates.Length);

        _station.FeedBack([.. _decision!.Blocks.Zip(arrived.ToArray(), Feedback.OfBlock)], PolicyDecision.None);
        _awaitsAcknowledgements = false;
    }

    /// <summary>Creates one with a stated scheduler.</summary>
    /// <exception cref="InputException">The scenario has no pilots, or does not suit the scheduler.</exception>
    public static PilotPrecoder With(Scenario scenario, Predictor? predictor, LinkScheduler? scheduler) =>
        With(scenario, LinkScheduler.Merge(new(), predictor, scheduler));

    /// <summary>Creates one with parts of one's own.</summary>
    /// <exception cref="InputException">The scenario has no pilots, or does not suit a part.</exception>
    public static PilotPrecoder With(Scenario scenario, BaseStation station) =>
        new(CellConfig.WithPilots(scenario), station.Check(scenario));

    /// <summary>Forgets the rounds so far. A round that was lost needs only a step with zeros.</summary>
    public void Reset()
    {
        using SingleThreadGuard.Scope scope = _guard.Enter();
        _settled = _history?.Rounds > 1 && _station.Adaptation is { } adaptation ? [adaptation] : _settled;
        (_history, _awaitsAcknowledgements) = (null, false);
        _station.Restart(_settled);
    }

    /// <summary>Disposes of any forecaster of one's own.</summary>
    public void Dispose() => _station.Dispose();

    /// <summary>Serves a moment that stands alone, and has been checked.</summary>
    internal LinkDecision Solve(PilotHistory moment)
    {
        Reset();
        return LinkLoop.ServeRound(new RealRadio(moment), _station);
    }

    /// <summary>The caller's side of the link. Its acknowledgements come later, if at all.</summary>
    private sealed class RealRadio(PilotHistory pilots) : ILinkEnvironment
    {
        public PilotHistory Sound() => pilots;

        public ReadOnlySpan<Feedback> Decode(LinkDecision decision) => [];
    }
}
