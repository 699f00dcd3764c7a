using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Studies;

/// <summary>
/// What a buyer could install in place of PASS, at the waveguides' height and with the same power and pattern.
/// </summary>
/// <param name="Key">Its name in JSON.</param>
/// <param name="Title">Its name for people.</param>
/// <param name="Scenario">The room, with a radio chain for each element.</param>
/// <param name="Layout">Each element's x.</param>
internal sealed record PlainAntennas(string Key, string Title, Scenario Scenario, Layout Layout)
{
    /// <summary>A digital array's beams cost the cube of its size, so larger ones are left out.</summary>
    public const int MostDigital = 64;

    public static IEnumerable<PlainAntennas> For(Scenario room)
    {
        (int chains, int antennas) = (room.Waveguides.Count, room.Waveguides.Antennas);
        double half = room.Wavelength / 2;
        yield return Grid("array", "An array at the centre", room, columns: 1, rows: chains, half, half);

        // Each head has a cell of the floor. The cells are as near to square as their number allows.
        double Oblong(int rows) =>
            Math.Round(Math.Abs(Math.Log(room.Area.Length / (chains / rows) / (room.Area.Width / rows))), 9);
        int across = Enumerable.Range(1, chains).Reverse().Where(rows => chains % rows == 0).MinBy(Oblong);
        int along = chains / across;
        yield return Grid(
            "radio-heads",
            "Radio heads on the ceiling",
            room,
            along,
            across,
            room.Area.Length / along,
            room.Area.Width / across
        );

        if (antennas > 1 && chains * antennas <= MostDigital)
        {
            PlainAntennas digital = Grid(
                "digital-array",
                "A digital array at the centre",
                room,
                antennas,
                chains,
                half,
                half
            );
            if (LinkSize.IsWithinLimits(digital.Scenario))
            {
                yield return digital;
            }
        }
    }

    /// <summary>Elements in columns along x and rows along y, around the room's centre.</summary>
    private static PlainAntennas Grid(
        string key,
        string title,
        Scenario room,
        int columns,
        int rows,
        double pitchX,
        double pitchY
    )
    {
        int count = columns * rows;
        double[] x =
        [
            .. Enumerable.Range(0, count).Select(i => room.Area.Length / 2 + (i / rows - (columns - 1) / 2.0) * pitchX),
        ];
        double[] y =
        [
            .. Enumerable.Range(0, count).Select(i => room.Area.Width / 2 + (i % rows - (rows - 1) / 2.0) * pitchY),
        ];
        Scenario plain = room.ConventionalArray().Scenario;
        return new(
            key,
            title,
            plain with
            {
                Waveguides = plain.Waveguides with { Count = count, Y = y },
            },
            new(count, 1, x)
        );
    }
}
