namespace PassML.Core;

/// <summary>
/// Where the antennas of one waveguide may sit: ordered, spaced, and on its allowed stretches or points.
/// </summary>
internal sealed class FeasibleSet
{
    /// <summary>Rounding slack, in metres: grid points a whole spacing apart must count as spaced.</summary>
    private const double Slack = 1e-13;
    private readonly double[] _from;
    private readonly double[] _to; // closed stretches in order; a mounting point is one of no length
    private readonly double[] _latest; // the last place for each antenna that leaves room for those after it
    private readonly double _pitch;
    private readonly double _slack;

    private FeasibleSet(Scenario scenario, int waveguide)
    {
        Waveguides guides = scenario.Waveguides;
        Spacing = scenario.MinSpacing;
        Length = scenario.Area.Length;
        _pitch = guides.Grid ?? 0;
        Feeds = new(scenario, waveguide);
        IsSwitched = guides.Switched;
        _slack = Math.Max(Slack, Length * 1e-15);
        IsDiscrete = guides.Grid is not null || guides.MountingPoints is not null;
        List<Interval> stretches = Stretches(scenario, waveguide);
        _from = [.. stretches.Select(s => s.From)];
        _to = [.. stretches.Select(s => s.To)];
        IsWhole = !IsDiscrete && stretches is [{ From: 0 } only] && only.To == Length && Feeds.Count == 1;

        _latest = new double[guides.Antennas];
        for (int l = _latest.Length - 1; l >= 0; l--)
        {
            _latest[l] = AtOrBefore(l == _latest.Length - 1 ? Length : _latest[l + 1] - Step);
            if (double.IsInfinity(_latest[l]))
            {
                throw NoRoom(guides, waveguide, _latest.Length - 1 - l);
            }
        }
    }

    public double Spacing { get; }

    public double Length { get; }

    public bool IsDiscrete { get; }

    /// <summary>Whether antennas may be off, which a row marks by NaN after those that are on.</summary>
    public bool IsSwitched { get; }

    public Feeds Feeds { get; }

    /// <summary>Whether the whole length is allowed, so that the feasible set is convex.</summary>
    public bool IsWhole { get; }

    /// <summary>The least advance from one antenna to the next: two never share a mounting point.</summary>
    public double Step => IsDiscrete ? Math.Max(Spacing, 1e-8) : Spacing;

    public static FeasibleSet[] All(Scenario scenario) =>
        [.. Enumerable.Range(0, scenario.Waveguides.Count).Select(n => new FeasibleSet(scenario, n))];

    /// <summary>Whether antennas may stand anywhere on every waveguide, and so may also travel along them.</summary>
    public static bool AreAllWhole(Scenario scenario) => Array.TrueForAll(All(scenario), feasible => feasible.IsWhole);

    /// <summary>Puts a row in order, with any antennas that are off at its end.</summary>
    public static void Order(Span<double> row)
    {
        row.Sort(); // NaN comes first
        int off = row.Count(Layout.Off);
        row[off..].CopyTo(row);
        row[^off..].Fill(Layout.Off);
    }

    /// <summary>The places of a discrete feasible set.</summary>
    public IEnumerable<double> Points()
    {
        const double PastPoint = 1e-9;
        for (double x = AtOrAfter(0); double.IsFinite(x); x = AtOrAfter(x + Math.Max(PastPoint, 10 * _slack)))
        {
            yield return x;
        }
    }

    /// <summary>The first allowed place at or after x, or +∞.</summary>
    public double AtOrAfter(double x)
    {
        int i = Array.BinarySearch(_to, x - _slack);
        i = i < 0 ? ~i : i;
        return i == _to.Length
            ? double.PositiveInfinity
            : Math.Clamp(_pitch > 0 ? Math.Ceiling((x - _slack) / _pitch) * _pitch : x, _from[i], _to[i]) + 0.0;
    }

    /// <summary>The last allowed place at or before x, or −∞.</summary>
    public double AtOrBefore(double x)
    {
        int i = Array.BinarySearch(_from, x + _slack);
        i = i < 0 ? ~i - 1 : i;
        return i < 0
            ? double.NegativeInfinity
            : Math.Clamp(_pitch > 0 ? Math.Floor((x + _slack) / _pitch) * _pitch : x, _from[i], _to[i]);
    }

    public double Nearest(double x)
    {
        double before = AtOrBefore(x);
        double after = AtOrAfter(x);
        return x - before <= after - x ? before : after;
    }

    /// <summary>Makes the positions feasible. On a whole waveguide this is the exact Euclidean projection.</summary>
    public void Project(Span<double> x)
    {
        if (IsSwitched)
        {
            Order(x);
            x[0] = x[0] is Layout.Off ? 0 : x[0]; // one is always on
            x = x[..Layout.CountOn(x)];
        }

        Relax(x);
        ReadOnlySpan<double> latest = _latest.AsSpan(^x.Length);
        for (int l = 0; l < x.Length; l++)
        {
            double earliest = AtOrAfter(l == 0 ? 0 : x[l - 1] + Step);
            x[l] = Math.Min(Math.Max(IsWhole ? x[l] : Nearest(x[l]), earliest), latest[l]);
        }

        if (Feeds.Confines)
        {
            Feeds.Confine(x);
        }
    }

    /// <summary>
    /// The projection on ordered, spaced and bounded positions. With z_l = x_l − l·Δ it is a bounded isotonic
    /// regression, which pool-adjacent-violators solves in O(L).
    /// </summary>
    public void Relax(Span<double> x)
    {
        Span<double> sums = stackalloc double[x.Length];
        Span<int> counts = stackalloc int[x.Length];
        int pools = 0;
        for (int l = 0; l < x.Length; l++, pools++)
        {
            sums[pools] = x[l] - l * Spacing;
            counts[pools] = 1;
            for (; pools > 0 && sums[pools - 1] * counts[pools] > sums[pools] * counts[pools - 1]; pools--)
            {
                sums[pools - 1] += sums[pools];
                counts[pools - 1] += counts[pools];
            }
        }

        double top = Math.Max(0, Length - (x.Length - 1) * Spacing);
        for (int pool = 0, l = 0; pool < pools; pool++)
        {
            double mean = sums[pool] / counts[pool];
            double z = Math.Clamp(mean, 0, top);
            for (int i = 0; i < counts[pool]; i++, l++)
            {
                // An antenna that is free to stay keeps its position to the last bit.
                x[l] = counts[pool] == 1 && z == mean ? x[l] : z + l * Spacing;
            }
        }
    }

    private List<Interval> Stretches(Scenario scenario, int waveguide)
    {
        Waveguides guides = scenario.Waveguides;
        Interval[] closed =
        [
            .. guides
                .KeepOut.Where(k => k.X.To > k.X.From && k.Waveguides?.Contains(waveguide) != false)
                .Select(k => k.X)
                .OrderBy(x => x.From),
        ];
        List<Interval> open = [];
        double from = Feeds.Extent.From;
        foreach (Interval gap in closed.Append(new(Feeds.Extent.To, double.MaxValue)))
        {
            double to = Math.Min(gap.From, Length);
            (double first, double last) =
                _pitch > 0
                    ? (
                        Math.Ceiling((from - _slack) / _pitch) * _pitch + 0.0,
                        Math.Floor((to + _slack) / _pitch) * _pitch
                    )
                    : (from, to);
            if (first <= last && from <= to)
            {
                open.Add(new(Math.Clamp(first, from, to), Math.Clamp(last, from, to)));
            }

            from = Math.Max(from, gap.To);
        }

        if (guides.MountingPoints is not { } lists)
        {
            return open;
        }

        double[] ends = [.. open.Select(stretch => stretch.To)];
        bool IsOpen(double x) =>
            Array.BinarySearch(ends, x) is var i && (i >= 0 || (~i < ends.Length && open[~i].From <= x));
        return
        [
            .. lists[lists.Count == 1 ? 0 : waveguide].Distinct().Order().Where(IsOpen).Select(x => new Interval(x, x)),
        ];
    }

    private InputException NoRoom(Waveguides guides, int waveguide, int fitted)
    {
        string key =
            guides.MountingPoints is not null ? "mountingPoints"
            : guides.Grid is not null ? "grid"
            : IsWhole ? "antennas"
            : "keepOut";
        FormattableString room = $"its {Length} m have room for {fitted}";
        FormattableString cause =
            $"{guides.Antennas} antennas {Spacing:G4} m apart do not fit on waveguide {waveguide}: {room}";
        if (guides.MountingPoints is not null && _from.Length < guides.Antennas)
        {
            int points = _from.Length;
            cause =
                $"waveguide {waveguide} has fewer usable mounting points ({points}) than antennas ({guides.Antennas})";
        }

        return new(FormattableString.Invariant(cause), place: $"waveguides.{key}");
    }
}
