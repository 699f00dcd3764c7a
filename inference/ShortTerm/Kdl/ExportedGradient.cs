using System.Numerics;
using Microsoft.ML.OnnxRuntime;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Scheduler;

namespace PassML.Inference.ShortTerm.Kdl;

/// <summary>
/// The sum rate of the KDL precoder and its slopes ∂/∂Re H + j·∂/∂Im H, from the exported backward graph.
/// </summary>
/// <param name="SumRates">[drop].</param>
/// <param name="Direct">With the beamformers held fixed.</param>
/// <param name="Through">
/// Through the features, the network and the reconstruction, with respect to the channel that the precoder sees.
/// </param>
internal sealed record ExportedGradient(double[] SumRates, ChannelBatch Direct, ChannelBatch Through)
{
    public static readonly string[] Inputs = ["channel_re", "channel_im", "estimate_re", "estimate_im", "csi_error"];

    /// <summary>A scheduler's graph has this input too.</summary>
    public const string WeightsInput = "weights";

    public static readonly string[] Outputs = ["sum_rate", "direct_re", "direct_im", "through_re", "through_im"];

    // The graph's matrix products hold n³ numbers for each drop. A tile keeps them in the cache.
    private const int NumbersInTile = 1 << 15;
    private const int MostTileDrops = 50;

    public static ExportedGradient Compute(
        KdlPrecoder precoder,
        ChannelBatch channels,
        ChannelBatch known,
        Link link,
        int threads = 1
    )
    {
        KdlModel model = precoder.ModelFor(channels.Users, channels.Waveguides, link);
        link = model.AsSeen(link);
        if (!model.IsScheduler)
        {
            return Compute(model.Gradient, new(channels, known, null, link), threads);
        }

        // A choice of users has no slope, so the graph needs only those who were chosen.
        ScheduledUsers scheduled = new(model.Forward, known, link);
        Given given = new(scheduled.Gather(channels), scheduled.Gather(known), scheduled.Weights, link);
        ExportedGradient small = Compute(model.Gradient, given, threads);
        return new(small.SumRates, scheduled.Scatter(small.Direct), scheduled.Scatter(small.Through));
    }

    private static ExportedGradient Compute(OnnxFile file, Given given, int threads)
    {
        OnnxRuntimeLibrary.Require();
        ChannelBatch channels = given.Channels;
        ChannelBatch Zeros() => new(channels.Rows, channels.Users, channels.Waveguides);
        ExportedGradient result = new(new double[channels.Rows], Zeros(), Zeros());
        double numbersPerDrop = Math.Pow(Math.Max(channels.Users, channels.Waveguides), 3);
        int tileDrops = (int)Math.Clamp(NumbersInTile / numbersPerDrop, 1, MostTileDrops);
        int tiles = (channels.Rows + tileDrops - 1) / tileDrops;
        new Workers<OnnxFile>(threads, () => file).For(tiles, (_, tile) =>
        {
            int first = tile * tileDrops;
            result.Run(file, given, new(first, Math.Min(tileDrops, channels.Rows - first)));
        });
        return result;
    }

    /// <summary>One part of the normalised channels, as [user, waveguide, drop].</summary>
    private static OrtValue ToTensor(ChannelBatch channels, Drops drops, double gain, Func<Complex, double> part)
    {
        double[] values = new double[channels.Users * channels.Waveguides * drops.Count];
        for (int i = 0; i < values.Length; i++)
        {
            (int entry, int drop) = Math.DivRem(i, drops.Count);
            values[i] = gain * part(channels[drops.First + drop][entry]);
        }

        return OrtValue.CreateTensorValueFromMemory(values, [channels.Users, channels.Waveguides, drops.Count]);
    }

    private static void FromTensors(OrtValue real, OrtValue imaginary, Drops drops, double gain, ChannelBatch slopes)
    {
        ReadOnlySpan<double> re = real.GetTensorDataAsSpan<double>();
        ReadOnlySpan<double> im = imaginary.GetTensorDataAsSpan<double>();
        for (int i = 0; i < re.Length; i++)
        {
            (int entry, int drop) = Math.DivRem(i, drops.Count);
            slopes[drops.First + drop][entry] = gain * new Complex(re[i], im[i]);
        }
    }

    /// <summary>[drop, user] → [user, 1, drop].</summary>
    private static OrtValue ToTensor(double[] weights, int users, Drops drops)
    {
        double[] values = new double[users * drops.Count];
        for (int i = 0; i < values.Length; i++)
        {
            (int user, int drop) = Math.DivRem(i, drops.Count);
            values[i] = weights[(drops.First + drop) * users + user];
        }

        return OrtValue.CreateTensorValueFromMemory(values, [users, 1, drops.Count]);
    }

    private void Run(OnnxFile file, Given given, Drops drops)
    {
        (ChannelBatch channels, ChannelBatch known, double[]? weights, Link link) = given;
        string[] names = weights is null ? Inputs : [.. Inputs, WeightsInput];
        double gain = link.Gain;
        OrtValue[] inputs =
        [
            ToTensor(channels, drops, gain, h => h.Real),
            ToTensor(channels, drops, gain, h => h.Imaginary),
            ToTensor(known, drops, gain, h => h.Real),
            ToTensor(known, drops, gain, h => h.Imaginary),
            OrtValue.CreateTensorValueFromMemory([link.CsiModel.Error], [1, 1, 1]),
            .. weights is null ? Array.Empty<OrtValue>() : [ToTensor(weights, channels.Users, drops)],
        ];
        InferenceSession session = file.Rent();
        using RunOptions options = new();
        using IDisposableReadOnlyCollection<OrtValue> outputs = session.Run(options, names, inputs, Outputs);
        file.Return(session);
        Array.ForEach(inputs, input => input.Dispose());

        outputs[0].GetTensorDataAsSpan<double>().CopyTo(SumRates.AsSpan(drops.First));
        FromTensors(outputs[1], outputs[2], drops, gain, Direct);
        FromTensors(outputs[3], outputs[4], drops, gain, Through);
    }

    private sealed record Given(ChannelBatch Channels, ChannelBatch Known, double[]? Weights, Link Link);

    private readonly record struct Drops(int First, int Count);
}
