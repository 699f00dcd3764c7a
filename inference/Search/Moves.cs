namespace PassML.Inference;

/// <summary>The starts and the random changes that a search tries. A group is a run of antennas close enough to act as one array.</summary>
internal sealed class Moves(SearchSpace space, Rng rng)
{
    private readonly double _wavelength = space.Scenario.Wavelength;
    private readonly double _height = space.Clearance;
    private Rng _rng = rng;

    /// <summary>A layout of groups aimed at crowds, with the waveguides dealt out to the crowds at random or in order of y.</summary>
    public double[] Start()
    {
        double[] layout = new double[space.Waveguides * space.Antennas];
        int groups = Math.Min(space.Antennas, _rng.Chance(0.6) ? 1 : 2 + _rng.Below(Math.Max(1, space.Antennas / 6)));
        double stray = _rng.Chance(0.5) ? 0 : _rng.Uniform(0, 1);
        for (int group = 0; group < groups; group++)
        {
            Span<Position> drop = space.AnyDrop(ref _rng);
            _rng.Shuffle(drop);
            Position[] targets = new Position[space.Waveguides];
            for (int n = 0; n < targets.Length; n++)
            {
                targets[n] = space.CrowdNear(drop[n % drop.Length], ref _rng);
            }

            if (_rng.Chance(0.5))
            {
                Array.Sort(targets, (a, b) => a.Y.CompareTo(b.Y));
            }

            for (int n = 0; n < targets.Length; n++)
            {
                Span<double> antennas = space.Row(layout, n)[
                    (group * space.Antennas / groups)..((group + 1) * space.Antennas / groups)
                ];
                new Aim(space, n, targets[n]).Focus(antennas, targets[n].X + stray * _height * _rng.Normal(), 0);
            }
        }

        for (int n = 0; n < space.Waveguides; n++)
        {
            space.Repair(layout, n);
        }

        return layout;
    }

    /// <summary>Changes one or two waveguides of the layout, and leaves it feasible. <paramref name="peers"/> are layouts to borrow from.</summary>
    public void Change(double[] layout, IReadOnlyList<double[]> peers)
    {
        int n = _rng.Below(space.Waveguides);
        Span<double> row = space.Row(layout, n);
        Span<double> group = row[GroupOf(row, _rng.Below(row.Length))];
        switch (_rng.Below(space.Tracks[n].IsDiscrete ? 125 : 100))
        {
            case < 16:
                Refocus(
                    n,
                    _rng.Chance(0.5) ? group
                        : _rng.Chance(0.5) ? row
                        : PartOf(row)
                );
                break;
            case < 34:
                Carry(n, n, group, Middle(group) + _height * _rng.LogUniform(0.01, 2) * _rng.Normal());
                break;
            case < 42:
                Shift(
                    _rng.Chance(0.7) ? group : PartOf(row),
                    _rng.LogUniform(0.03 * _wavelength, Math.Max(_height, _wavelength)) * _rng.Normal()
                );
                break;
            case < 56:
                Bend(group);
                break;
            case < 62:
                Shift(PartOf(group), _wavelength * _rng.LogUniform(0.02, 0.5) * _rng.Normal());
                break;
            case < 76:
                Rejoin(n, row);
                break;
            case < 84:
                Position target = Target(n, group);
                new Aim(space, n, _rng.Chance(0.5) ? target : space.CrowdNear(target, ref _rng)).Focus(
                    group,
                    Middle(group),
                    Skip()
                );
                break;
            case < 92 when space.Waveguides > 1:
                Swap(layout, n, (n + 1 + _rng.Below(space.Waveguides - 1)) % space.Waveguides);
                break;
            case < 100:
                Borrow(layout, n, _rng.Chance(0.3) ? layout : peers[_rng.Below(peers.Count)]);
                break;
            default:
                Hop(space.Tracks[n], row);
                break;
        }

        space.Repair(layout, n);
    }

    /// <summary>The group that holds this antenna.</summary>
    public static Range GroupOf(Scenario scenario, ReadOnlySpan<double> row, int antenna)
    {
        double reach = Math.Max(8 * scenario.Wavelength, 3 * scenario.MinSpacing);
        (int first, int last) = (antenna, antenna);
        while (first > 0 && row[first] - row[first - 1] < reach)
        {
            first--;
        }

        while (last < row.Length - 1 && row[last + 1] - row[last] < reach)
        {
            last++;
        }

        return first..(last + 1);
    }

    private Range GroupOf(ReadOnlySpan<double> row, int antenna) => GroupOf(space.Scenario, row, antenna);

    private static double Middle(ReadOnlySpan<double> group) => (group[0] + group[^1]) / 2;

    private static void Shift(Span<double> antennas, double by)
    {
        foreach (ref double x in antennas)
        {
            x += by;
        }
    }

    private Span<double> PartOf(Span<double> antennas)
    {
        int length = 1 + _rng.Below(antennas.Length);
        return antennas.Slice(
            _rng.Chance(0.5) ? _rng.Below(2) * (antennas.Length - length) : _rng.Below(antennas.Length - length + 1),
            length
        );
    }

    /// <summary>Wider gaps give a narrower beam, with more side beams.</summary>
    private int Skip() => _rng.Chance(0.7) ? 0 : (int)_rng.LogUniform(1, 6);

    private void Refocus(int n, Span<double> antennas)
    {
        Position user = space.AnyUser(ref _rng);
        Position target = _rng.Chance(0.3) ? user : space.CrowdNear(user, ref _rng);
        double centre = _rng.Chance(0.2)
            ? _rng.Uniform(0, space.Tracks[n].Length)
            : target.X + _height * _rng.LogUniform(0.05, 2) * _rng.Normal();
        new Aim(space, n, target).Focus(antennas, centre, Skip());
    }

    /// <summary>Where a group points: at the sampled user for whom it adds up best, or at the crowd there.</summary>
    private Position Target(int n, ReadOnlySpan<double> group)
    {
        Position best = default;
        double most = -1;
        for (int i = 0; i < 24; i++)
        {
            Position user = space.AnyUser(ref _rng);
            double gain = new Aim(space, n, user).Coherence(group) / (_height + Math.Abs(user.X - group[0]) / 4);
            (best, most) = gain > most ? (user, gain) : (best, most);
        }

        return best;
    }

    /// <summary>Moves a group, perhaps to another waveguide, so that its antennas keep their relative phases where it points.</summary>
    private void Carry(int from, int to, Span<double> group, double centre)
    {
        Position target = Target(from, group);
        Aim before = new(space, from, target);
        Aim after = new(space, to, target);
        double middle = Middle(group);
        centre = Math.Clamp(centre, 0, space.Tracks[to].Length);
        foreach (ref double x in group)
        {
            x = after.Where(after.Cycles(centre) + before.Cycles(x) - before.Cycles(middle), centre);
        }
    }

    /// <summary>Stretches a group, which steers its beam, or curves its spacing, which widens the beam.</summary>
    private void Bend(Span<double> group)
    {
        double middle = Middle(group);
        double half = Math.Max((group[^1] - group[0]) / 2, 1e-9);
        double size = _wavelength * _rng.LogUniform(0.02, 1) * _rng.Normal();
        int power = _rng.Chance(0.7) ? 1 : 2;
        foreach (ref double x in group)
        {
            x += size * Math.Pow((x - middle) / half, power);
        }
    }

    /// <summary>Moves one antenna, mostly from the end of its group, to the end of a group, in phase with it.</summary>
    private void Rejoin(int n, Span<double> row)
    {
        (int first, int length) = GroupOf(row, _rng.Below(row.Length)).GetOffsetAndLength(row.Length);
        int moved = first + (_rng.Chance(0.7) ? _rng.Below(2) * (length - 1) : _rng.Below(length));
        Span<double> group = row[GroupOf(row, _rng.Below(row.Length))];
        Aim aim = new(space, n, Target(n, group));
        Track track = space.Tracks[n];
        bool before = _rng.Chance(0.5);
        double edge = before ? group[0] : group[^1];
        int skip = Skip();
        double behind = Math.Floor(aim.Cycles(edge - track.Step) - aim.Cycles(edge) - 1e-6) - skip;
        row[moved] =
            _rng.Chance(0.15) ? _rng.Uniform(0, track.Length)
            : before ? aim.Where(aim.Cycles(edge) + behind, edge)
            : aim.Next(edge + Math.Max(track.Step, 1e-3 * _wavelength) + skip * _wavelength, aim.Cycles(edge));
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

    private void Adopt(ReadOnlySpan<double> antennas, int from, double[] layout, int to)
    {
        Span<double> row = space.Row(layout, to);
        antennas.CopyTo(row);
        for (int l = from != to && _rng.Chance(0.7) ? 0 : row.Length; l < row.Length; )
        {
            Span<double> group = row[l..][GroupOf(row[l..], 0)];
            Carry(from, to, group, Middle(group));
            l += group.Length;
        }
    }

    /// <summary>On discrete positions: moves an antenna or two by a few places, or anywhere.</summary>
    private void Hop(Track track, Span<double> row)
    {
        do
        {
            ref double x = ref row[_rng.Below(row.Length)];
            bool forward = _rng.Chance(0.5);
            double to = _rng.Chance(0.4) ? track.Nearest(_rng.Uniform(0, track.Length)) : x;
            for (int hops = _rng.Below(4) + (to == x ? 1 : 0); hops > 0 && double.IsFinite(to); hops--)
            {
                to = forward ? track.AtOrAfter(to + 1e-7) : track.AtOrBefore(to - 1e-7);
            }

            x = double.IsFinite(to) ? to : x;
        } while (_rng.Chance(0.3));
    }
}
