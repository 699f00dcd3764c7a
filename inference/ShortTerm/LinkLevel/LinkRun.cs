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
    private readonly Workers<Sides> _sides = new(threads, () => new(new(cell), new(cell, parts)));
    private ILinkAdaptation[] _settled = [];

    /// <summary>The last decision of each burst that was last served.</summary>
    public LinkDecision[] Decisions { get; private set; } = [];

    /// <summary>Serves each moment as a burst of its own.</summary>
    public void Serve(IEnumerable<PilotExample> moments, Action<int>? served = null) =>
        Serve([.. moments.Select(moment => Burst.Repeating(moment, rounds: 1))], served);

    /// <param name="bursts">All of one length. Their link adaptation starts from where the last call's ended.</param>
    /// <param name="served">Is told of each burst that ends, from any thread.</param>
    public void Serve(Burst[] bursts, Action<int>? served = null)
    {
        int users = cell.Shape.Users;
        double[] rates = new double[bursts.Length * users];
        Presence presence = new(bursts.Length, users);
        var blocks = new (long Sent, long Lost)[bursts.Length];
        var adaptations = new ILinkAdaptation?[bursts.Length];
        Decisions = new LinkDecision[bursts.Length];

        _sides.For(bursts.Length, (sides, i) =>
        {
            (LinkEnvironment environment, RunningStation station) = sides;
            environment.Begin(bursts[i]);
            station.Restart(_settled);
            for (int round = 0; round < bursts[i].Rounds; round++)
            {
                Decisions[i] = LinkLoop.ServeRound(environment, station);
            }

            station.Dispose();
            environment.MeanRates.CopyTo(rates, i * users);
            (blocks[i], adaptations[i]) = (environment.Blocks, station.Adaptation);
            for (int k = 0; k < users; k++)
            {
                presence[i][k] = environment.IsScored(k);
            }

            served?.Invoke(1);
        });

        _settled = bursts[0].Rounds > 1 ? [.. adaptations.OfType<ILinkAdaptation>()] : _settled;
        (long, long) allBlocks = (blocks.Sum(burst => burst.Sent), blocks.Sum(burst => burst.Lost));
        Record(new(rates, users, presence) { Blocks = allBlocks }, beamformers: null);
    }

    private sealed record Sides(LinkEnvironment Environment, RunningStation Station);
}
