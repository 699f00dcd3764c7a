using Google.Protobuf;
using Onnx;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<float>;

namespace PassML.Inference;

/// <summary>
/// A KDL Transformer compiled for one drop, where each operator costs far more than its arithmetic. It has a quarter of
/// the operators, by two identities. A head's query and key matrices fold into one, as do its value and output
/// matrices.
/// And with each token padded by the pair features, one product gives both parts of a score, and one both parts of a
/// mix.
/// A test holds it equal to the graph that it is made from.
/// </summary>
internal sealed class OneDropGraph
{
    /// <summary>[K, features].</summary>
    public const string Tokens = "tokens";

    /// <summary>[K, K, d + pair features], with zeros in the first d.</summary>
    public const string Pairs = "pairs";

    /// <summary>[K, outputs]: the gate, and the logarithms of λ, ϱ and caution.</summary>
    public const string Outputs = "outputs";

    private readonly OnnxFile _file;
    private readonly GraphProto _graph = new() { Name = "kdl-one-drop" };
    private readonly Dictionary<string, Context> _contexts = [];
    private readonly int _heads;

    public OneDropGraph(OnnxFile file)
    {
        _file = file;
        int[] shape =
        [
            .. (file[OnnxFile.ShapeKey] ?? "").Split(',').Select(size => int.TryParse(size, out int value) ? value : 0),
        ];
        (Width, _heads, int layers) =
            shape is [> 0, > 0, > 0] && shape[0] % shape[1] == 0 ? (shape[0], shape[1], shape[2]) : throw Corrupt();

        string x = Dense(Tokens, "encoder.embed", KdlInputs.PerUser, Width, KdlInputs.PerUser, Padded);
        for (int layer = 0; layer < layers; layer++)
        {
            x = Attention($"encoder.{layer}.self", x, context: x);
            x = FeedForward($"encoder.{layer}.feed", x);
        }

        string memory = x;
        for (int layer = 0; layer < layers; layer++)
        {
            x = Attention($"decoder.{layer}.self", x, context: x);
            x = Attention($"decoder.{layer}.cross", x, memory);
            x = FeedForward($"decoder.{layer}.feed", x);
        }

        Dense(x, "head.out", Width, KdlInputs.Outputs, Padded, KdlInputs.Outputs);
        _graph.Node[^1].Output[0] = Outputs;
        _graph.Input.Add([Describe(Tokens, null, KdlInputs.PerUser), Describe(Pairs, null, null, Padded)]);
        _graph.Output.Add(Describe(Outputs, null, KdlInputs.Outputs));
        ModelProto model = new()
        {
            IrVersion = OnnxFile.IrVersion,
            OpsetImport = { new OperatorSetIdProto { Version = OnnxFile.Opset } },
            Graph = _graph,
        };
        Sessions = new(model.ToByteArray(), file.Name);
    }

    public SessionPool Sessions { get; }

    /// <summary>d.</summary>
    public int Width { get; }

    public int Padded => Width + KdlInputs.PerPair;

    /// <summary>A float tensor, with null for an axis of the users.</summary>
    private static ValueInfoProto Describe(string name, params int?[] axes)
    {
        static TensorShapeProto.Types.Dimension Axis(int? length) =>
            length is { } known ? new() { DimValue = known } : new() { DimParam = "users" };
        TypeProto.Types.Tensor tensor = new()
        {
            ElemType = (int)TensorProto.Types.DataType.Float,
            Shape = new() { Dim = { axes.Select(Axis) } },
        };
        return new()
        {
            Name = name,
            Type = new() { TensorType = tensor },
        };
    }

    private InputException Corrupt() =>
        new("is corrupt: the network's size does not match its weights", _file.Name, $"metadata {OnnxFile.ShapeKey}");

    /// <summary>A layer's matrix, turned to [inputs, outputs].</summary>
    private Matrix Weight(string name, int inputs, int outputs) =>
        _file.Weights(name) is { } values && values.Length == inputs * outputs
            ? Matrix.Build.Dense(inputs, outputs, values)
            : throw Corrupt();

    private string Dense(string x, string name, int inputs, int outputs, int paddedInputs, int paddedOutputs) =>
        Node(
            "Gemm",
            x,
            Constant(Weight(name, inputs, outputs).Resize(paddedInputs, paddedOutputs)),
            Constant(Weight($"{name}.bias", 1, outputs).Resize(1, paddedOutputs))
        );

    private string FeedForward(string name, string x)
    {
        string hidden = Node("Relu", Dense(x, $"{name}.in", Width, 2 * Width, Padded, 2 * Width));
        return Node("Gemm", hidden, Constant(Weight($"{name}.out", 2 * Width, Width).Resize(2 * Width, Padded)), x);
    }

    private string Attention(string name, string x, string context)
    {
        (Matrix query, Matrix pairBias, Matrix output) = Fold(name);
        Context seen = _contexts[context] = _contexts.GetValueOrDefault(context) ?? WithPairs(context);
        string queries = Reshape(Node("Gemm", x, Constant(query), Constant(pairBias)), -1, _heads, Padded);
        string attention = Node("Softmax", Node("MatMul", queries, seen.Turned)); // [K, heads, K]
        string mixed = Reshape(Node("MatMul", attention, seen.Rows), -1, _heads * Padded);
        return Node("Gemm", mixed, Constant(output), x);
    }

    /// <summary>
    /// Token → each head's query on a padded token, that query's constant part, and each head's mix → token.
    /// </summary>
    private (Matrix Query, Matrix PairBias, Matrix Output) Fold(string name)
    {
        const int PerPair = KdlInputs.PerPair;
        int perHead = Width / _heads;
        Matrix query = Matrix.Build.Dense(Padded, _heads * Padded);
        Matrix pairBias = Matrix.Build.Dense(1, _heads * Padded);
        Matrix output = Matrix.Build.Dense(_heads * Padded, Padded);
        for (int head = 0; head < _heads; head++)
        {
            Matrix OfHead(string part) =>
                Weight($"{name}.{part}", Width, Width).SubMatrix(0, Width, head * perHead, perHead);
            Matrix fromHead = Weight($"{name}.out", Width, Width).SubMatrix(head * perHead, perHead, 0, Width);
            Matrix fromPairs = Weight($"{name}.pairs.out", _heads * PerPair, Width)
                .SubMatrix(head * PerPair, PerPair, 0, Width);
            int start = head * Padded;
            query.SetSubMatrix(0, start, OfHead("query").TransposeAndMultiply(OfHead("key")));
            pairBias.SetSubMatrix(
                0,
                start + Width,
                Weight($"{name}.pairs", PerPair, _heads).Column(head).ToRowMatrix()
            );
            output.SetSubMatrix(start, 0, OfHead("value") * fromHead);
            output.SetSubMatrix(start + Width, 0, fromPairs);
        }

        return (query, pairBias, output);
    }

    private Context WithPairs(string tokens)
    {
        string rows = Node("Add", Pairs, tokens);
        string turned = Node("Transpose", rows);
        _graph
            .Node[^1]
            .Attribute.Add(
                new AttributeProto
                {
                    Name = "perm",
                    Type = AttributeProto.Types.AttributeType.Ints,
                    Ints = { 0, 2, 1 },
                }
            );
        return new(rows, turned);
    }

    private string Reshape(string x, params long[] shape) =>
        Node(
            "Reshape",
            x,
            Constant(
                new TensorProto
                {
                    DataType = (int)TensorProto.Types.DataType.Int64,
                    Dims = { shape.Length },
                    Int64Data = { shape },
                }
            )
        );

    private string Constant(Matrix matrix) =>
        Constant(
            new TensorProto
            {
                DataType = (int)TensorProto.Types.DataType.Float,
                Dims = { matrix.RowCount, matrix.ColumnCount },
                FloatData = { matrix.ToRowMajorArray() },
            }
        );

    private string Constant(TensorProto tensor)
    {
        tensor.Name = $"c{_graph.Initializer.Count}";
        _graph.Initializer.Add(tensor);
        return tensor.Name;
    }

    private string Node(string operation, params string[] inputs)
    {
        string output = $"t{_graph.Node.Count}";
        _graph.Node.Add(
            new NodeProto
            {
                OpType = operation,
                Input = { inputs },
                Output = { output },
            }
        );
        return output;
    }

    /// <summary>
    /// What user k attends to: token j beside the pair (k, j). It is [K, K, padded], and with its last two axes
    /// swapped.
    /// </summary>
    private sealed record Context(string Rows, string Turned);
}
