// Runs both standalone files in ML.NET with nothing of PassML's, and times them. It needs the packages
// Microsoft.ML.OnnxTransformer and Microsoft.ML.OnnxRuntime, and single-precision files for K = N = 4.
using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.Data;

Show<Channel, Beamformers>("kdl-4x4.onnx", new(), result => result.Re);
Show<Users, Antennas>("placer-4x4.onnx", new(), result => result.Layout);

static void Show<TInput, TOutput>(string file, TInput input, Func<TOutput, float[]> values)
    where TInput : class
    where TOutput : class, new()
{
    const int Runs = 500;
    MLContext ml = new();
    ITransformer model = ml.Transforms.ApplyOnnxModel(file).Fit(ml.Data.LoadFromEnumerable<TInput>([]));
    using PredictionEngine<TInput, TOutput> engine = ml.Model.CreatePredictionEngine<TInput, TOutput>(model);
    string first = string.Join(' ', values(engine.Predict(input)).Take(4));
    Stopwatch clock = Stopwatch.StartNew();
    for (int run = 0; run < Runs; run++)
    {
        engine.Predict(input);
    }

    Console.WriteLine($"{file}: {first} … in {clock.Elapsed.TotalMilliseconds / Runs:F2} ms");
}

internal sealed class Channel
{
    [ColumnName("channel_re"), VectorType(1, 4, 4)]
    public float[] Re { get; set; } = [.. Enumerable.Range(0, 16).Select(i => 2e-4f * MathF.Cos(i * i))];

    [ColumnName("channel_im"), VectorType(1, 4, 4)]
    public float[] Im { get; set; } = [.. Enumerable.Range(0, 16).Select(i => 2e-4f * MathF.Sin(3 * i))];

    [ColumnName("power_dbm"), VectorType(1)]
    public float[] PowerDbm { get; set; } = [20];

    [ColumnName("noise_dbm"), VectorType(1)]
    public float[] NoiseDbm { get; set; } = [-90];
}

internal sealed class Beamformers
{
    [ColumnName("beamformers_re")]
    public float[] Re { get; set; } = [];

    [ColumnName("beamformers_im")]
    public float[] Im { get; set; } = [];
}

internal sealed class Users
{
    [ColumnName("users"), VectorType(1, 4, 2)]
    public float[] Positions { get; set; } = [1, 2, 5, 1, 8, 8, 1, 5];

    [ColumnName("spread"), VectorType(1)]
    public float[] Spread { get; set; } = [0.3f];
}

internal sealed class Antennas
{
    [ColumnName("layout")]
    public float[] Layout { get; set; } = [];
}
