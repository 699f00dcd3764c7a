namespace PassML.Core;

/// <summary>How the segments of a waveguide reach the radio chains.</summary>
public enum SegmentMode
{
    /// <summary>A switch connects the chain to one segment, which has all its antennas.</summary>
    Select,

    /// <summary>The chain feeds every segment, and each has an equal number of its antennas.</summary>
    Aggregate,

    /// <summary>Each segment has a chain of its own, and counts as one of the N waveguides.</summary>
    Multiplex,
}

/// <summary>Waveguides cut into equal segments, each fed at its end with the lower x.</summary>
/// <param name="Count">Segments along the room.</param>
/// <param name="Mode">How they reach the radio chains.</param>
public sealed record Segments(int Count, SegmentMode Mode = SegmentMode.Select)
{
    internal void Check(Scenario scenario)
    {
        const string Key = "waveguides.segments";
        Waveguides guides = scenario.Waveguides;

        ScenarioRules.Require(guides.Feed is null, Key, $"each has its own feed, so leave out waveguides.feed");
        ScenarioRules.Require(
            guides is { Grid: null, MountingPoints: null, KeepOut: [] },
            Key,
            $"they do not combine with a grid, mounting points or keep-outs"
        );
        ScenarioRules.Require(
            Mode != SegmentMode.Multiplex || guides.Count % Count == 0,
            Key,
            $"each of the {Count} is a waveguide with its own chain, so waveguides.count must be a multiple of that"
        );
        ScenarioRules.Require(
            Mode != SegmentMode.Aggregate || guides.Antennas % Count == 0,
            Key,
            $"each of the {Count} has as many antennas, so waveguides.antennas must be a multiple of that"
        );
        int antennas = Mode == SegmentMode.Aggregate ? guides.Antennas / Count : guides.Antennas;
        double length = scenario.Area.Length / Count;
        ScenarioRules.Require(
            antennas * scenario.MinSpacing < length,
            Key,
            $"{antennas} antennas {scenario.MinSpacing:G4} m apart do not fit on a segment of {length:G4} m"
        );
    }
}
