namespace PassML.Core;

/// <summary>Where one waveguide is fed: at one x, or at the start of each of its segments.</summary>
internal sealed class Feeds
{
    /// <summary>In segments: a place at a feed belongs to that feed's segment, whatever its rounding.</summary>
    public const double Rounding = 1e-9;

    private readonly double _length;
    private readonly double _spacing;
    private readonly int _antennas;

    public Feeds(Scenario scenario, int waveguide)
    {
        Waveguides guides = scenario.Waveguides;
        (_length, _spacing, _antennas) = (scenario.Area.Length, scenario.MinSpacing, guides.Antennas);
        Pitch = _length / (guides.Segments?.Count ?? 1);
        First = guides.FeedOf(waveguide);
        Extent = new(0, _length);
        if (guides.Segments is { Mode: SegmentMode.Multiplex, Count: var lanes })
        {
            First = waveguide % lanes * Pitch;
            Extent = new(First, waveguide % lanes == lanes - 1 ? _length : First + Pitch);
        }
        else if (guides.Segments is { } segments)
        {
            Count = segments.Count;
            IsAggregate = segments is { Mode: SegmentMode.Aggregate, Count: > 1 };
        }
    }

    /// <summary>The x of the first feed.</summary>
    public double First { get; }

    public int Count { get; } = 1;

    /// <summary>From one feed to the next.</summary>
    public double Pitch { get; }

    /// <summary>Where the waveguide runs.</summary>
    public Interval Extent { get; }

    /// <summary>Whether every segment has its share of the antennas.</summary>
    public bool IsAggregate { get; }

    /// <summary>
    /// The ways that its power is split: among aggregated segments, or to both sides of a feed within the room.
    /// </summary>
    public int Branches =>
        IsAggregate ? Count
        : First > Extent.From && First < Extent.To ? 2
        : 1;

    /// <summary>Whether some antennas are bound to one segment.</summary>
    public bool Confines => Count > 1 && _antennas > 1;

    /// <summary>The x of the feed that serves this place.</summary>
    public double Of(double x) => Count == 1 ? First : SegmentOf(x) * Pitch;

    /// <summary>The stretch around a place on which the signal has one feed and runs one way.</summary>
    public Interval Around(double x)
    {
        if (Count > 1)
        {
            return Segment(SegmentOf(x));
        }

        return Branches == 1 ? Extent
            : x < First ? Extent with { To = First }
            : Extent with { From = First };
    }

    /// <summary>Where one antenna of an ordered row may be, as far as the segments go.</summary>
    public Interval RangeOf(int antenna, ReadOnlySpan<double> row)
    {
        if (!Confines)
        {
            return Extent;
        }

        return Segment(IsAggregate ? antenna / (_antennas / Count) : SegmentOf(row[row.Length / 2]));
    }

    /// <summary>Moves an ordered, spaced row onto its segments.</summary>
    public void Confine(Span<double> row)
    {
        double middle = row[row.Length / 2];
        Interval Range(int antenna) => RangeOf(antenna, [middle]);
        for (int l = 0; l < row.Length; l++)
        {
            row[l] = Math.Max(row[l], Math.Max(Range(l).From, l == 0 ? 0 : row[l - 1] + _spacing));
        }

        for (int l = row.Length - 1; l >= 0; l--)
        {
            row[l] = Math.Min(row[l], Math.Min(Range(l).To, l == row.Length - 1 ? _length : row[l + 1] - _spacing));
        }
    }

    private int SegmentOf(double x) => (int)Math.Clamp(x / Pitch + Rounding, 0, Count - 1);

    /// <summary>It ends a spacing short of the next, so that their antennas never collide.</summary>
    private Interval Segment(int number) =>
        new(
            number * Pitch,
            number == Count - 1 ? _length : (number + 1) * Pitch - Math.Max(_spacing, 1000 * Rounding * Pitch)
        );
}
