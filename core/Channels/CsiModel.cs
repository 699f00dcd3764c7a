using System.Numerics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// How well a base station without pilots knows each user's channel: it has the MMSE estimate
/// ĥ = (1 − ε)·h + √(ε(1 − ε)·‖h‖²/N)·z, with z standard complex Gaussian.
/// </summary>
/// <param name="Error">ε, the normalised MSE.</param>
internal readonly record struct CsiModel(double Error)
{
    public bool IsExact => Error == 0;

    /// <summary>The share of the channel's power that the estimate has.</summary>
    public double KnownShare => 1 - Error;

    /// <summary>The power of the unknown part, over that of the estimate.</summary>
    public double UnknownOverKnown => Error / (1 - Error);

    public Observation Observe(ChannelBatch truth) => new(truth, new ChannelEstimate(Estimate(truth)));

    /// <summary>With no error, it is the same batch.</summary>
    public ChannelBatch Estimate(ChannelBatch channels)
    {
        if (IsExact)
        {
            return channels;
        }

        ChannelBatch estimates = new(channels.Axes, channels.Users, channels.Waveguides)
        {
            Origin = channels.Origin,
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

    /// <summary>Turns slopes in ĥ into slopes in h, in place. The noise's size is proportional to ‖h‖.</summary>
    public void BackFromEstimate(ChannelBatch channels, ChannelBatch estimates, ChannelBatch slopes)
    {
        for (int first = 0; !IsExact && first < slopes.Values.Length; first += slopes.Waveguides)
        {
            Span<Complex> h = channels.Values.Slice(first, slopes.Waveguides);
            Span<Complex> estimate = estimates.Values[first..];
            Span<Complex> slope = slopes.Values[first..];
            double alongNoise = 0;
            for (int n = 0; n < h.Length; n++)
            {
                alongNoise += (Complex.Conjugate(slope[n]) * (estimate[n] - KnownShare * h[n])).Real;
            }

            double power = BeamformerBatch.PowerOf(h) + Simd.Tiny;
            for (int n = 0; n < h.Length; n++)
            {
                slope[n] = KnownShare * slope[n] + alongNoise / power * h[n];
            }
        }
    }

    private void Estimate(ReadOnlySpan<Complex> channel, ref Rng rng, Span<Complex> estimate)
    {
        double power = BeamformerBatch.PowerOf(channel);
        double spread = Math.Sqrt(Error * KnownShare * power / channel.Length / 2);
        for (int n = 0; n < channel.Length; n++)
        {
            (double re, double im) = rng.NormalPair();
            estimate[n] = KnownShare * channel[n] + spread * new Complex(re, im);
        }
    }
}
