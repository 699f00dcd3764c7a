using PassML.Inference.ShortTerm.LinkLevel.Parts;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>
/// Runs the <see cref="LinkLoop"/> over bursts, each on one thread, and keeps the statistics. A burst counts as a drop.
/// </summary>
/// <param name="cell">The sizes and the link.</param>
/// <param name="parts">The base station.</param>
/// <param name="threads">0 for every core.</param>
/// <param name="statistics">How the figures are kept.</param>
internal sealed class LinkRun(CellConfig cell, BaseStation parts, int threads, Statistics statistics = default)
    : MeasuredRun(parts.NameIn(cell), cell.Link, statistics)
{
    private static readonly Statistics OfSeries = new(IsSeries: true, KeepsDrops: true);

    private readonly Workers<RunningBurst> _links = new(threads, () => new(cell, parts));

    /// <summary>The link adaptation that the next bursts start from.</summary>
    public ILinkAdaptation[] Settled { get; private set; } = [];

    /// <summary>The last decision of each burst that was last served.</summary>
    public LinkDecision[] Decisions { get; private set; } = [];

    /// <summary>One whose bursts follow one another in time.</summary>
    public static LinkRun OverTime(Scenario scenario, BaseStation station, int threads) =>
        new(new(scenario), station, threads, OfSeries);

    /// <summary>The same for a station that is told the true channel, at once and for free.</summary>
    public static LinkRun CeilingOverTime(Scenario scenario, BaseStation station, int threads) =>
        new(CellConfig.WithKnownChannel(scenario), KnownChannelParts.CeilingOf(station, scenario), threads, OfSeries);

    /// <summary>Serves each moment as a burst of its own.</summary>
    public void Serve(IEnumerable<PilotExample> moments, Action<int>? served = null) =>
        Serve([.. moments.Select(moment => Burst.Repeating(moment, rounds: 1))], served);

    /// <param name="bursts">All of one length. Their link adaptation starts from where the last call's ended.</param>
    /// <param name="served">Is told of each burst that ends, from any thread.</param>
    public void Serve(Burst[] bursts, Action<int>? served = null)
    {
        BurstOutcome[] outcomes = new BurstOutcome[bursts.Length];
        Decisions = new LinkDecision[bursts.Length];
        _links.For(bursts.Length, (link, i) =>
        {
            foreach (int _ in link.Play(bursts[i], Settled))
            {
                link.Serve(PolicyDecision.None);
            }

            (Decisions[i], outcomes[i]) = (link.Last.Decision, link.Outcome());
            served?.Invoke(1);
        });
        Record(outcomes, bursts[0].Rounds);
    }

    /// <summary>Takes in bursts of this many rounds that all began from <see cref="Settled"/>.</summary>
    public void Record(BurstOutcome[] outcomes, int rounds)
    {
        int users = cell.Shape.Users;
        double[] rates = new double[outcomes.Length * users];
        Presence presence = new(outcomes.Length, users);
        foreach ((int i, BurstOutcome outcome) in outcomes.Index())
        {
            outcome.Rates.CopyTo(rates, i * users);
            outcome.IsScored.CopyTo(presence[i]);
        }

        Settled = rounds > 1 ? [.. outcomes.Select(outcome => outcome.Adaptation).OfType<ILinkAdaptation>()] : Settled;
        (long, long) blocks = (
            outcomes.Sum(outcome => outcome.Blocks.Sent),
            outcomes.Sum(outcome => outcome.Blocks.Lost)
        );
        Record(new(rates, users, presence) { Blocks = blocks }, beamformers: null);
    }
}
