using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference;

/// <summary>
/// The short timescale of a real radio: one pilot round in, and beamformers out. It remembers the last 16 rounds,
/// and holds the last one until it has enough to predict from. On a band, each array of channels or beamformers has a
/// subcarrier axis before its last two. It refuses a second thread while one is using it.
/// </summary>
public sealed class PilotPrecoder : IDisposable
{
    private readonly Scenario _scenario;
    private readonly double _gain;
    private readonly int _entries;
    private readonly int _antennas; // on all waveguides
    private readonly PilotStation _station;
    private readonly SingleThreadGuard _guard = new(nameof(PilotPrecoder));
    private Complex[] _pilots;
    private Complex[] _sparePilots;
    private double[] _layouts = [];
    private int _rounds;
    private double[] _rates = [];
    private bool _awaitsAcknowledgements;

    /// <summary>
    /// Creates one for a scenario that has <see cref="Scenario.Pilots"/>. It does not look at the scenario's surfaces,
    /// obstacles or users' distribution.
    /// </summary>
    /// <param name="scenario">The room and its link.</param>
    /// <param name="predictor">Null for <see cref="Predictor.Learned"/>.</param>
    /// <exception cref="InputException">The scenario has no pilots.</exception>
    public PilotPrecoder(Scenario scenario, Predictor? predictor = null)
        : this(scenario, predictor, scheduler: null) { }

    private PilotPrecoder(Scenario scenario, Predictor? predictor, LinkScheduler? scheduler)
    {
        PilotHistory.PilotsOf(scenario);
        predictor ??= Predictor.Learned;
        predictor.WarnOfLimits(scenario);
        _scenario = scenario;
        _gain = scenario.Link.Gain;
        _entries = scenario.Subcarriers * scenario.Users.Count * scenario.Waveguides.Count;
        _antennas = scenario.Waveguides.Count * scenario.Waveguides.Antennas;
        _station = new(scenario, predictor, threads: 1, scheduler);
        _station.Prepare();

        _pilots = new Complex[PilotHistory.MostRounds * _entries];
        _sparePilots = new Complex[_pilots.Length];
    }

    /// <summary>
    /// The channel that the last beamformers were made for, [instant, user, waveguide], up to a phase for each user.
    /// </summary>
    public ReadOnlySpan<Complex> Forecast => _station.Forecast is { } forecast ? forecast.Channels.Values : [];

    /// <summary>The variance of each of its entries' errors.</summary>
    public ReadOnlySpan<double> Variances => _station.Forecast?.Variances;

    /// <summary>
    /// With <see cref="Scenario.LinkAdaptation"/>: the rate to send each of the last step's blocks at, [instant, user],
    /// in bit/s/Hz. It is 0 for a user who is not served.
    /// </summary>
    public ReadOnlySpan<double> Rates => _rates;

    /// <summary>
    /// Takes the next round, which is one pilot period after the one before. A round that is refused is not remembered.
    /// </summary>
    /// <param name="pilots">
    /// The measured H, [user, waveguide], not normalised by the noise; zeros or NaN for someone who was not heard.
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
        ArgumentOutOfRangeException.ThrowIfNotEqual(pilots.Length, _entries);
        ArgumentOutOfRangeException.ThrowIfNotEqual(layouts.Length, (1 + ahead.Length) * _antennas);
        ArgumentOutOfRangeException.ThrowIfNotEqual(users.Length, _scenario.Users.Count);
        ArgumentOutOfRangeException.ThrowIfNotEqual(beamformers.Length, ahead.Length * _entries);
        ArgumentOutOfRangeException.ThrowIfZero(ahead.Length);
        using SingleThreadGuard.Scope scope = _guard.Enter();

        int kept = Math.Min(_rounds, PilotHistory.MostRounds - 1);
        _pilots.AsSpan((_rounds - kept) * _entries, kept * _entries).CopyTo(_sparePilots);
        pilots.CopyTo(_sparePilots.AsSpan(kept * _entries));
        double[] allLayouts = [.. _layouts.AsSpan((_rounds - kept) * _antennas, kept * _antennas), .. layouts];
        PilotHistory moment = new PilotHistory(kept + 1, _sparePilots, [.. ahead], allLayouts, [.. users])
        {
            Subcarriers = _scenario.Subcarriers,
        }.Check(_scenario, _gain);
        (_pilots, _sparePilots) = (_sparePilots, _pilots);
        (_layouts, _rounds) = (allLayouts, moment.Rounds);
        Decide(moment, beamformers);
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
            _scenario.LinkAdaptation is not null,
            "linkAdaptation",
            $"is needed for blocks to be acknowledged"
        );
        ScenarioRules.Require(
            _awaitsAcknowledgements,
            "arrived",
            $"each step's blocks are acknowledged once, before the next step"
        );
        ArgumentOutOfRangeException.ThrowIfNotEqual(arrived.Length, _rates.Length);

        double[] delivered = new double[_rates.Length];
        for (int block = 0; block < delivered.Length; block++)
        {
            delivered[block] = arrived[block] ? _rates[block] : 0;
        }

        _station.Hear(delivered);
        _awaitsAcknowledgements = false;
    }

    /// <summary>Creates one with a stated scheduler.</summary>
    /// <exception cref="InputException">The scenario has no pilots, or does not suit the scheduler.</exception>
    public static PilotPrecoder With(Scenario scenario, Predictor? predictor, LinkScheduler? scheduler) =>
        new(scenario, predictor, scheduler);

    /// <summary>Forgets the rounds so far. A round that was lost needs only a step with zeros.</summary>
    public void Reset()
    {
        (_rounds, _awaitsAcknowledgements) = (0, false);
        _station.Restart();
    }

    /// <inheritdoc/>
    public void Dispose() => _station.Dispose();

    /// <summary>For a moment that stands alone, and has been checked.</summary>
    internal void Solve(PilotHistory moment, Span<Complex> beamformers)
    {
        _station.Restart();
        Decide(moment, beamformers);
    }

    private void Decide(PilotHistory moment, Span<Complex> beamformers)
    {
        BeamDecision decision = (BeamDecision)
            _station.Decide(new PilotCsi([moment], moment.Ahead.Length), solved: null);
        decision.Beamformers.Values.CopyTo(beamformers);
        _rates = decision.BlockRates ?? [];
        _awaitsAcknowledgements = true;
    }
}
