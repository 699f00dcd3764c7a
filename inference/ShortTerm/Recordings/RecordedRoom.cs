using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// The stand-in through which a recording reaches the radio's predictors and their training. Nothing in it moves, so
/// its geometry changes no forecast's size, and rows are scaled so that their noise is 1.
/// </summary>
internal static class RecordedRoom
{
    private const string Name = "a recording, in units of its noise";
    private const double Period = 0.0025;
    private const double Side = 10;

    public static Scenario Of(RowShape shape) =>
        new()
        {
            Name = Name,
            Area = new(Side, Side),
            PowerDbm = 30,
            NoiseDbm = 30,
            Band = shape.Subcarriers > 1 ? new(1) { Subcarriers = shape.Subcarriers } : null,
            Waveguides = new() { Count = shape.Antennas, Antennas = 1 },
            Users = new() { Count = shape.Users },
            Pilots = new(Period, Delay: 0, PowerDbm: 30),
        };

    public static bool IsOne(Scenario scenario) => scenario.Name == Name;

    /// <summary>Rows, over the deviation of each user's noise.</summary>
    public static Complex[] Scaled(RowShape shape, IEnumerable<Complex[]> rows, double[] deviations) =>
        [
            .. rows.SelectMany(row => row)
                .Select((entry, i) => entry == 0 ? 0 : entry / deviations[i / shape.Antennas % shape.Users]),
        ];

    /// <param name="shape">The rows'.</param>
    /// <param name="rows">Oldest first.</param>
    /// <param name="deviations">Of each user's noise.</param>
    /// <param name="ahead">In rows.</param>
    public static PilotHistory History(
        RowShape shape,
        IReadOnlyCollection<Complex[]> rows,
        double[] deviations,
        ReadOnlySpan<double> ahead
    )
    {
        double[] antennas = [.. Enumerable.Repeat(Side / 2, (rows.Count + ahead.Length) * shape.Antennas)];
        Position[] users = [.. Enumerable.Repeat(new Position(Side / 2, Side / 2), shape.Users)];
        double[] seconds = [.. ahead.ToArray().Select(periods => periods * Period)];
        return new(rows.Count, Scaled(shape, rows, deviations), seconds, antennas, users)
        {
            Subcarriers = shape.Subcarriers,
        };
    }
}
