namespace PassML.Core;

/// <summary>
/// A 5G NR carrier. Each of the band's subcarriers then stands for one precoding group, a few resource blocks that
/// share a beam, and the groups are a sample of the band.
/// </summary>
public sealed record NrCarrier
{
    /// <summary>A resource block has this many OFDM subcarriers.</summary>
    private const int SubcarriersPerBlock = 12;

    /// <summary>Frequency range 1 ends here, and range 2-2 begins here, in GHz (TS 38.104, 5.1).</summary>
    private const double TopOfRange1 = 7.125;

    private const double BottomOfRange22 = 52.6;

    // TS 38.104, 5.3.2: the resource blocks of each channel width in MHz, by the spacing in kHz.
    private static readonly Dictionary<int, (int WidthMHz, int Blocks)[]> Range1 = new()
    {
        [15] = [(5, 25), (10, 52), (15, 79), (20, 106), (25, 133), (30, 160), (40, 216), (50, 270)],
        [30] =
        [
            (5, 11),
            (10, 24),
            (15, 38),
            (20, 51),
            (25, 65),
            (30, 78),
            (40, 106),
            (50, 133),
            (60, 162),
            (70, 189),
            (80, 217),
            (90, 245),
            (100, 273),
        ],
        [60] =
        [
            (10, 11),
            (15, 18),
            (20, 24),
            (25, 31),
            (30, 38),
            (40, 51),
            (50, 65),
            (60, 79),
            (70, 93),
            (80, 107),
            (90, 121),
            (100, 135),
        ],
    };

    private static readonly Dictionary<int, (int WidthMHz, int Blocks)[]> Range21 = new()
    {
        [60] = [(50, 66), (100, 132), (200, 264)],
        [120] = [(50, 32), (100, 66), (200, 132), (400, 264)],
    };

    private static readonly Dictionary<int, (int WidthMHz, int Blocks)[]> Range22 = new()
    {
        [120] = [(100, 66), (400, 264)],
        [480] = [(400, 66), (800, 124), (1600, 248)],
        [960] = [(400, 33), (800, 62), (1600, 124), (2000, 148)],
    };

    /// <summary>The spacing of its OFDM subcarriers.</summary>
    public int SpacingKHz { get; init; } = 120;

    /// <summary>The downlink's share of the symbols. The default is that of the pattern DDDSU.</summary>
    public double DownlinkShare { get; init; } = 52.0 / 70;

    /// <summary>The resource blocks in a precoding group.</summary>
    public int PrecodingBlocks { get; init; } = 2;

    /// <summary>
    /// The transmitter's error vector magnitude: each radio chain adds distortion of this share of its amplitude. The
    /// default is the limit for 256QAM.
    /// </summary>
    public double Evm { get; init; } = 0.035;

    /// <summary>The OFDM subcarriers in a group, over which a pilot is averaged.</summary>
    internal int SubcarriersPerGroup => SubcarriersPerBlock * PrecodingBlocks;

    internal double GroupMHz => SubcarriersPerGroup * SpacingKHz / 1000.0;

    internal int ResourceBlocks(Scenario scenario) =>
        Array.Find(TableAt(scenario.FrequencyGHz)[SpacingKHz], row => row.WidthMHz == scenario.Band!.WidthMHz).Blocks;

    /// <summary>The resource elements that carry downlink data in a second, over the channel's width in Hz.</summary>
    internal double Efficiency(Scenario scenario)
    {
        // With its cyclic prefix, a slot of 14 symbols lasts 1 ms at 15 kHz. The overheads are of TS 38.306, 4.1.2.
        double symbolsPerSecond = 14_000.0 * SpacingKHz / 15;
        double overhead = scenario.FrequencyGHz > TopOfRange1 ? 0.18 : 0.14;
        double elementsPerSecond = SubcarriersPerBlock * ResourceBlocks(scenario) * symbolsPerSecond;
        return elementsPerSecond * (1 - overhead) * DownlinkShare / (scenario.Band!.WidthMHz * 1e6);
    }

    internal void Check(Scenario scenario)
    {
        ScenarioRules.Require(
            scenario.LinkAdaptation is not null,
            "nr",
            $"needs linkAdaptation, which chooses its rates"
        );
        ScenarioRules.Require(scenario.Band is not null, "nr", $"needs bandwidthMHz, the width of its channel");

        var table = TableAt(scenario.FrequencyGHz);
        ScenarioRules.Require(
            table.ContainsKey(SpacingKHz),
            "nr.spacingKHz",
            $"NR has no spacing of {SpacingKHz} kHz for data at {scenario.FrequencyGHz} GHz; "
                + $"it has {string.Join(", ", table.Keys)}"
        );
        int blocks = ResourceBlocks(scenario);
        ScenarioRules.Require(
            blocks > 0,
            "bandwidthMHz",
            $"NR has no channel of {scenario.Band!.WidthMHz} MHz at a spacing of {SpacingKHz} kHz; "
                + $"it has {string.Join(", ", table[SpacingKHz].Select(row => row.WidthMHz))}"
        );
        ScenarioRules.Within(PrecodingBlocks, 1, blocks, "nr.precodingBlocks");
    }

    /// <summary>
    /// NR has no band between the first two ranges yet, so those frequencies are taken as the second.
    /// </summary>
    private static Dictionary<int, (int WidthMHz, int Blocks)[]> TableAt(double frequencyGHz) =>
        frequencyGHz <= TopOfRange1 ? Range1
        : frequencyGHz < BottomOfRange22 ? Range21
        : Range22;
}
