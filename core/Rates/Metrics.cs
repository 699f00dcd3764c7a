namespace PassML.Core;

/// <summary>What beamformers achieve on a channel: SINR_k = |h_k·w_k|² / (Σ_{j≠k} |h_k·w_j|² + σ²).</summary>
public static class Metrics
{
    /// <summary>Each user's SINR, [drop, user].</summary>
    public static double[] Sinr(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm) =>
        Measure(channels, beamformers, noiseDbm, false);

    /// <summary>Each user's rate log2(1 + SINR) in bit/s/Hz, [drop, user].</summary>
    public static double[] Rates(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm) =>
        Measure(channels, beamformers, noiseDbm, true);

    /// <summary>The sum of the users' rates in each drop.</summary>
    public static double[] SumRates(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm) =>
        [.. Rates(channels, beamformers, noiseDbm).Chunk(channels.Users).Select(rates => rates.Sum())];

    private static double[] Measure(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm, bool asRates)
    {
        double[] result = new double[channels.Rows * channels.Users];
        Scorer scorer = new(channels.Users, channels.Waveguides, new(0, noiseDbm), threads: 1);
        scorer.Measure(channels, beamformers, result, asRates);

        return result;
    }
}
