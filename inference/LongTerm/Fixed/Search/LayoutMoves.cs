namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The random changes that a search tries. A group is a run of antennas close enough to act as one array. Sizes are
/// log-uniform, in wavelengths for what sets phases and in ceiling heights for what sets angles. They and the chances
/// only shape the proposals: a change is kept only if it passes a paired test.
/// </summary>
internal sealed class LayoutMoves(SearchSpace space, Rng rng)
{
    /// <summary>
    /// Each move, as often as it is to be tried. Hops come last, since only discrete positions have them.
    /// </summary>
    private static readonly Move[] WeightedMoves =
    [
        .. Enumerable.Repeat(Move.Refocus, 16),
        .. Enumerable.Repeat(Move.Carry, 18),
        .. Enumerable.Repeat(Move.Slide, 8),
        .. Enumerable.Repeat(Move.Bend, 14),
        .. Enumerable.Repeat(Move.Nudge, 6),
        .. Enumerable.Repeat(Move.Rejoin, 14),
        .. Enumerable.Repeat(Move.Sharpen, 8),
        .. Enumerable.Repeat(Move.Swap, 8),
        .. Enumerable.Repeat(Move.Borrow, 8),
        .. Enumerable.Repeat(Move.Hop, 25),
    ];

    private static readonly int ContinuousMoves = Array.IndexOf(WeightedMoves, Move.Hop);

    private readonly double _wavelength = space.Scenario.Wavelength;
    private readonly double _height = space.Clearance;
    private Rng _rng = rng;

    private enum Move
    {
        Refocus, // aim some antennas at another cluster
        Carry, // move a group, keeping its aim
        Slide, // move some antennas, keeping their gaps
        Bend, // stretch or curve a group
        Nudge, // shift part of a group by part of a wavelength
        Rejoin, // move one antenna to another group
        Sharpen, // put a group back in phase where it points
        Swap, // exchange the antennas of two waveguides
        Borrow, // copy a waveguide of this layout or another
        Hop, // step between discrete places
    }

    /// <summary>
    /// Changes one or two waveguides of the layout, and leaves it feasible. <paramref name="peers"/> are layouts to
    /// borrow from.
    /// </summary>
    public void Change(double[] layout, IReadOnlyList<double[]> peers)
    {
        int n = _rng.Below(space.Waveguides);
        Span<double> row = space.Row(layout, n);
        Span<double> group = AnyGroup(row);
        switch (WeightedMoves[_rng.Below(space.FeasibleSets[n].IsDiscrete ? WeightedMoves.Length : ContinuousMoves)])
        {
            case Move.Refocus:
                Refocus(
                    n,
                    _rng.Chance(0.5) ? group
                        : _rng.Chance(0.5) ? row
                        : PartOf(row)
                );
                break;
            case Move.Carry:
                Carry(n, n, group, Middle(group) + Step(_height, 0.01, 2));
                break;
            case Move.Slide:
                Shift(
                    _rng.Chance(0.7) ? group : PartOf(row),
                    Step(1, 0.03 * _wavelength, Math.Max(_height, _wavelength))
                );
                break;
            case Move.Bend:
                Bend(group);
                break;
            case Move.Nudge:
                Shift(PartOf(group), Step(_wavelength, 0.02, 0.5));
                break;
            case Move.Rejoin:
                Rejoin(n, row);
                break;
            case Move.Sharpen:
                Sharpen(n, group);
                break;
            case Move.Swap when space.Waveguides > 1:
                Swap(layout, n, (n + 1 + _rng.Below(space.Waveguides - 1)) % space.Waveguides);
                break;
            case Move.Swap or Move.Borrow:
                Borrow(layout, n, _rng.Chance(0.3) ? layout : peers[_rng.Below(peers.Count)]);
                break;
            case Move.Hop:
                Hop(space.FeasibleSets[n], row);
                break;
        }

        space.Repair(layout, n);
    }

    private static double Middle(ReadOnlySpan<double> group) => (group[0] + group[^1]) / 2;

    private static void Shift(Span<double> antennas, double by)
    {
        foreach (ref double x in antennas)
        {
            x += by;
        }
    }

    /// <summary>A Gaussian step whose own size is log-uniform between two multiples of a unit.</summary>
    private double Step(double unit, double least, double most) => unit * _rng.LogUniform(least, most) * _rng.Normal();

    private Span<double> AnyGroup(Span<double> row) => row[space.GroupOf(row, _rng.Below(row.Length))];

    /// <summary>A run of the antennas, half the time at one end.</summary>
    private Span<double> PartOf(Span<double> antennas)
    {
        int length = 1 + _rng.Below(antennas.Length);
        int spare = antennas.Length - length;
        int start = _rng.Chance(0.5) ? _rng.Below(2) * spare : _rng.Below(spare + 1);
        return antennas.Slice(start, length);
    }

    /// <summary>Cycles to skip in each gap. Wider gaps give a narrower beam, with more side beams.</summary>
    private int Skip() => _rng.Chance(0.7) ? 0 : (int)_rng.LogUniform(1, 6);

    /// <summary>
    /// Where a group points: at the sampled user for whom it adds up best, with a mild preference for those nearby.
    /// </summary>
    private Position Target(int n, ReadOnlySpan<double> group)
    {
        const int Sampled = 24;
        Position best = default;
        double bestGain = -1;
        for (int i = 0; i < Sampled; i++)
        {
            Position user = space.Pool.AnyUser(ref _rng);
            double gain = space.AimAt(n, user).Coherence(group) / (_height + Math.Abs(user.X - group[0]) / 4);
            if (gain > bestGain)
            {
                (best, bestGain) = (user, gain);
            }
        }

        return best;
    }

    private void Refocus(int n, Span<double> antennas)
    {
        Position user = space.Pool.AnyUser(ref _rng);
        Position target = _rng.Chance(0.3) ? user : space.ClusterNear(user, ref _rng);
        double centre = _rng.Chance(0.2)
            ? _rng.Uniform(0, space.FeasibleSets[n].Length)
            : target.X + Step(_height, 0.05, 2);
        space.AimAt(n, target).Focus(antennas, centre, Skip());
    }

    private void Sharpen(int n, Span<double> group)
    {
        Position user = Target(n, group);
        Position target = _rng.Chance(0.5) ? user : space.ClusterNear(user, ref _rng);
        space.AimAt(n, target).Focus(group, Middle(group), Skip());
    }

    /// <summary>
    /// Moves a group, perhaps to another waveguide, so that its antennas keep their relative phases where it points.
    /// </summary>
    private void Carry(int from, int to, Span<double> group, double centre)
    {
        Position target = Target(from, group);
        PhaseAlignment before = space.AimAt(from, target);
        PhaseAlignment after = space.AimAt(to, target);
        double middle = Middle(group);
        centre = Math.Clamp(centre, 0, space.FeasibleSets[to].Length);
        foreach (ref double x in group)
        {
            x = after.Where(after.Cycles(centre) + before.Cycles(x) - before.Cycles(middle), centre);
        }
    }

    /// <summary>Stretches a group, which steers its beam, or curves its spacing, which widens the beam.</summary>
    private void Bend(Span<double> group)
    {
        double middle = Middle(group);
        double halfSpan = Math.Max((group[^1] - group[0]) / 2, 1e-9);
        double size = Step(_wavelength, 0.02, 1);
        int power = _rng.Chance(0.7) ? 1 : 2;
        foreach (ref double x in group)
        {
            x += size * Math.Pow((x - middle) / halfSpan, power);
        }
    }

    /// <summary>
    /// Moves one antenna, mostly from the end of its group, to the end of a group, in phase with it; or now and then
    /// anywhere.
    /// </summary>
    private void Rejoin(int n, Span<double> row)
    {
        Span<double> source = AnyGroup(row);
        ref double moved = ref source[
            _rng.Chance(0.7) ? _rng.Below(2) * (source.Length - 1) : _rng.Below(source.Length)
        ];
        Span<double> group = AnyGroup(row);
        PhaseAlignment aim = space.AimAt(n, Target(n, group));
        FeasibleSet feasible = space.FeasibleSets[n];
        bool atFront = _rng.Chance(0.5);
        int skip = Skip();
        if (_rng.Chance(0.15))
        {
            moved = _rng.Uniform(0, feasible.Length);
        }
        else if (atFront)
        {
            double edge = group[0];
            double cyclesBack = Math.Floor(aim.Cycles(edge - feasible.Step) - aim.Cycles(edge) - 1e-6) - skip;
            moved = aim.Where(aim.Cycles(edge) + cyclesBack, edge);
        }
        else
        {
            double edge = group[^1];
            moved = aim.Next(edge + aim.LeastGap + skip * _wavelength, aim.Cycles(edge));
        }
    }

    private void Swap(double[] layout, int n, int m)
    {
        double[] kept = space.Row(layout, n).ToArray();
        Adopt(space.Row(layout, m), m, layout, n);
        Adopt(kept, n, layout, m);
        space.Repair(layout, m);
    }

    private void Borrow(double[] layout, int n, double[] source)
    {
        int m = source != layout && _rng.Chance(0.5) ? n : _rng.Below(space.Waveguides);
        Adopt(space.Row(source, m), m, layout, n);
    }

    /// <summary>Copies one waveguide's antennas to another, where they mostly keep their aim.</summary>
    private void Adopt(ReadOnlySpan<double> antennas, int from, double[] layout, int to)
    {
        Span<double> row = space.Row(layout, to);
        antennas.CopyTo(row);
        bool keepAim = from != to && _rng.Chance(0.7);
        while (keepAim && !row.IsEmpty)
        {
            Span<double> group = row[space.GroupOf(row, 0)];
            Carry(from, to, group, Middle(group));
            row = row[group.Length..];
        }
    }

    /// <summary>On discrete positions: moves an antenna or two by a few places, or anywhere.</summary>
    private void Hop(FeasibleSet feasible, Span<double> row)
    {
        const double PastPlace = 1e-7;
        do
        {
            ref double x = ref row[_rng.Below(row.Length)];
            bool forward = _rng.Chance(0.5);
            double to = _rng.Chance(0.4) ? feasible.Nearest(_rng.Uniform(0, feasible.Length)) : x;
            int hops = _rng.Below(4) + (to == x ? 1 : 0);
            for (; hops > 0 && double.IsFinite(to); hops--)
            {
                to = forward ? feasible.AtOrAfter(to + PastPlace) : feasible.AtOrBefore(to - PastPlace);
            }

            x = double.IsFinite(to) ? to : x;
        } while (_rng.Chance(0.3));
    }
}
