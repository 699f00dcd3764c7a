using Microsoft.ML.Data;
using PassML.Inference.MLNet.Channels;

namespace PassML.Inference;

/// <summary>One drop, as <see cref="KdlEstimator"/> takes it.</summary>
public class ChannelRow
{
    /// <summary>H as [user, waveguide, (re, im)], not normalised by the noise.</summary>
    [VectorType]
    public double[] Channel { get; set; } = [];

    /// <summary>K. The number of waveguides follows from it.</summary>
    public int Users { get; set; }

    /// <summary>The total transmit power.</summary>
    public double PowerDbm { get; set; }

    /// <summary>The noise power at each user.</summary>
    public double NoiseDbm { get; set; }

    /// <summary>The normalised MSE of the channel, for a CSI-aware model; 0 if it is exact.</summary>
    public double CsiError { get; set; }

    /// <summary>
    /// A row for each drop of a batch. Where people come and go, a row has only those who are present, and a drop with
    /// nobody has none.
    /// </summary>
    /// <exception cref="InputException">
    /// The link has weights or an objective that the network does not support.
    /// </exception>
    public static IEnumerable<ChannelRow> From(ChannelBatch channels, Link link)
    {
        string? weights = link.Weights is null ? null : $"these rows have no weights; use {nameof(WeightedChannelRow)}";
        if ((weights ?? new KdlPrecoder().Objection(channels.Users, link)) is { } cause)
        {
            throw new InputException(cause, place: nameof(KdlEstimator));
        }

        Presence? presence = link.PresenceIn(channels);
        ChannelRow Row(int row)
        {
            double[] entries = ChannelSample.OfPresent(channels, row, presence);
            return new()
            {
                Channel = entries,
                Users = entries.Length / (2 * channels.Waveguides),

                PowerDbm = link.PowerDbm,
                NoiseDbm = link.NoiseDbm,
                CsiError = link.CsiError,
            };
        }

        return Enumerable.Range(0, channels.Rows).Select(Row).Where(row => row.Users > 0);
    }
}

/// <summary>One drop, with a weight for each user in its sum rate.</summary>
public class WeightedChannelRow : ChannelRow
{
    /// <summary>[user]. At least one is above zero.</summary>
    [VectorType]
    public double[] Weights { get; set; } = [];
}

/// <summary>What <see cref="KdlEstimator"/> adds to each row.</summary>
public sealed class BeamformerRow
{
    /// <summary>W as [waveguide, user, (re, im)], in √watt.</summary>
    [VectorType]
    public double[] Beamformers { get; set; } = [];

    /// <summary>Each user's rate on the row's channel, or on its true channel if it has one, in bit/s/Hz.</summary>
    [VectorType]
    public double[] Rates { get; set; } = [];

    /// <summary>Their sum.</summary>
    public double SumRate { get; set; }
}
