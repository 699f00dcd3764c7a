namespace PassML.Core;

/// <summary>Settings that are possible, but far likelier to be a slip of sign or unit than what was meant.</summary>
internal static class Plausibility
{
    /// <summary>The key at fault, and what may have been meant.</summary>
    public static IEnumerable<(string Key, FormattableString Doubt)> Doubts(Scenario scenario)
    {
        Waveguides guides = scenario.Waveguides;
        if (BestSnrDb(scenario) is var snrDb and < -10)
        {
            string hint =
                scenario.NoiseDbm > 0 ? "noise is usually far below 0 dBm, such as -90" : "check powerDbm and noiseDbm";
            yield return (
                "noiseDbm",
                $"with {scenario.NoiseDbm} dBm of noise, the SNR is {snrDb:F0} dB at the very best; {hint}"
            );
        }

        if (
            scenario.Nr is { } nr
            && nr.ResourceBlocks(scenario) / nr.PrecodingBlocks is var groups
            && scenario.Subcarriers > groups
        )
        {
            yield return (
                "subcarriers",
                $"the carrier has only {groups} precoding groups, so {scenario.Subcarriers} samples overlap"
            );
        }

        if (scenario.PowerDbm > 60)
        {
            yield return ("powerDbm", $"{scenario.PowerDbm} dBm is over a kilowatt; 100 mW is 20 dBm");
        }

        if (scenario.FrequencyGHz > 1000)
        {
            yield return ("frequencyGHz", $"{scenario.FrequencyGHz} GHz is over a terahertz; 2400 MHz is 2.4");
        }

        if (guides.PositionError > Math.Max(0.02, scenario.Wavelength / 2))
        {
            const string Unit = "it is in metres, and 1 mm is 0.001";
            yield return (
                "waveguides.positionError",
                $"{guides.PositionError} m is over half a wavelength, so no layout can be aimed; {Unit}"
            );
        }

        if (guides.Height > 50)
        {
            yield return ("waveguides.height", $"{guides.Height} m is higher than any ceiling; it is in metres");
        }

        if (guides.LossDbPerMetre >= 10)
        {
            yield return (
                "waveguides.lossDbPerMetre",
                $"at {guides.LossDbPerMetre} dB per metre little reaches the room; dielectric waveguides lose about 0.1"
            );
        }

        if (
            scenario.Users.Distribution is HotspotUsers hotspots
            && hotspots.Spread > Math.Max(scenario.Area.Length, scenario.Area.Width)
        )
        {
            yield return (
                "users.spread",
                $"{hotspots.Spread} m is wider than the room, so most users are on its walls; it is in metres"
            );
        }
    }

    /// <summary>Of a lone user with every antenna straight above it and in phase.</summary>
    private static double BestSnrDb(Scenario scenario)
    {
        Waveguides guides = scenario.Waveguides;
        double amplitude = scenario.Link.Gain * scenario.Amplitude / (guides.Height - scenario.Users.Height);
        return 10 * Math.Log10(amplitude * amplitude * guides.Count * guides.Antennas);
    }
}
