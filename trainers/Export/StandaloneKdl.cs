using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Standalone;
using static PassML.Inference.ShortTerm.Standalone.StandaloneModel;

namespace PassML.Trainers;

/// <summary>
/// Channel, power and noise → beamformers as one file, for one size, with no loop and only standard operators.
/// </summary>
internal static class StandaloneKdl
{
    /// <summary>
    /// In single precision, channels are scaled down to this amplitude: 60 dB of SNR. Beyond it rounding would swamp
    /// the noise, and the beamformers hardly change any more.
    /// </summary>
    private const double LargestSingleAmplitude = 1e3;

    /// <summary>What single precision's rounding may add to the power.</summary>
    private const double SingleRounding = 2e-6;

    public static byte[] Export(
        TrainedKdl trained,
        int users,
        int waveguides,
        bool weighted = false,
        Precision precision = Precision.Double
    )
    {
        ModelFile.RequireUnrollable(Math.Min(users, waveguides), waveguides);

        // Outside, the batch is the first axis. Inside, it is the last.
        OnnxGraph graph = new(doubles: precision == Precision.Double);
        Tensor PerDrop(string name) => graph.Input(name, "batch").Insert(0).Insert(0);
        Tensor Matrices(string name) => graph.Input(name, "batch", users, waveguides).Swap(0, 2).Swap(0, 1);
        static Tensor Amplitude(Tensor decibels) => (decibels * (Math.Log(10) / 20)).Exp();

        ComplexTensor h = new(Matrices(ChannelRe), Matrices(ChannelIm));
        Tensor powerDbm = PerDrop(PowerDbm);
        Tensor gain = Amplitude(powerDbm - PerDrop(NoiseDbm));
        Tensor csiError = trained.CsiAware ? PerDrop(CsiError) : powerDbm.Constant(0);
        Tensor? weights = weighted ? graph.Input(StandaloneModel.Weights, "batch", users).Swap(0, 1).Insert(1) : null;
        ComplexTensor Precode(ComplexTensor normalised) =>
            trained.Precode(graph, normalised, csiError, weights, streams: Math.Min(users, waveguides));

        ComplexTensor w = precision == Precision.Double ? Precode(h * gain) : InSingle(h, gain, Precode);
        w *= Amplitude(powerDbm - 30); // in √watt
        graph.Output(BeamformersRe, w.Re.Swap(0, 1).Swap(0, 2), "batch", waveguides, users);
        graph.Output(BeamformersIm, w.Im.Swap(0, 1).Swap(0, 2), "batch", waveguides, users);
        return ModelFile.Serialise(graph, OnnxFile.Standalone, trained);
    }

    /// <summary>
    /// Keeps the SNR in range, and the result finite and within the power limit. Where rounding has made it no number,
    /// the matched filter takes its place.
    /// </summary>
    private static ComplexTensor InSingle(ComplexTensor h, Tensor gain, Func<ComplexTensor, ComplexTensor> precode)
    {
        static Tensor Total(ComplexTensor w) => w.Power.Sum(0).Sum(1);
        Tensor peak = (h.Re.Abs() + h.Im.Abs()).Max(0).Max(1).Floor(double.Epsilon);
        ComplexTensor shape = h * (1 / peak);
        ComplexTensor w = precode(shape * (peak * gain).Cap(LargestSingleAmplitude));

        Tensor isNumber = gain.Constant(2).AtLeast(Total(w));
        ComplexTensor matched = shape.Adjoint;
        w = new(((OnnxTensor)w.Re).Where(isNumber, matched.Re), ((OnnxTensor)w.Im).Where(isNumber, matched.Im));
        return w * ((1 - SingleRounding) / Total(w).Floor(1)).Sqrt();
    }
}
