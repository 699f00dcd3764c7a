using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>The x of each antenna on each waveguide, in metres. A switched antenna that is off has NaN.</summary>
public sealed class Layout : ILayouts, IAntennaPositions
{
    /// <summary>What a layout, in memory and in files, holds in place of the x of an antenna that is off.</summary>
    internal const double Off = double.NaN;

    /// <summary>The relative rounding error of a float.</summary>
    private const double SinglePrecision = 1.2e-7;

    private readonly double[] _x;

    /// <summary>Copies positions given as [waveguide, antenna].</summary>
    public Layout(int waveguides, int antennas, ReadOnlySpan<double> positions)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(waveguides);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(antennas);
        ArgumentOutOfRangeException.ThrowIfNotEqual(positions.Length, waveguides * antennas);
        Waveguides = waveguides;
        Antennas = antennas;
        _x = positions.ToArray();
    }

    /// <summary>N.</summary>
    public int Waveguides { get; }

    /// <summary>L.</summary>
    public int Antennas { get; }

    /// <summary>All positions, [waveguide, antenna].</summary>
    public ReadOnlySpan<double> Positions => _x;

    /// <summary>Whether someone named it as a file, so that it is meant even if it is the even layout.</summary>
    internal bool IsFromFile { get; init; }

    /// <summary>The x of one antenna.</summary>
    public double this[int waveguide, int antenna] => Row(waveguide)[antenna];

    /// <summary>Whether an antenna radiates. Those that are off come last on their waveguide.</summary>
    internal bool IsOn(int waveguide, int antenna) => antenna < CountOn(Row(waveguide));

    /// <summary>How many antennas of an ordered row are on.</summary>
    internal static int CountOn(ReadOnlySpan<double> row) => row.Length - row.Count(Off);

    /// <summary>Antennas at (l + ½)·length/L, or as near as the scenario allows.</summary>
    public static Layout Even(Scenario scenario)
    {
        int count = scenario.Validate().Waveguides.Count;
        int antennas = scenario.Waveguides.Antennas;
        double[] x =
        [
            .. Enumerable
                .Range(0, count * antennas)
                .Select(i => (i % antennas + 0.5) * scenario.Area.Length / antennas),
        ];
        return new Layout(count, antennas, x).Project(scenario);
    }

    /// <summary>
    /// Reads a layout table and checks it against the scenario. <see cref="LayoutFile"/> has more options.
    /// </summary>
    /// <param name="path">FILE, or FILE:NAME for a variable.</param>
    /// <param name="scenario">What the layout must fit.</param>
    /// <param name="axes">The array's axis order, if it is not "waveguide,antenna".</param>
    /// <exception cref="InputException">The file cannot be read, or the layout is not feasible.</exception>
    public static Layout Load(string path, Scenario scenario, string? axes = null) =>
        new LayoutFile(path) { Axes = axes }.Read(scenario);

    /// <summary>Writes the layout, whole or not at all. The extension picks the format.</summary>
    public void Save(string path) => TableWriter.Write(path, ToTable());

    /// <summary>The positions on one waveguide.</summary>
    public ReadOnlySpan<double> Row(int waveguide) => _x.AsSpan(waveguide * Antennas, Antennas);

    /// <summary>Whether every antenna is in order, spaced, and at a place that the scenario allows.</summary>
    public bool IsFeasible(Scenario scenario) =>
        Fits(scenario) && Fault(FeasibleSet.All(scenario), Math.Max(1e-12, scenario.Area.Length * 4e-15)) is null;

    /// <summary>
    /// The nearest feasible layout. It is exactly the nearest unless a grid, mounting points or keep-outs apply.
    /// </summary>
    public Layout Project(Scenario scenario)
    {
        RequireFits(scenario);
        return Project(FeasibleSet.All(scenario));
    }

    IEnumerable<(UserBatch Users, IAntennaPositions Antennas)> ILayouts.For(Scenario scenario, DropStream drops) =>
        drops.Chunks.Select(users => (users, (IAntennaPositions)this));

    internal Layout Project(FeasibleSet[] feasibleSets)
    {
        Layout result = new(Waveguides, Antennas, _x);
        for (int n = 0; n < Waveguides; n++)
        {
            feasibleSets[n].Project(result._x.AsSpan(n * Antennas, Antennas));
        }

        return result;
    }

    internal JsonArray ToJson() =>
        Json.List(_x.Chunk(Antennas).Select(row => Json.List(row.Select(x => x is Off ? null : (JsonNode)x))));

    internal Table ToTable() => new(TableKind.Layout, Waveguides, [Antennas], [_x]);

    /// <summary>The runs of antennas on each waveguide that are close enough to act as one array.</summary>
    internal IEnumerable<(int Waveguide, double[] X)> Groups(Scenario scenario)
    {
        for (int n = 0; n < Waveguides; n++)
        {
            for (int l = 0; IsOn(n, l); )
            {
                double[] group = Row(n)[GroupOf(scenario, Row(n), l)].ToArray();
                yield return (n, group);
                l += group.Length;
            }
        }
    }

    /// <summary>The group that holds one antenna of a waveguide.</summary>
    internal static Range GroupOf(Scenario scenario, ReadOnlySpan<double> row, int antenna)
    {
        // Wider gaps than this give more side beams than gain.
        double reach = Math.Max(8 * scenario.Wavelength, 3 * scenario.MinSpacing);
        int first = antenna;
        while (first > 0 && row[first] - row[first - 1] < reach)
        {
            first--;
        }

        int last = antenna;
        while (last < row.Length - 1 && row[last + 1] - row[last] < reach)
        {
            last++;
        }

        return first..(last + 1);
    }

    internal void RequireFits(Scenario scenario)
    {
        if (!Fits(scenario))
        {
            throw new InputException(
                $"the layout is {Waveguides} × {Antennas}, but the scenario has {scenario.Waveguides.Count} "
                    + $"waveguides of {scenario.Waveguides.Antennas} antennas"
            );
        }
    }

    /// <summary>Why it is not feasible, allowing for having been saved in single precision; null if it is.</summary>
    internal (string Place, string Cause)? FaultBeyondRounding(Scenario scenario) =>
        FaultBeyondRounding(FeasibleSet.All(scenario));

    internal (string Place, string Cause)? FaultBeyondRounding(FeasibleSet[] feasibleSets) =>
        Fault(feasibleSets, feasibleSets[0].Length * SinglePrecision);

    internal void WarnIfInfeasible(Scenario scenario)
    {
        RequireFits(scenario.Validate());
        if (FaultBeyondRounding(scenario) is { } fault)
        {
            Notices.Raise($"the layout is not feasible, and is scored as it is: {fault.Place}: {fault.Cause}");
        }
    }

    private bool Fits(Scenario scenario) =>
        Waveguides == scenario.Waveguides.Count && Antennas == scenario.Waveguides.Antennas;

    private (string Place, string Cause)? Fault(FeasibleSet[] feasibleSets, double tolerance)
    {
        for (int i = 0; i < _x.Length; i++)
        {
            FeasibleSet feasible = feasibleSets[i / Antennas];
            double x = _x[i];
            Interval segment = feasible.Feeds.RangeOf(i % Antennas, Row(i / Antennas));
            FormattableString? cause = null;
            if (feasible.IsSwitched && x is Off)
            {
                bool isLast = i % Antennas > 0 && !Row(i / Antennas)[(i % Antennas)..].ContainsAnyExcept(Off);
                cause = isLast
                    ? null
                    : (FormattableString)$"at least one antenna must be on, and those that are off come last";
            }
            else if (!(x >= -tolerance && x <= feasible.Length + tolerance))
            {
                cause = $"x = {x} is off the waveguide, which runs from 0 to {feasible.Length} m";
            }
            else if (Math.Abs(feasible.Nearest(x) - x) > tolerance)
            {
                cause =
                    $"the scenario allows no antenna at x = {x}; the nearest allowed place is {feasible.Nearest(x)}";
            }
            else if (x < segment.From - tolerance || x > segment.To + tolerance)
            {
                cause = $"x = {x} is off its segment, where antennas may be from {segment.From} to {segment.To} m";
            }
            else if (i % Antennas > 0 && x - _x[i - 1] < feasible.Step - tolerance)
            {
                double gap = x - _x[i - 1];
                double least = feasible.Spacing;
                cause = $"x = {x} is {gap:G6} m from the antenna before it, and the least spacing is {least:G6} m";
            }

            if (cause is not null)
            {
                return ($"waveguide {i / Antennas}, antenna {i % Antennas}", FormattableString.Invariant(cause));
            }
        }

        return null;
    }
}
