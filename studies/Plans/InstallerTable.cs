using System.Globalization;

namespace PassML.Studies;

/// <summary>Where to pinch: a row for each antenna, and a column for each waveguide.</summary>
internal sealed class InstallerTable(Scenario scenario, Layout layout)
{
    /// <summary>
    /// Of a millimetre. The last digit is no coarser than the stated error. Without one it is a hundredth, which is
    /// about a degree of phase at most.
    /// </summary>
    private int Decimals =>
        scenario.Waveguides.PositionError is > 0 and var metres
            ? (int)Math.Clamp(-Math.Floor(Math.Log10(1000 * metres) + 1e-9), 0, 2)
            : 2;

    public string Note
    {
        get
        {
            string rounding = scenario.Waveguides.PositionError > 0 ? ", rounded to the stated accuracy" : "";
            string delays = scenario.Nr is null
                ? ""
                : " Each radio chain sends early by its advance, to make up for its waveguide's delay.";
            return $"Each antenna's distance along its waveguide from its feed, in mm{rounding}; negative "
                + $"towards lower x. "
                + $"layout.csv has every position in full.{delays}";
        }
    }

    /// <summary>Header first.</summary>
    public List<IEnumerable<string>> Rows()
    {
        int[] waveguides = [.. Enumerable.Range(0, layout.Waveguides)];
        List<IEnumerable<string>> rows =
        [
            waveguides.Select(n => $"Waveguide {n}, y = {scenario.WaveguideY(n):0.###} m").Prepend("Antenna"),
            .. Enumerable
                .Range(0, layout.Antennas)
                .Select(l => waveguides.Select(n => Cell(n, layout[n, l])).Prepend($"{l}")),
        ];
        if (scenario.Nr is not null)
        {
            rows.Add(
                ChainDelays
                    .Of(scenario, layout.Positions)
                    .Select(seconds => $"{1e9 * seconds:F1}")
                    .Prepend("Advance (ns)")
            );
        }

        return rows;
    }

    private string Cell(int n, double x)
    {
        double feed = new Feeds(scenario, n).Of(x);
        string segment = scenario.Waveguides.Segments is null ? "" : $" from x = {feed:0.###} m";
        return x is Layout.Off
            ? "off"
            : (1000 * (x - feed)).ToString($"F{Decimals}", CultureInfo.InvariantCulture) + segment;
    }
}
