using Google.Protobuf;
using Onnx;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<float>;

namespace PassML.Inference;

/// <summary>
/// A graph with few operators, which is put together from a Transformer's weights as it is loaded. Tokens are rows, so
/// that one Gemm is a whole layer with its bias.
/// </summary>
internal abstract class CompiledGraph
{
    private readonly OnnxFile _file;
    private readonly GraphProto _graph = new() { Name = "compiled" };

    protected CompiledGraph(OnnxFile file)
    {
        _file = file;
        string[] sizes = (file[OnnxFile.ShapeKey] ?? "").Split(',');
        int[] shape = Array.ConvertAll(sizes, size => int.TryParse(size, out int value) ? value : 0);
        if (shape is not [> 0, > 0, > 0] || shape[0] % shape[1] != 0)
        {
            throw Corrupt();
        }

        (Width, Heads, Layers) = (shape[0], shape[1], shape[2]);
    }

    /// <summary>d.</summary>
    public int Width { get; }

    protected int Heads { get; }

    protected int Layers { get; }

    /// <summary>The last operator gives the output.</summary>
    protected SessionPool Finish(ValueInfoProto[] inputs, ValueInfoProto output)
    {
        _graph.Node[^1].Output[0] = output.Name;
        _graph.Input.Add(inputs);
        _graph.Output.Add(output);
        ModelProto model = new()
        {
            IrVersion = OnnxFile.IrVersion,
            OpsetImport = { new OperatorSetIdProto { Version = OnnxFile.Opset } },
            Graph = _graph,
        };
        return new(model.ToByteArray(), _file.Name);
    }

    /// <summary>x and what the layer adds to it, for tokens that are padded to this width.</summary>
    protected string FeedForward(string name, string x, int padded)
    {
        string hidden = Node("Relu", Dense(x, $"{name}.in", Width, 2 * Width, padded, 2 * Width));
        return Node("Gemm", hidden, Constant(Weight($"{name}.out", 2 * Width, Width).Resize(2 * Width, padded)), x);
    }

    /// <summary>With the last two of its three axes swapped.</summary>
    protected string Turned(string x)
    {
        string turned = Node("Transpose", x);
        AttributeProto order = new()
        {
            Name = "perm",
            Type = AttributeProto.Types.AttributeType.Ints,
            Ints = { 0, 2, 1 },
        };
        _graph.Node[^1].Attribute.Add(order);
        return turned;
    }

    /// <summary>A float tensor, with null for the axis whose length varies.</summary>
    protected static ValueInfoProto Describe(string name, params int?[] axes)
    {
        static TensorShapeProto.Types.Dimension Axis(int? length) =>
            length is { } known ? new() { DimValue = known } : new() { DimParam = "rows" };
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
    protected Matrix Weight(string name, int inputs, int outputs) =>
        _file.Weights(name) is { } values && values.Length == inputs * outputs
            ? Matrix.Build.Dense(inputs, outputs, values)
            : throw Corrupt();

    protected string Dense(string x, string name, int inputs, int outputs, int paddedInputs, int paddedOutputs) =>
        Node(
            "Gemm",
            x,
            Constant(Weight(name, inputs, outputs).Resize(paddedInputs, paddedOutputs)),
            Constant(Weight($"{name}.bias", 1, outputs).Resize(1, paddedOutputs))
        );

    protected string Reshape(string x, params long[] shape) =>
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

    protected string Constant(Matrix matrix) =>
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

    protected string Node(string operation, params string[] inputs)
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
}
