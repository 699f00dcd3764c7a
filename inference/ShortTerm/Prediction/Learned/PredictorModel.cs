using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Prediction.Learned;

namespace PassML.Inference;

/// <summary>
/// The network of the learned predictor. One model serves any number of users and waveguides. It is thread-safe.
/// </summary>
public sealed class PredictorModel
{
    private static readonly Lazy<PredictorModel> BuiltIn = new(() =>
        new(OnnxFile.Embedded("predictor.onnx"), "predictor.onnx")
    );

    private static readonly Lazy<PredictorModel> BuiltInForBands = new(() =>
        new(OnnxFile.Embedded("predictor-band.onnx"), "predictor-band.onnx")
    );

    internal PredictorModel(byte[] bytes, string name) => File = new(bytes, name, OnnxFile.Predictor);

    /// <summary>The built-in model, for one narrow band in rooms of every size.</summary>
    public static PredictorModel Pretrained => BuiltIn.Value;

    /// <summary>The built-in model for a band of several subcarriers.</summary>
    public static PredictorModel PretrainedForBands => BuiltInForBands.Value;

    /// <summary>Identifies the network and its weights.</summary>
    public string Checksum => File[OnnxFile.ChecksumKey]!;

    // The range that training covers.
    internal static Bound Waveguides { get; } = new(1, 8);

    internal static Bound FrequencyGHz { get; } = new(6, 100);

    /// <summary>The wavelengths that a walker at 1 m/s crosses in a pilot period.</summary>
    internal static Bound Doppler { get; } = new(0.03, 0.6);

    /// <summary>The SNR of a pilot from straight below one antenna.</summary>
    internal static Bound SnrDb { get; } = new(10, 65);

    /// <summary>The delay, in pilot periods.</summary>
    internal static Bound Delay { get; } = new(0, 1);

    internal OnnxFile File { get; }

    /// <summary>Reads a model that passml-train exported, or that ML.NET saved.</summary>
    /// <exception cref="InputException">
    /// The file is corrupt, is not a PassML predictor, or has a newer format.
    /// </exception>
    public static PredictorModel Load(string path)
    {
        PredictorModel model = new(ModelArchive.ReadModel(path), path);
        model.CreateKernel(users: 1, waveguides: 1); // refuses weights of the wrong size
        return model;
    }

    /// <summary>Writes the ONNX file.</summary>
    public void Save(string path) => OutputFile.Of(path, File.Bytes).Save();

    internal static PredictorModel PretrainedFor(RowShape shape) => shape.IsWideband ? PretrainedForBands : Pretrained;

    internal TransformerKernel CreateKernel(int users, int waveguides) =>
        TransformerKernel.WithPooling(
            File,
            users * waveguides,
            waveguides,
            PredictorInputs.PerEntry,
            PredictorInputs.Outputs
        );

    internal static void WarnOfLimits(Scenario scenario)
    {
        Pilots pilots = scenario.Pilots!;
        TrainedRange.Warn(
            "predictor",
            "its forecasts may be poor",
            ("waveguides.count", scenario.Waveguides.Count, Waveguides),
            ("frequencyGHz", scenario.FrequencyGHz, FrequencyGHz),
            ("the wavelengths that 1 m/s crosses in a pilot period", pilots.Period / scenario.Wavelength, Doppler),
            (
                "a pilot's SNR below one antenna in dB",
                PlacerModel.SnrDbOf(scenario) - 10 * Math.Log10(new CellConfig(scenario).PilotNoise),
                SnrDb
            ),
            ("the delay in pilot periods", pilots.Delay / pilots.Period, Delay)
        );
    }
}
