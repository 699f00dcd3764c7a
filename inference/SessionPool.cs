using System.Collections.Concurrent;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference;

/// <summary>Sessions on one graph, each for one thread at a time. Threads that shared one would queue for its memory arena.</summary>
/// <param name="bytes">The ONNX model.</param>
/// <param name="name">Its file, for messages.</param>
internal class SessionPool(byte[] bytes, string name)
{
    private readonly ConcurrentBag<InferenceSession> _idle = [];

    public byte[] Bytes => bytes;

    public string Name => name;

    public InferenceSession Rent()
    {
        if (_idle.TryTake(out InferenceSession? session))
        {
            return session;
        }

        using SessionOptions options = new()
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };
        try
        {
            OrtEnv.Instance().DisableTelemetryEvents();
            return new(bytes, options);
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException($"ONNX Runtime cannot load it: {error.Message.Split('\n')[0]}", name);
        }
    }

    public void Return(InferenceSession session) => _idle.Add(session);
}
