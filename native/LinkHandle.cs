using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.Policies;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Native;

/// <summary>
/// A link that a caller steps: a <see cref="PolicyComparison"/>, or <see cref="LinkEpisodes"/>. It takes calls from
/// several threads one at a time.
/// </summary>
internal sealed unsafe class LinkHandle : IRoomHandle, IDisposable
{
    private readonly Lock _lock = new();
    private readonly PolicyComparison? _comparison;
    private readonly LinkEpisodes? _episodes;
    private IEnumerator<Turn>? _turns;
    private Turn? _waiting;
    private bool _hasEnded;
    private byte[] _results = [];

    public LinkHandle(ScenarioHandle held, PolicyComparison comparison) =>
        (Room, _comparison, _turns) = (held, comparison, comparison.Turns().GetEnumerator());

    public LinkHandle(ScenarioHandle held, LinkEpisodes episodes) => (Room, _episodes) = (held, episodes);

    /// <summary>In the order of passml_seen.</summary>
    private enum Seen
    {
        Pilots,
        Forecasts,
        Variances,
        VariancesInGroup,
        Weights,
        MarginsDb,
        Acks,
        Delivered,
        Users,
        Layouts,
        Ahead,
    }

    /// <summary>In the order of passml_sent.</summary>
    private enum Sent
    {
        Truth,
        Beamformers,
        Rates,
        Acks,
        Delivered,
    }

    public ScenarioHandle Room { get; }

    public void Reset(CallOptions run)
    {
        using Lock.Scope scope = _lock.EnterScope();
        ScenarioRules.Require(_episodes is not null, "handle", $"is a comparison, which runs once and cannot be reset");
        Stop();
        _turns = _episodes!.Turns(run.Seed, run.Purpose, run.FirstDrop).GetEnumerator();
    }

    public void Dispose()
    {
        using Lock.Scope scope = _lock.EnterScope();
        Stop();
    }

    /// <summary>
    /// Goes on to the next turn, unless one still waits for its decision, and fills what is seen there.
    /// </summary>
    public NativeTurn Observe(NativeArray* arrays)
    {
        using Lock.Scope scope = _lock.EnterScope();
        _waiting ??= NextTurn();
        if (_waiting is not { Link: var link })
        {
            _hasEnded = true;
            return new() { Policy = -1 };
        }

        RoundSeen seen = link.See();
        PilotHistory pilots = seen.Pilots;
        (_, int users, int waveguides) = link.Cell.Shape;
        int instants = pilots.Ahead.Length;
        int antennas = waveguides * Room.Antennas;
        Outputs<Seen> to = new(arrays);
        to.Fill(
            Seen.Pilots,
            pilots.Pilots.AsSpan(^(PilotHistory.MostRounds * link.Cell.Shape.Length)),
            users,
            waveguides
        );
        to.Fill(Seen.Forecasts, seen.Forecast.Channels, users, waveguides);
        to.Fill(Seen.Variances, seen.Forecast.Variances, users, waveguides);
        to.Fill(Seen.VariancesInGroup, pilots.VariancesInGroup ?? new double[users * waveguides], users, waveguides);
        to.Fill(Seen.Weights, seen.Weights, 1, users);
        to.Fill(Seen.MarginsDb, seen.MarginsDb, 1, users);
        Feedback[] feedback = seen.Feedback is [] ? new Feedback[instants * users] : seen.Feedback;
        to.Fill(Seen.Acks, AcksOf(feedback), instants, users);
        to.Fill(Seen.Delivered, DeliveredBy(feedback, link.Cell), instants, users);
        to.Fill(Seen.Users, MemoryMarshal.Cast<Position, double>(pilots.Users), users, 2);
        to.Fill(Seen.Layouts, pilots.Layouts.AsSpan(^((1 + instants) * antennas)), waveguides, Room.Antennas);
        to.Fill(Seen.Ahead, pilots.Ahead, 1, instants);
        return new()
        {
            Policy = _waiting.Policy,
            Burst = _waiting.Burst,
            Round = link.Round,
            Rounds = link.Rounds,
        };
    }

    /// <summary>
    /// Serves the turn that waits, and returns the burst's objective so far. A refused decision leaves it waiting.
    /// </summary>
    public double Decide(ArrayView? served, ArrayView? beamformers, ArrayView? rates, NativeArray* arrays)
    {
        using Lock.Scope scope = _lock.EnterScope();
        ScenarioRules.Require(
            _waiting is not null,
            "handle",
            $"has no round that waits for a decision; observe one first"
        );
        RunningBurst link = _waiting!.Link;
        (int subcarriers, int users, int waveguides) = link.Cell.Shape;
        const int Instants = Pilots.Instants;
        served?.Require(Instants, subcarriers, users, "instant, subcarrier, user");
        beamformers?.Require(Instants * subcarriers, waveguides, users, "instant × subcarrier, waveguide, user");
        rates?.Require(1, Instants, users, "1, instant, user");
        PolicyDecision policy = new(
            served is null ? null : FlagsOf(served),
            beamformers is null
                ? null
                : MemoryMarshal.Cast<double, Complex>(beamformers.Span(0, Instants * subcarriers)).ToArray(),
            rates?.Span(0, 1).ToArray()
        );
        Outputs<Sent> to = new(arrays);
        to.Require(Sent.Truth, Instants * subcarriers, users, waveguides, isComplex: true);
        to.Require(Sent.Beamformers, Instants * subcarriers, waveguides, users, isComplex: true);
        foreach (Sent ofBlocks in new[] { Sent.Rates, Sent.Acks, Sent.Delivered })
        {
            to.Require(ofBlocks, 1, Instants, users);
        }

        link.Serve(policy.Check(link.Cell));
        _waiting = null;

        (LinkDecision decision, Feedback[] feedback) = link.Last;
        to.Fill(Sent.Truth, link.LastTruth, users, waveguides);
        to.Fill(Sent.Beamformers, decision.Beamformers.Values, waveguides, users);
        to.Fill(
            Sent.Rates,
            decision.Blocks is [] ? new double[Instants * users] : decision.BlockRates,
            Instants,
            users
        );
        to.Fill(Sent.Acks, AcksOf(feedback), Instants, users);
        to.Fill(Sent.Delivered, DeliveredBy(feedback, link.Cell), Instants, users);
        return link.ObjectiveSoFar();
    }

    /// <summary>A policy's results as JSON, in a C string that lasts until the next such call.</summary>
    public byte* Results(long policy)
    {
        using Lock.Scope scope = _lock.EnterScope();
        ScenarioRules.Require(
            _comparison is not null && _hasEnded,
            "handle",
            $"has results only as a comparison, after its last turn"
        );
        _results = CallResult.Pinned(_comparison!.ResultsOf(int.CreateSaturating(policy)).ToJsonString());
        return (byte*)System.Runtime.CompilerServices.Unsafe.AsPointer(ref _results[0]);
    }

    /// <summary>Null after the last. A run that fails is over, so that its part never counts as the whole.</summary>
    private Turn? NextTurn()
    {
        ScenarioRules.Require(
            _turns is not null,
            "handle",
            $"{(_episodes is null ? "is a comparison that has failed" : "has no episode; reset it")}"
        );
        try
        {
            return _turns!.MoveNext() ? _turns.Current : null;
        }
        catch
        {
            Stop();
            throw;
        }
    }

    private void Stop()
    {
        _turns?.Dispose();
        (_turns, _waiting) = (null, null);
        _hasEnded = false;
    }

    private static double[] AcksOf(Feedback[] feedback) =>
        Array.ConvertAll(feedback, block => block.Acknowledgement switch
            {
                Acknowledgement.Ack => 1.0,
                Acknowledgement.Nack => -1,
                _ => 0,
            });

    /// <summary>In bit/s/Hz after the overheads, as results have them.</summary>
    private static double[] DeliveredBy(Feedback[] feedback, CellConfig cell) =>
        Array.ConvertAll(feedback, block => block.Rate * cell.DataShare);

    private static bool[] FlagsOf(ArrayView served)
    {
        double[] flags = served.Span(0, (int)served.Drops).ToArray();
        return Array.FindIndex(flags, flag => flag is not (0 or 1)) is var other and >= 0
            ? throw served.Error($"{flags[other]} is neither 0 nor 1", other)
            : Array.ConvertAll(flags, flag => flag == 1);
    }
}
