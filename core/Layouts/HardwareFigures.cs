using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>
/// What results say besides rates: the carrier's kind, and what is set with a layout apart from its x.
/// </summary>
internal static class HardwareFigures
{
    /// <param name="scenario">The room.</param>
    /// <param name="layout">Null if the antennas move.</param>
    public static (string Key, JsonNode? Value)[] Of(Scenario scenario, Layout? layout)
    {
        double[]? advances =
            scenario.HasIdealCarrier || layout is null ? null : ChainDelays.Of(scenario, layout.Positions);
        return
        [
            ("mbpsAreIdeal", scenario.Band is null ? null : scenario.HasIdealCarrier),
            ("waveguideY", Json.Numbers(scenario.Waveguides.Y)),
            ("chainAdvancesNs", Json.Numbers(advances?.Select(seconds => 1e9 * seconds))),
        ];
    }
}
