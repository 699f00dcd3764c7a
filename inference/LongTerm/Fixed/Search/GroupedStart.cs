using PassML.Inference.LongTerm.Fixed.Gradients;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// SSCA's first iterate. SSCA moves an antenna by millimetres, so the start decides where the groups stand. Layouts of
/// aimed groups are drawn and halved by their rate, and then each waveguide in turn is offered new groups.
/// </summary>
internal sealed class GroupedStart
{
    /// <summary>
    /// Of the search's effort, for each of SSCA's iterations. At the usual 300 that is a fiftieth of a search.
    /// </summary>
    private const double EffortPerIteration = 6e-5;

    private const int PoolDrops = 1 << 14;
    private const int Sweeps = 4;

    /// <summary>Packs of drops that each candidate is first measured on. Each halving doubles that.</summary>
    private const int FirstPacks = 8;

    private readonly SearchSpace _space;
    private readonly Workers<LayoutComparer> _comparers;
    private readonly OwnObjective? _own;
    private readonly CancellationToken _cancel;
    private Rng _rng;

    private GroupedStart(Scenario scenario, SscaOptions options, OwnObjective? own, CancellationToken cancel)
    {
        _space = new(scenario, options.Seed, PoolDrops);
        _comparers = new(options.Threads, () => new(_space));
        _rng = new(Rng.Key(options.Seed, DropPurpose.Search, RandomStream.LayoutSearch), 0);
        (_own, _cancel) = (own, cancel);
    }

    /// <summary>It is the even layout where no groups are better.</summary>
    public static Layout Find(Scenario scenario, SscaOptions options, OwnObjective? own, CancellationToken cancel) =>
        new GroupedStart(scenario, options, own, cancel).Find(EffortPerIteration * options.Iterations);

    private Layout Find(double effort)
    {
        // A contest of n candidates has log₂ n rounds, each of n × FirstPacks packs.
        const int UsualRounds = 8;
        double perContest = new SearchBudget(_space, effort).Work / (Sweeps * (_space.Waveguides + 1));
        int candidates = (int)Math.Max(4, perContest / (UsualRounds * FirstPacks));

        double[] best = Layout.Even(_space.Scenario).Positions.ToArray();
        best = Contest([best, .. Enumerable.Range(0, Sweeps * candidates).Select(_ => Draw())]);
        for (int step = 0; step < Sweeps * _space.Waveguides && !_cancel.IsCancellationRequested; step++)
        {
            int n = step % _space.Waveguides;
            best = Contest([best, .. Enumerable.Range(0, candidates).Select(_ => WithNewRow(best, n))]);
        }

        return _space.ToLayout(best);
    }

    private double[] Draw() => AimedStart.Draw(_space, new(_rng.Bits(), 0));

    private double[] WithNewRow(double[] layout, int n)
    {
        double[] changed = [.. layout];
        _space.Row(Draw(), n).CopyTo(_space.Row(changed, n));
        return changed;
    }

    private double[] Means(double[][] layouts, int firstPack, int packs)
    {
        if (_own is not null)
        {
            return _own.Means(layouts.Select(_space.ToLayout), firstPack * Simd.Width, packs * Simd.Width);
        }

        double[] means = new double[layouts.Length];
        _comparers.For(layouts.Length, (comparer, i) => means[i] = comparer.Mean(layouts[i], firstPack, packs));
        return means;
    }

    /// <summary>Successive halving. The first is the one to beat, so it stays to the last round.</summary>
    private double[] Contest(double[][] layouts)
    {
        for (int packs = FirstPacks; !_cancel.IsCancellationRequested; packs = Math.Min(2 * packs, _space.Pool.Count))
        {
            double[] means = Means(layouts, firstPack: _rng.Below(_space.Pool.Count), packs);
            if (layouts.Length == 2)
            {
                return means[1] > means[0] ? layouts[1] : layouts[0];
            }

            IEnumerable<int> ranked = Enumerable.Range(1, layouts.Length - 1).OrderByDescending(i => means[i]);
            layouts = [layouts[0], .. ranked.Take(layouts.Length / 2).Select(i => layouts[i])];
        }

        return layouts[0];
    }
}
