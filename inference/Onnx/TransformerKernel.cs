using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PassML.Inference.Onnx;

/// <summary>
/// One thread's run of a Transformer's weights on one drop or one pilot round, where each of ONNX Runtime's operators
/// would cost far more than its arithmetic. Tests hold it equal to the graph in the same file.
/// </summary>
internal sealed unsafe class TransformerKernel
{
    private readonly OnnxFile _file;
    private readonly int _width;
    private readonly int _heads;
    private readonly int _layers;
    private readonly List<Action> _steps = [];

    /// <summary>Its steps are those of one of the two methods that follow.</summary>
    private TransformerKernel(OnnxFile file, int tokens, int features, int outputs)
    {
        _file = file;
        (_width, _heads, _layers) = file.NetworkSize;
        (Tokens, Outputs) = (new(tokens, features), new(tokens, outputs));
    }

    public TokenRows Tokens { get; }

    /// <summary>[token · token, feature], where the network reads pairs.</summary>
    public TokenRows? Pairs { get; private set; }

    public TokenRows Outputs { get; }

    /// <summary>The encoder and decoder of KDL, on the same tokens.</summary>
    public static TransformerKernel WithAttention(OnnxFile file, int tokens, int features, int perPair, int outputs)
    {
        TransformerKernel kernel = new(file, tokens, features, outputs) { Pairs = new(tokens * tokens, perPair) };
        TokenRows memory = kernel.Dense("encoder.embed", kernel.Tokens, features, kernel._width, hasBias: true);
        for (int layer = 0; layer < kernel._layers; layer++)
        {
            kernel.Attention($"encoder.{layer}.self", memory, memory, perPair);
            kernel.FeedForward($"encoder.{layer}.feed", memory);
        }
        TokenRows x = new(tokens, kernel._width);
        kernel._steps.Add(() => memory.Values.CopyTo(x.Values));
        for (int layer = 0; layer < kernel._layers; layer++)
        {
            kernel.Attention($"decoder.{layer}.self", x, x, perPair);
            kernel.Attention($"decoder.{layer}.cross", x, memory, perPair);
            kernel.FeedForward($"decoder.{layer}.feed", x);
        }
        return kernel.WithHead(x, outputs);
    }

    /// <summary>An encoder in which each run of <paramref name="group"/> tokens shares one summary.</summary>
    public static TransformerKernel WithPooling(OnnxFile file, int tokens, int group, int features, int outputs)
    {
        TransformerKernel kernel = new(file, tokens, features, outputs);
        TokenRows x = kernel.Dense("encoder.embed", kernel.Tokens, features, kernel._width, hasBias: true);
        for (int layer = 0; layer < kernel._layers; layer++)
        {
            kernel.Pooling($"encoder.{layer}.pool", x, group);
            kernel.FeedForward($"encoder.{layer}.feed", x);
        }
        return kernel.WithHead(x, outputs);
    }

    public void Run() => _steps.ForEach(step => step());

    [MethodImpl(Simd.Hot)]
    private static void Softmax(Span<float> scores)
    {
        (float highest, float total) = (float.MinValue, 0);
        foreach (float score in scores)
        {
            highest = Math.Max(highest, score);
        }
        foreach (ref float score in scores)
        {
            total += score = MathF.Exp(score - highest);
        }
        foreach (ref float score in scores)
        {
            score /= total;
        }
    }

    /// <summary>Σ_j shares_j·rows_j, over some of each row's values.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Mix(ReadOnlySpan<float> shares, float* rows, int stride, int length, float* target)
    {
        for (int i = 0; i < length; i++)
        {
            float sum = 0;
            for (int j = 0; j < shares.Length; j++)
            {
                sum += shares[j] * rows[j * stride + i];
            }
            target[i] = sum;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Relu(TokenRows x)
    {
        for (float* values = x[0]; values < x[x.Count]; values += Vector512<float>.Count)
        {
            Vector512.MaxNative(Vector512.Load(values), Vector512<float>.Zero).Store(values);
        }
    }

    private TransformerKernel WithHead(TokenRows x, int outputs)
    {
        DenseLayer head = _file.Layer("head.out", _width, outputs, hasBias: true);
        _steps.Add(() => head.Apply(x, Outputs));
        return this;
    }

    private TokenRows Dense(string name, TokenRows x, int inputs, int outputs, bool hasBias = false)
    {
        (DenseLayer layer, TokenRows y) = (_file.Layer(name, inputs, outputs, hasBias), new(x.Count, outputs));
        _steps.Add(() => layer.Apply(x, y));
        return y;
    }

    private void AddTo(TokenRows x, string name, TokenRows source, int inputs)
    {
        DenseLayer layer = _file.Layer(name, inputs, _width, hasBias: false);
        _steps.Add(() => layer.Apply(source, x, adds: true));
    }

    private void FeedForward(string name, TokenRows x)
    {
        TokenRows hidden = Dense($"{name}.in", x, _width, 2 * _width, hasBias: true);
        _steps.Add(() => Relu(hidden));
        AddTo(x, $"{name}.out", hidden, 2 * _width);
    }

    private void Attention(string name, TokenRows x, TokenRows context, int perPair)
    {
        TokenRows queries = Dense($"{name}.query", x, _width, _width);
        TokenRows keys = Dense($"{name}.key", context, _width, _width);
        TokenRows values = Dense($"{name}.value", context, _width, _width);
        TokenRows biases = Dense($"{name}.pairs", Pairs!, perPair, _heads);
        (TokenRows mixed, TokenRows mixedPairs) = (new(x.Count, _width), new(x.Count, _heads * perPair));
        (int count, int perHead) = (x.Count, _width / _heads);
        float[] shares = new float[count];
        _steps.Add([MethodImpl(Simd.Hot)] () =>
        {
            for (int i = 0; i < count * _heads; i++)
            {
                (int token, int head) = Math.DivRem(i, _heads);
                int own = head * perHead;
                for (int other = 0; other < count; other++)
                {
                    float score = biases[token * count + other][head];
                    float* key = keys[other] + own;
                    for (float* query = queries[token] + own, end = query + perHead; query < end; query++, key++)
                    {
                        score += *query * *key;
                    }
                    shares[other] = score;
                }
                Softmax(shares);
                Mix(shares, values[0] + own, values.Stride, perHead, mixed[token] + own);
                Mix(shares, Pairs![token * count], Pairs.Stride, perPair, mixedPairs[token] + head * perPair);
            }
        });
        AddTo(x, $"{name}.out", mixed, _width);
        AddTo(x, $"{name}.pairs.out", mixedPairs, _heads * perPair);
    }

    private void Pooling(string name, TokenRows x, int group)
    {
        TokenRows scores = Dense($"{name}.query", x, _width, _heads);
        TokenRows means = new(x.Count / group, _width);
        int perHead = _width / _heads;
        float[] shares = new float[group];
        _steps.Add([MethodImpl(Simd.Hot)] () =>
        {
            for (int i = 0; i < means.Count * _heads; i++)
            {
                (int user, int head) = Math.DivRem(i, _heads);
                for (int member = 0; member < group; member++)
                {
                    shares[member] = scores[user * group + member][head];
                }
                Softmax(shares);
                Mix(shares, x[user * group] + head * perHead, x.Stride, perHead, means[user] + head * perHead);
            }
        });
        TokenRows summaries = Dense($"{name}.out", means, _width, _width);
        _steps.Add([MethodImpl(Simd.Hot)] () =>
        {
            for (int token = 0; token < x.Count; token++)
            {
                for (int i = 0; i < _width; i += Vector512<float>.Count)
                {
                    (Vector512.Load(x[token] + i) + Vector512.Load(summaries[token / group] + i)).Store(x[token] + i);
                }
            }
        });
    }
}
