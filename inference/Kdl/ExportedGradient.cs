using System.Numerics;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference;

/// <summary>The sum rate of the KDL precoder and its slopes ∂/∂Re H + j·∂/∂Im H, from the exported backward graph.</summary>
/// <param name="SumRates">[drop].</param>
/// <param name="Direct">With the beamformers held fixed.</param>
/// <param name="Through">Through the features, the network and the reconstruction, with respect to the channel that the precoder sees.</param>
internal sealed record ExportedGradient(double[] SumRates, ChannelBatch Direct, ChannelBatch Through)
{
    public static readonly string[] Inputs = ["channel_re", "channel_im", "estimate_re", "estimate_im", "csi_error"];
    public static readonly string[] Outputs = ["sum_rate", "direct_re", "direct_im", "through_re", "through_im"];

    public static ExportedGradient Compute(
        KdlPrecoder precoder,
        ChannelBatch channels,
        ChannelBatch known,
        Link link,
        int threads = 1
    )
    {
        OnnxFile file = precoder.ModelFor(link).Gradient;
        ExportedGradient result = new(
            new double[channels.Drops],
            new(channels.Drops, channels.Users, channels.Waveguides),
            new(channels.Drops, channels.Users, channels.Waveguides)
        );

        // The graph's matrix products hold n³ numbers for each drop.
        int tile = (int)Math.Clamp((1 << 15) / Math.Pow(Math.Max(channels.Users, channels.Waveguides), 3), 1, 50);
        new Workers<OnnxFile>(threads, () => file).For((channels.Drops + tile - 1) / tile, (_, i) =>
            result.Run(
                file,
                channels,
                known,
                precoder.AsSeen(link),
                i * tile,
                Math.Min(tile, channels.Drops - i * tile)
            )
        );
        return result;
    }

    private void Run(OnnxFile file, ChannelBatch channels, ChannelBatch known, Link link, int first, int drops)
    {
        int entries = channels.Users * channels.Waveguides;
        double gain = link.Gain;
        OrtValue Plane(ChannelBatch batch, int part)
        {
            double[] values = new double[entries * drops];
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = gain * batch.Data[2 * ((first + i % drops) * entries + i / drops) + part];
            }

            return OrtValue.CreateTensorValueFromMemory(values, [batch.Users, batch.Waveguides, drops]);
        }

        OrtValue[] inputs =
        [
            Plane(channels, 0),
            Plane(channels, 1),
            Plane(known, 0),
            Plane(known, 1),
            OrtValue.CreateTensorValueFromMemory([link.CsiError], [1, 1, 1]),
        ];
        InferenceSession session = file.Rent();
        using RunOptions options = new();
        using IDisposableReadOnlyCollection<OrtValue> outputs = session.Run(options, Inputs, inputs, Outputs);
        file.Return(session);
        Array.ForEach(inputs, input => input.Dispose());
        outputs[0].GetTensorDataAsSpan<double>().CopyTo(SumRates.AsSpan(first));
        foreach ((ChannelBatch target, int output) in new[] { (Direct, 1), (Through, 3) })
        {
            ReadOnlySpan<double> re = outputs[output].GetTensorDataAsSpan<double>();
            ReadOnlySpan<double> im = outputs[output + 1].GetTensorDataAsSpan<double>();
            for (int i = 0; i < re.Length; i++)
            {
                target[first + i % drops][i / drops] = gain * new Complex(re[i], im[i]);
            }
        }
    }
}
