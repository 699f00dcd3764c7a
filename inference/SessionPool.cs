using System.Collections.Concurrent;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference;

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

    /// <summary>What ONNX Runtime's binaries need of this system.</summary>
    private static string Needs =>
        OperatingSystem.IsWindows()
            ? "Microsoft's Visual C++ Redistributable (winget install Microsoft.VCRedist.2015+.x64)"
        : OperatingSystem.IsMacOS() ? "macOS 14 or later, and libonnxruntime.dylib beside PassML"
        : "glibc 2.28 or later, and libonnxruntime.so beside PassML";

    public InferenceSession Rent()
    {
        if (_idle.TryTake(out InferenceSession? session))
        {
            return session;
        }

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
                // The release for Intel Macs gives two nodes of this rewrite one name, and then refuses the graph.
                options.AddSessionConfigEntry("optimization.disable_specified_optimizers", "GatherSliceToSplitFusion");
            }

            OrtEnv.Instance().DisableTelemetryEvents();
            return new(bytes, options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException($"ONNX Runtime cannot load it: {error.Message.Split('\n')[0]}", name);
        }
        catch (Exception error) when (error is TypeInitializationException or DllNotFoundException)
        {
            throw new PlatformNotSupportedException(
                $"ONNX Runtime did not load, so no network can run: it needs {Needs}"
            );
        }
    }

    public void Return(InferenceSession session) => _idle.Add(session);
}
