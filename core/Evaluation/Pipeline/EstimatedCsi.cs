using System.Numerics;

namespace PassML.Core;

/// <summary>
/// The MMSE estimate ĥ = (1 − ε)·h + √(ε(1 − ε)·‖h‖²/N)·z of each user's channel, with z standard complex Gaussian.
/// </summary>
/// <param name="error">ε. With none, the base station knows the true channels.</param>
internal sealed class EstimatedCsi(double error) : ICsiSource
{
    public ChannelBatch Known(ChannelBatch channels)
    {
        if (error == 0)
        {
            return channels;
        }

        ChannelBatch estimates = new(channels.Rows, channels.Users, channels.Waveguides)
        {
            Origin = channels.Origin,
            Subcarriers = channels.Subcarriers,
            Presence = channels.Presence,
        };
        ulong key = Rng.Key(channels.RandomOrigin.Key, RandomStream.CsiEstimate);
        long firstRow = channels.FirstRow;
        for (int row = 0; row < channels.Rows; row++)
        {
            Rng rng = new(key, firstRow + row);
            for (int k = 0; k < channels.Users; k++)
            {
                Estimate(channels.Row(row, k), ref rng, estimates.Row(row, k));
            }
        }

        return estimates;
    }

    private void Estimate(ReadOnlySpan<Complex> channel, ref Rng rng, Span<Complex> estimate)
    {
        double power = BeamformerBatch.PowerOf(channel);
        double spread = Math.Sqrt(error * (1 - error) * power / channel.Length / 2);
        for (int n = 0; n < channel.Length; n++)
        {
            (double re, double im) = rng.NormalPair();
            estimate[n] = (1 - error) * channel[n] + spread * new Complex(re, im);
        }
    }
}
