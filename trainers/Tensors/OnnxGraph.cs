using System.Runtime.InteropServices;
using Google.Protobuf;
using Onnx;
using DataType = Onnx.TensorProto.Types.DataType;

namespace PassML.Trainers;

/// <summary>An ONNX graph under construction, with the tape from which its backward graph is derived.</summary>
internal sealed class OnnxGraph(bool doubles)
{
    /// <summary>In a shape: a length that is known only when the graph runs.</summary>
    public const int Dynamic = -1;
    private readonly GraphProto _root = new();
    private readonly List<Action<Slopes>> _tape = [];
    private readonly HashSet<string> _constants = [];
    private readonly Stack<GraphProto> _bodies = [];
    private int _count;

    public DataType Type => doubles ? DataType.Double : DataType.Float;

    public static AttributeProto Attribute(string name, long value) =>
        new()
        {
            Name = name,
            Type = AttributeProto.Types.AttributeType.Int,
            I = value,
        };

    public static AttributeProto Attribute(string name, IEnumerable<int> values) =>
        new()
        {
            Name = name,
            Type = AttributeProto.Types.AttributeType.Ints,
            Ints = { values.Select(value => (long)value) },
        };

    /// <summary>Each axis is a length, or the name of a dynamic one.</summary>
    public OnnxTensor Input(string name, params object[] axes)
    {
        _root.Input.Add(Describe(name, Type, axes));
        return new(this, name, [.. axes.Select(axis => axis as int? ?? Dynamic)]);
    }

    public void Output(string name, Tensor tensor, params object[] axes)
    {
        _root.Node.Add(
            new NodeProto
            {
                Name = $"output_{name}",
                OpType = "Identity",
                Input = { ((OnnxTensor)tensor).Name },
                Output = { name },
            }
        );
        _root.Output.Add(Describe(name, Type, axes));
    }

    public OnnxTensor Constant(string name, IEnumerable<double> values, params int[] shape)
    {
        if (_constants.Add(name))
        {
            ReadOnlySpan<byte> bytes = doubles
                ? MemoryMarshal.AsBytes(values.ToArray().AsSpan())
                : MemoryMarshal.AsBytes(values.Select(value => (float)value).ToArray().AsSpan());
            _root.Initializer.Add(
                new TensorProto
                {
                    Name = name,
                    DataType = (int)Type,
                    Dims = { shape.Select(length => (long)length) },
                    RawData = ByteString.CopyFrom(bytes),
                }
            );
        }

        return new(this, name, shape);
    }

    /// <summary>A constant list of axes, lengths or indices.</summary>
    public string Integers(params long[] values)
    {
        string name = $"integers({string.Join(',', values)})";
        if (_constants.Add(name))
        {
            _root.Initializer.Add(
                new TensorProto
                {
                    Name = name,
                    DataType = (int)DataType.Int64,
                    Dims = { values.Length },
                    Int64Data = { values },
                }
            );
        }

        return name;
    }

    /// <summary>Adds an operator, and returns the name of its output.</summary>
    public string Node(string operation, string[] inputs, params AttributeProto[] attributes) =>
        Node(operation, inputs, 1, attributes)[0];

    /// <summary>Records how slopes pass back through the operator that was just added.</summary>
    public void Record(Action<Slopes> backward)
    {
        if (_bodies.Count == 0)
        {
            _tape.Add(backward);
        }
    }

    /// <summary>The slopes of the sum of <paramref name="output"/>'s entries, as further nodes of this graph.</summary>
    public Slopes Backward(Tensor output)
    {
        Slopes slopes = new();
        Action<Slopes>[] steps = [.. _tape];
        slopes.Add(output, ((OnnxTensor)output).Spread(output.Constant(1)));
        for (int i = steps.Length - 1; i >= 0; i--)
        {
            steps[i](slopes);
        }

        return slopes;
    }

    /// <summary>
    /// Applies a step to a state once for each row of <paramref name="rows"/>: unrolled if their number is fixed, and
    /// otherwise in a Loop.
    /// </summary>
    public ComplexTensor Fold(OnnxTensor rows, ComplexTensor state, Func<ComplexTensor, Tensor, ComplexTensor> step)
    {
        if (rows.Shape[0] != Dynamic)
        {
            return Enumerable.Range(0, rows.Shape[0]).Aggregate(state, (matrix, i) => step(matrix, rows.Part(0, i, 1)));
        }

        OnnxTensor re = (OnnxTensor)state.Re;
        OnnxTensor im = (OnnxTensor)state.Im;
        string id = $"loop{_count++}";
        string trips = Node("Squeeze", [Node("Shape", [rows.Name], Attribute("end", 1))]);
        GraphProto body = new() { Name = id };
        body.Input.Add([
            Describe($"{id}.i", DataType.Int64, []),
            Describe($"{id}.go", DataType.Bool, []),
            Describe($"{id}.re", Type, null),
            Describe($"{id}.im", Type, null),
        ]);
        _bodies.Push(body);
        OnnxTensor row = new(this, Node("Gather", [rows.Name, $"{id}.i"]), rows.Shape[1..]);
        ComplexTensor next = step(
            new(new OnnxTensor(this, $"{id}.re", re.Shape), new OnnxTensor(this, $"{id}.im", im.Shape)),
            row.Insert(0)
        );
        body.Output.Add([
            Describe(Node("Identity", [$"{id}.go"]), DataType.Bool, []),
            Describe(((OnnxTensor)next.Re).Name, Type, null),
            Describe(((OnnxTensor)next.Im).Name, Type, null),
        ]);
        _bodies.Pop();
        string[] last = Node("Loop", [trips, "", re.Name, im.Name], 2, [Attribute("body", body)]);
        return new(new OnnxTensor(this, last[0], re.Shape), new OnnxTensor(this, last[1], im.Shape));
    }

    /// <summary>Applies a step to a value this many times, in a Loop. The step is given its number, as [1].</summary>
    public string Repeat(int times, string value, Func<string, string, string> step)
    {
        string id = $"loop{_count++}";
        GraphProto body = new() { Name = id };
        body.Input.Add([
            Describe($"{id}.i", DataType.Int64, []),
            Describe($"{id}.go", DataType.Bool, []),
            Describe($"{id}.value", Type, null),
        ]);
        _bodies.Push(body);
        string next = step($"{id}.value", Node("Reshape", [$"{id}.i", Integers(1)]));
        body.Output.Add([Describe(Node("Identity", [$"{id}.go"]), DataType.Bool, []), Describe(next, Type, null)]);
        _bodies.Pop();
        return Node("Loop", [Node("Squeeze", [Integers(times)]), "", value], Attribute("body", body));
    }

    /// <summary>The values of one branch, if a number is not zero, or else those of the other.</summary>
    public string[] If(string number, Func<IEnumerable<string>> then, Func<IEnumerable<string>> otherwise)
    {
        GraphProto Branch(Func<IEnumerable<string>> values)
        {
            GraphProto branch = new() { Name = $"branch{_count++}" };
            _bodies.Push(branch);
            branch.Output.Add([.. values().Select(value => Describe(Node("Identity", [value]), Type, null))]);
            return _bodies.Pop();
        }

        string condition = Node("Cast", [number], Attribute("to", (long)DataType.Bool));
        (GraphProto first, GraphProto second) = (Branch(then), Branch(otherwise));
        return Node(
            "If",
            [condition],
            first.Output.Count,
            [Attribute("then_branch", first), Attribute("else_branch", second)]
        );
    }

    /// <summary>The graph without whatever no output depends on, such as the slopes of the weights.</summary>
    public GraphProto Finish(string name)
    {
        HashSet<string> needed = [.. _root.Output.Select(output => output.Name)];
        List<NodeProto> kept = [];
        foreach (NodeProto node in _root.Node.Reverse().Where(node => node.Output.Any(needed.Contains)))
        {
            kept.Add(node);
            needed.UnionWith(InputsOf(node));
        }

        kept.Reverse();
        return new()
        {
            Name = name,
            Input = { _root.Input },
            Output = { _root.Output },
            Node = { kept },
            Initializer = { _root.Initializer.Where(constant => needed.Contains(constant.Name)) },
        };
    }

    private static AttributeProto Attribute(string name, GraphProto graph) =>
        new()
        {
            Name = name,
            Type = AttributeProto.Types.AttributeType.Graph,
            G = graph,
        };

    /// <summary>What a node reads, with all that the graphs within it do.</summary>
    private static IEnumerable<string> InputsOf(NodeProto node) =>
        node.Input.Concat(node.Attribute.SelectMany(attribute => attribute.G?.Node ?? []).SelectMany(InputsOf));

    private static ValueInfoProto Describe(string name, DataType type, object[]? axes)
    {
        TensorShapeProto? shape = axes is null
            ? null
            : new()
            {
                Dim =
                {
                    axes.Select(axis =>
                        axis is int length
                            ? new() { DimValue = length }
                            : new TensorShapeProto.Types.Dimension { DimParam = (string)axis }
                    ),
                },
            };
        return new()
        {
            Name = name,
            Type = new()
            {
                TensorType = new() { ElemType = (int)type, Shape = shape },
            },
        };
    }

    /// <summary>
    /// ONNX Runtime 1.20 names what it fuses after the nodes that it replaces, so each needs a name of its own.
    /// </summary>
    private string[] Node(string operation, string[] inputs, int outputs, AttributeProto[] attributes)
    {
        string[] names = [.. Enumerable.Range(0, outputs).Select(_ => $"t{_count++}")];
        (_bodies.TryPeek(out GraphProto? body) ? body : _root).Node.Add(
            new NodeProto
            {
                Name = $"n{names[0][1..]}",
                OpType = operation,
                Input = { inputs },
                Output = { names },
                Attribute = { attributes },
            }
        );
        return names;
    }
}

/// <summary>The slope of one output with respect to each tensor that it depends on.</summary>
internal sealed class Slopes
{
    private readonly Dictionary<Tensor, Tensor> _slopes = [];

    public Tensor? this[Tensor tensor] => _slopes.GetValueOrDefault(tensor);

    public void Add(Tensor tensor, Tensor slope) =>
        _slopes[tensor] = this[tensor] is { } earlier ? earlier + slope : slope;
}
