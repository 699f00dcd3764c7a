using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PassML.Inference.Onnx;

/// <summary>y = W x + b for a few tokens, in single precision. Threads may share it.</summary>
internal sealed unsafe class DenseLayer
{
    private readonly int _inputs;
    private readonly int _stride;
    private readonly Buffer<float> _weights; // [input, output], and then the bias

    /// <param name="weights">[output, input].</param>
    /// <param name="bias">[output], or none.</param>
    /// <param name="outputs">The rows of W.</param>
    public DenseLayer(float[] weights, float[] bias, int outputs)
    {
        (_inputs, _stride) = (weights.Length / outputs, TokenRows.Padded(outputs));
        _weights = new((_inputs + 1) * _stride);
        for (int i = 0; i < weights.Length; i++)
        {
            _weights.Span[i % _inputs * _stride + i / _inputs] = weights[i];
        }
        bias.CopyTo(_weights.Span[(_inputs * _stride)..]);
    }

    /// <summary>Writes W x + b to y, or adds it. Four tokens share each load of the weights.</summary>
    [MethodImpl(Simd.Hot)]
    public void Apply(TokenRows x, TokenRows y, bool adds = false)
    {
        (int inputs, int stride, int next) = (_inputs, _stride, x.Stride);
        for (int token = 0; token < x.Count; token += TokenRows.Together)
        {
            for (int output = 0; output < stride; output += Vector512<float>.Count)
            {
                float* w = _weights.Pointer + output;
                Vector512<float> a = Vector512.Load(w + inputs * stride);
                (Vector512<float> b, Vector512<float> c, Vector512<float> d) = (a, a, a);
                for (float* input = x[token], end = input + inputs; input < end; input++, w += stride)
                {
                    Vector512<float> column = Vector512.Load(w);
                    a = Vector512.MultiplyAddEstimate(column, Vector512.Create(input[0]), a);
                    b = Vector512.MultiplyAddEstimate(column, Vector512.Create(input[next]), b);
                    c = Vector512.MultiplyAddEstimate(column, Vector512.Create(input[2 * next]), c);
                    d = Vector512.MultiplyAddEstimate(column, Vector512.Create(input[3 * next]), d);
                }
                float* target = y[token] + output;
                Put(a, target, adds);
                Put(b, target + stride, adds);
                Put(c, target + 2 * stride, adds);
                Put(d, target + 3 * stride, adds);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Put(Vector512<float> value, float* target, bool adds) =>
        (adds ? value + Vector512.Load(target) : value).Store(target);
}

/// <summary>[token, value], padded on both axes to what a <see cref="DenseLayer"/> takes at once.</summary>
internal sealed unsafe class TokenRows(int count, int width)
{
    public const int Together = 4;

    private readonly Buffer<float> _values = new((count + Together - 1) / Together * Together * Padded(width));

    public int Count => count;

    public int Stride { get; } = Padded(width);

    public Span<float> Values => _values.Span;

    public float* this[int token] => _values.Pointer + token * Stride;

    public static int Padded(int width) => (width + Vector512<float>.Count - 1) & -Vector512<float>.Count;
}
