using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>All that a base station knows as it decides on a round.</summary>
/// <param name="Pilots">The last rounds.</param>
/// <param name="Forecast">Its predictor's.</param>
/// <param name="Weights">Each user's, in the scenario's objective, and 0 for someone who is absent.</param>
/// <param name="MarginsDb">Each user's, or zeros without link adaptation.</param>
/// <param name="Feedback">On the round before, [instant, user]. It is empty at the first.</param>
internal sealed record RoundSeen(
    PilotHistory Pilots,
    ChannelForecast Forecast,
    double[] Weights,
    double[] MarginsDb,
    Feedback[] Feedback
);

/// <summary>What a burst delivered.</summary>
/// <param name="Rates">Each user's mean.</param>
/// <param name="IsScored">Whether each was present.</param>
/// <param name="Blocks">How many were sent and lost.</param>
/// <param name="Adaptation">As it ended, for later bursts to start from.</param>
internal sealed record BurstOutcome(
    double[] Rates,
    bool[] IsScored,
    (long Sent, long Lost) Blocks,
    ILinkAdaptation? Adaptation
);

/// <summary>One thread's two sides of the link, which go through a burst a round at a time.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The station holds nothing between bursts; Play disposes of it.")]
internal sealed class RunningBurst(CellConfig cell, BaseStation parts)
{
    private readonly LinkEnvironment _environment = new(cell);
    private readonly RunningStation _station = new(cell, parts);
    private readonly double[] _totals = new double[cell.Shape.Users]; // of the feedback's rates
    private (PilotHistory Pilots, ChannelForecast Forecast)? _observed;

    public CellConfig Cell => cell;

    /// <summary>The number of the round that is next to be served.</summary>
    public int Round { get; private set; }

    public int Rounds { get; private set; }

    /// <summary>What was sent in the last round that was served, and what became of it.</summary>
    public (LinkDecision Decision, Feedback[] Feedback) Last { get; private set; }

    /// <summary>Whether a policy has chosen the users or the beams in any round of this burst.</summary>
    public bool PolicyMadeBeams { get; private set; }

    /// <summary>The true H of the last round, [instant, subcarrier, user, waveguide].</summary>
    public Complex[] LastTruth =>
        _observed is null ? _environment.Truth : throw new InvalidOperationException("The next round has begun.");

    /// <summary>
    /// Begins a burst, and gives the number of the round that waits for as long as one does. A caller who gives up
    /// early leaves nothing held.
    /// </summary>
    /// <param name="burst">What to play.</param>
    /// <param name="settled">The link adaptation of the bursts before, if there were any.</param>
    public IEnumerable<int> Play(Burst burst, IReadOnlyList<ILinkAdaptation> settled)
    {
        using RunningStation station = _station;
        station.Restart(settled);
        _environment.Begin(burst);
        Array.Clear(_totals);
        PolicyMadeBeams = false;
        (Round, Rounds) = (0, burst.Rounds);
        _observed = null;
        while (Round < Rounds)
        {
            yield return Round;
        }
    }

    /// <summary>Sounds the next round, unless that has been done.</summary>
    public RoundSeen See()
    {
        (PilotHistory pilots, ChannelForecast forecast) = _observed ??= LinkLoop.Observe(_environment, _station);
        double[] weights =
        [
            .. _station.WeightsFor(forecast).Select((weight, k) => _environment.IsScored(k) ? weight : 0),
        ];
        return new(pilots, forecast, weights, _station.MarginsDb(), Round == 0 ? [] : Last.Feedback);
    }

    public void Serve(PolicyDecision policy)
    {
        ChannelForecast forecast = (_observed ?? LinkLoop.Observe(_environment, _station)).Forecast;
        PolicyDecision forPresent = policy.WithBeamsOnlyFor(cell.Shape, _environment.IsScored);
        Last = LinkLoop.Serve(_environment, _station, forecast, forPresent);
        PolicyMadeBeams |= policy is not { Served: null, Beamformers: null };
        _observed = null;
        Round++;
        for (int block = 0; block < Last.Feedback.Length; block++)
        {
            _totals[block % _totals.Length] += Last.Feedback[block].Rate;
        }
    }

    /// <summary>The objective of the users' mean rates over all of the rounds so far, with none left out.</summary>
    public double ObjectiveSoFar()
    {
        int[] present = [.. Enumerable.Range(0, cell.Shape.Users).Where(_environment.IsScored)];
        double[] rates = Array.ConvertAll(present, k => _totals[k] * cell.DataShare / (Round * Pilots.Instants));
        double[] weights = cell.Link.Weights is { } all ? Array.ConvertAll(present, k => all[k]) : [];
        return present is [] ? 0 : cell.Link.Rule.Score(rates, weights, cell.Link);
    }

    /// <summary>After a burst has been played to its end.</summary>
    public BurstOutcome Outcome()
    {
        bool[] isScored = [.. Enumerable.Range(0, cell.Shape.Users).Select(_environment.IsScored)];
        return new(_environment.MeanRates, isScored, _environment.Blocks, _station.Adaptation);
    }
}
