namespace PassML.Core;

/// <summary>
/// A layout in any format that PassML reads: the x of each antenna on each waveguide, or a row of x, y and z for each
/// antenna.
/// </summary>
/// <param name="Path">FILE, or FILE:NAME for a variable or a sheet.</param>
public sealed record LayoutFile(string Path)
{
    /// <summary>
    /// How far, in metres, an antenna's y or z may be from its waveguide's: what rounding to millimetres leaves.
    /// </summary>
    private const double OffWaveguide = 1e-3;

    /// <summary>An array's axis order, if it is not "waveguide,antenna".</summary>
    public string? Axes { get; init; }

    /// <summary>
    /// Whether to move the antennas to the nearest places that the scenario allows, instead of refusing them.
    /// </summary>
    public bool Snap { get; init; }

    /// <summary>Reads it, and checks it against the scenario.</summary>
    /// <exception cref="InputException">The file cannot be read, or the layout is not feasible.</exception>
    public Layout Read(Scenario scenario)
    {
        (int waveguides, int antennas) = (scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        string file = TableReader.Split(Path).File;
        double[] x = ReadPositions(scenario);
        for (int n = 0; n < waveguides; n++)
        {
            FeasibleSet.Order(x.AsSpan(n * antennas, antennas)); // the antennas of a waveguide are interchangeable
        }

        Layout layout = new(waveguides, antennas, x) { IsFromFile = true };
        if (layout.FaultBeyondRounding(scenario) is not { } fault)
        {
            return layout;
        }

        Layout snapped = layout.Project(scenario);
        double furthest = 1000 * x.Zip(snapped.Positions.ToArray(), (from, to) => Math.Abs(to - from)).Max();
        string move = FormattableString.Invariant(
            $"the antennas to the nearest allowed places, by up to {furthest:G3} mm"
        );
        if (!Snap)
        {
            throw new InputException(
                $"{fault.Cause}; --snap (\"snap\": true in a sweep) would move {move}",
                file,
                fault.Place
            );
        }

        Notices.Raise($"{file}: snapping moved {move}");
        return snapped;
    }

    /// <summary>[waveguide, antenna], in any order along each waveguide.</summary>
    private double[] ReadPositions(Scenario scenario)
    {
        (int waveguides, int antennas) = (scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        try
        {
            using TableReader table = TableReader.Open(
                Path,
                new(TableKind.Layout)
                {
                    Axes = Axes,
                    Expected = [waveguides, antennas],
                    MayBeOff = scenario.Waveguides.Switched,
                }
            );
            return table.ReadAll();
        }
        catch (InputException error) when (Axes is null)
        {
            if (ReadPoints(waveguides * antennas, mayLackHeader: error.FoundNoTable) is not { } points)
            {
                throw;
            }
            return OnWaveguides(points, scenario);
        }
    }

    /// <summary>[antenna, xyz], or null if the file is not such a table.</summary>
    private double[]? ReadPoints(int antennas, bool mayLackHeader)
    {
        TableRequest request = new(TableKind.AntennaPoints) { Expected = [antennas] };
        foreach (string? columns in (string?[])[null, "x,y,z"])
        {
            try
            {
                using TableReader table = TableReader.Open(Path, request with { Columns = columns });
                return table.ReadAll();
            }
            catch (InputException error) when (error.FoundNoTable && mayLackHeader)
            {
                // It may still be rows with no header.
            }
            catch (InputException)
            {
                break;
            }
        }

        return null;
    }

    /// <summary>Gives each antenna to the waveguide at its y.</summary>
    private double[] OnWaveguides(double[] points, Scenario scenario)
    {
        Waveguides guides = scenario.Waveguides;
        string file = TableReader.Split(Path).File;
        List<double>[] rows = [.. Enumerable.Range(0, guides.Count).Select(_ => new List<double>())];
        foreach ((int row, double[] point) in points.Chunk(3).Index())
        {
            (double x, double y, double z) = (point[0], point[1], point[2]);
            int n = Enumerable
                .Range(0, guides.Count)
                .FirstOrDefault(
                    n =>
                        Math.Abs(scenario.WaveguideY(n) - y) <= OffWaveguide
                        && rows[n].Count < guides.Antennas
                        && (guides.InLine == 1 || x <= new Feeds(scenario, n).Extent.To),
                    -1
                );
            FormattableString? fault = null;
            if (n < 0)
            {
                string places = string.Join(
                    ", ",
                    points
                        .Chunk(3)
                        .Select(other => FormattableString.Invariant($"{other[1]}"))
                        .Distinct()
                        .Take(Limits.Waveguides)
                );
                string cure = $"each has {guides.Antennas}, and waveguides.y must match the file's: {places}";
                fault = $"no waveguide at y = {y} has room for this antenna; {cure}";
            }
            else if (z != 0 && Math.Abs(z - guides.Height) > OffWaveguide)
            {
                fault = $"z = {z}, but waveguides.height is {guides.Height}";
            }

            if (fault is not null)
            {
                throw new InputException(FormattableString.Invariant(fault), file, $"row {row + 1} of x, y, z");
            }

            rows[n].Add(x);
        }

        Notices.Raise($"{file}: read as a row of x, y, z for each of the {points.Length / 3} antennas");
        return [.. rows.SelectMany(row => row)];
    }
}
