using System.Collections.Concurrent;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference.Onnx;

/// <summary>
/// Sessions on one graph, each for one thread at a time. Threads that shared one would queue for its memory arena.
/// </summary>
/// <param name="bytes">The ONNX model.</param>
/// <param name="name">Its file, for messages.</param>
internal class SessionPool(byte[] bytes, string name)
{
    private readonly ConcurrentBag<InferenceSession> _idle = [];

    public byte[] Bytes => bytes;

    public string Name => name;

    /// <summary>Where a model keeps the weights that are not within it.</summary>
    public string? WeightsFolder { get; init; }

    public InferenceSession Rent()
    {
        if (_idle.TryTake(out InferenceSession? session))
        {
            return session;
        }

        OnnxRuntimeLibrary.Require();
        try
        {
            using SessionOptions options = new()
            {
                IntraOpNumThreads = 1,
                InterOpNumThreads = 1,
                LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
            };
            if (OrtEnv.Instance().GetVersionString().StartsWith("1.20.", StringComparison.Ordinal))
            {
                // In a graph whose nodes have no names, this rewrite gives two the same one, and the graph is refused.
                options.AddSessionConfigEntry("optimization.disable_specified_optimizers", "GatherSliceToSplitFusion");
            }

            if (WeightsFolder is not null)
            {
                options.AddSessionConfigEntry("session.model_external_initializers_file_folder_path", WeightsFolder);
            }

            return new(bytes, options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException($"ONNX Runtime cannot load it: {RuntimeErrors.Explain(error)}", name);
        }
    }

    public void Return(InferenceSession session) => _idle.Add(session);
}
