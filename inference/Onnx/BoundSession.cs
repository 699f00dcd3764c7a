using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace PassML.Inference.Onnx;

/// <summary>A session of an ONNX graph for one thread, which reads and writes memory that the caller keeps.</summary>
internal sealed unsafe class BoundSession(SessionPool pool) : IDisposable
{
    private readonly InferenceSession _session = pool.Rent();
    private readonly RunOptions _options = new();
    private readonly List<IDisposable> _owned = [];
    private bool _disposed;

    public OrtIoBinding CreateBinding() => Own(_session.CreateIoBinding());

    /// <summary>A tensor on this memory, with no copy.</summary>
    public OrtValue View(float* data, params long[] shape)
    {
        long bytes = shape.Aggregate((a, b) => a * b) * sizeof(float);
        return Own(
            OrtValue.CreateTensorValueWithData(
                OrtMemoryInfo.DefaultInstance,
                TensorElementType.Float,
                shape,
                (nint)data,
                bytes
            )
        );
    }

    public void Run(OrtIoBinding binding)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _session.RunWithBinding(_options, binding);
    }

    public void Dispose()
    {
        if (!_disposed)
        {
            _disposed = true;
            _owned.ForEach(owned => owned.Dispose());
            _options.Dispose();
            pool.Return(_session);
        }
    }

    private T Own<T>(T value)
        where T : IDisposable
    {
        _owned.Add(value);
        return value;
    }
}
