using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<float>;

namespace PassML.Inference;

/// <summary>
/// A KDL Transformer compiled for one drop, where each operator costs far more than its arithmetic. It has a quarter of
/// the operators, by two identities. A head's query and key matrices fold into one, as do its value and output
/// matrices. And with each token padded by the pair features, one product gives both parts of a score, and one both
/// parts of a mix. A test holds it equal to the graph that it is made from.
/// </summary>
internal sealed class OneDropGraph : CompiledGraph
{
    /// <summary>[K, features].</summary>
    public const string Tokens = "tokens";

    /// <summary>[K, K, d + pair features], with zeros in the first d.</summary>
    public const string Pairs = "pairs";

    /// <summary>[K, outputs]: the gate, and the logarithms of λ, ϱ and caution.</summary>
    public const string Outputs = "outputs";

    private readonly Dictionary<string, Context> _contexts = [];

    public OneDropGraph(OnnxFile file)
        : base(file)
    {
        string x = Dense(Tokens, "encoder.embed", KdlInputs.PerUser, Width, KdlInputs.PerUser, Padded);
        for (int layer = 0; layer < Layers; layer++)
        {
            x = Attention($"encoder.{layer}.self", x, context: x);
            x = FeedForward($"encoder.{layer}.feed", x, Padded);
        }

        string memory = x;
        for (int layer = 0; layer < Layers; layer++)
        {
            x = Attention($"decoder.{layer}.self", x, context: x);
            x = Attention($"decoder.{layer}.cross", x, memory);
            x = FeedForward($"decoder.{layer}.feed", x, Padded);
        }

        Dense(x, "head.out", Width, KdlInputs.Outputs, Padded, KdlInputs.Outputs);
        Sessions = Finish(
            [Describe(Tokens, null, KdlInputs.PerUser), Describe(Pairs, null, null, Padded)],
            Describe(Outputs, null, KdlInputs.Outputs)
        );
    }

    public SessionPool Sessions { get; }

    public int Padded => Width + KdlInputs.PerPair;

    private string Attention(string name, string x, string context)
    {
        (Matrix query, Matrix pairBias, Matrix output) = Fold(name);
        Context seen = _contexts[context] = _contexts.GetValueOrDefault(context) ?? WithPairs(context);
        string queries = Reshape(Node("Gemm", x, Constant(query), Constant(pairBias)), -1, Heads, Padded);
        string attention = Node("Softmax", Node("MatMul", queries, seen.Turned)); // [K, heads, K]
        string mixed = Reshape(Node("MatMul", attention, seen.Rows), -1, Heads * Padded);
        return Node("Gemm", mixed, Constant(output), x);
    }

    /// <summary>
    /// Token → each head's query on a padded token, that query's constant part, and each head's mix → token.
    /// </summary>
    private (Matrix Query, Matrix PairBias, Matrix Output) Fold(string name)
    {
        const int PerPair = KdlInputs.PerPair;
        int perHead = Width / Heads;
        Matrix query = Matrix.Build.Dense(Padded, Heads * Padded);
        Matrix pairBias = Matrix.Build.Dense(1, Heads * Padded);
        Matrix output = Matrix.Build.Dense(Heads * Padded, Padded);
        for (int head = 0; head < Heads; head++)
        {
            Matrix OfHead(string part) =>
                Weight($"{name}.{part}", Width, Width).SubMatrix(0, Width, head * perHead, perHead);
            Matrix fromHead = Weight($"{name}.out", Width, Width).SubMatrix(head * perHead, perHead, 0, Width);
            Matrix fromPairs = Weight($"{name}.pairs.out", Heads * PerPair, Width)
                .SubMatrix(head * PerPair, PerPair, 0, Width);
            int start = head * Padded;
            query.SetSubMatrix(0, start, OfHead("query").TransposeAndMultiply(OfHead("key")));
            pairBias.SetSubMatrix(0, start + Width, Weight($"{name}.pairs", PerPair, Heads).Column(head).ToRowMatrix());
            output.SetSubMatrix(start, 0, OfHead("value") * fromHead);
            output.SetSubMatrix(start + Width, 0, fromPairs);
        }

        return (query, pairBias, output);
    }

    private Context WithPairs(string tokens)
    {
        string rows = Node("Add", Pairs, tokens);
        string turned = Turned(rows);
        return new(rows, turned);
    }

    /// <summary>
    /// What user k attends to: token j beside the pair (k, j). It is [K, K, padded], and with its last two axes
    /// swapped.
    /// </summary>
    private sealed record Context(string Rows, string Turned);
}
