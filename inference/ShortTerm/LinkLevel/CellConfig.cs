using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference;

/// <summary>
/// What the parts of a <see cref="BaseStation"/> are told when they are made. It says nothing of the walls or of where
/// people are.
/// </summary>
public sealed class CellConfig
{
    private const string RecordingKey = "recording";

    /// <summary>The cell of a scenario.</summary>
    public CellConfig(Scenario scenario)
    {
        (Room, Shape) = (scenario, RowShape.Of(scenario));
        (Link, LinkAdaptation, Carrier) = (scenario.Link, scenario.LinkAdaptation, Carrier.Of(scenario));
    }

    /// <summary>The cell of a recording, whose rows are in units of their noise, and whose times are in rows.</summary>
    internal CellConfig(RowShape shape) => (Shape, Link) = (shape, Link.AtUnitPower);

    /// <summary>The subcarriers, the users and the waveguides.</summary>
    public RowShape Shape { get; }

    /// <summary>The power, the noise, the modem and the objective.</summary>
    public Link Link { get; }

    /// <summary>The share of blocks that may be lost, or null if each user gets the rate of its true SINR.</summary>
    public LinkAdaptation? LinkAdaptation { get; }

    /// <summary>Null for a recording, which has no room.</summary>
    internal Scenario? Room { get; }

    internal Carrier Carrier { get; private init; } = Carrier.Ideal;

    internal bool HasFeedback => Room?.HasFeedback ?? false;

    /// <summary>From one pilot round to the next, in the unit of <see cref="PilotHistory.Ahead"/>.</summary>
    internal double Period => Room?.Pilots!.Period ?? 1;

    /// <summary>
    /// The variance of a pilot's noise at unit power and noise: P / P_pilot, over the elements averaged.
    /// </summary>
    internal double PilotNoise =>
        Room is null ? 1 : Math.Pow(10, (Room.PowerDbm - Room.Pilots!.PowerDbm) / 10) / Carrier.PilotElements;

    /// <summary>The share of the time and the band that the pilots and the carrier leave for data.</summary>
    internal double DataShare => (Room?.Pilots?.DataShare ?? 1) * Carrier.Efficiency;

    /// <summary>The cell of a scenario, on its carrier, in which each user gets the rate of its true SINR.</summary>
    internal static CellConfig WithoutBlocks(Scenario scenario) =>
        new(scenario with { LinkAdaptation = null, Nr = null }) { Carrier = Carrier.Of(scenario) };

    /// <summary>The same, with no time for pilots.</summary>
    internal static CellConfig WithKnownChannel(Scenario scenario) =>
        new(scenario.WithKnownChannel) { Carrier = Carrier.Of(scenario) };

    /// <summary>Reads <see cref="PilotRow.Scenario"/>: a scenario with pilots, or a recording's shape.</summary>
    internal static CellConfig Parse(string json)
    {
        if (JsonTree.Parse(json, null) is { IsObject: true } root && root[RecordingKey] is { } recording)
        {
            return recording.SomeItems.Select(length => length.Integer).ToArray() is [> 0, > 0, > 0] axes
                ? new(new RowShape(axes[0], axes[1], axes[2]))
                : throw root.Error("must be the numbers of subcarriers, users and antennas", RecordingKey);
        }

        return WithPilots(Scenario.Parse(json));
    }

    /// <exception cref="InputException">The scenario has no pilots.</exception>
    internal static CellConfig WithPilots(Scenario scenario)
    {
        PilotHistory.PilotsOf(scenario);
        return new(scenario);
    }

    /// <summary>The text of a recording's shape that <see cref="Parse"/> reads.</summary>
    internal static string TextOf(RowShape shape)
    {
        (int subcarriers, int users, int antennas) = shape;
        return $$"""{"{{RecordingKey}}": [{{subcarriers}}, {{users}}, {{antennas}}]}""";
    }
}
