using Onnx;

namespace PassML.Trainers;

/// <summary>
/// A value of an ONNX graph, with NumPy's broadcasting and matrix product. It is for graphs that are never trained,
/// whose batch comes first, and which must be small.
/// </summary>
internal sealed record GraphValue(OnnxGraph Graph, string Name)
{
    /// <summary>With its last two axes swapped, for a value of three.</summary>
    public GraphValue Transposed => Permuted(0, 2, 1);

    public GraphValue Squared => this * this;

    public static GraphValue operator +(GraphValue a, GraphValue b) => a.Apply("Add", b);

    public static GraphValue operator -(GraphValue a, GraphValue b) => a.Apply("Sub", b);

    public static GraphValue operator *(GraphValue a, GraphValue b) => a.Apply("Mul", b);

    public static GraphValue operator /(GraphValue a, GraphValue b) => a.Apply("Div", b);

    public static GraphValue operator +(GraphValue a, double b) => a + a.Number(b);

    public static GraphValue operator *(GraphValue a, double b) => a * a.Number(b);

    public static GraphValue operator -(double a, GraphValue b) => b.Number(a) - b;

    public GraphValue Apply(string operation, params GraphValue[] others) =>
        new(Graph, Graph.Node(operation, [Name, .. others.Select(other => other.Name)]));

    public GraphValue Number(double value) => Table(FormattableString.Invariant($"{value:R}"), _ => value);

    /// <summary>A constant. In one graph, a label stands for one array.</summary>
    public GraphValue Table(string label, Func<int, double> entry, params int[] shape) =>
        new(
            Graph,
            Graph.Constant(label, Enumerable.Range(0, shape.Aggregate(1, (a, b) => a * b)).Select(entry), shape).Name
        );

    public GraphValue Times(GraphValue other) => Apply("MatMul", other);

    public GraphValue Floor(double least) => Apply("Max", Number(least));

    public GraphValue Cap(double most) => Apply("Min", Number(most));

    /// <summary>1 where this is above 0, and 0 elsewhere.</summary>
    public GraphValue IsPositive() => Apply("Sign").Apply("Relu");

    /// <summary>The axes stay, with length 1.</summary>
    public GraphValue Sum(params long[] axes) => With("ReduceSum", axes);

    public GraphValue Part(long axis, long start, long length) => With("Slice", [start], [start + length], [axis]);

    /// <summary>A length of 0 keeps that axis, and −1 takes what is left.</summary>
    public GraphValue Reshaped(params long[] shape) => With("Reshape", shape);

    /// <summary>
    /// With the last of so many axes split in two, of which the second has a length that the graph is given.
    /// </summary>
    public GraphValue WithLastAxisSplit(int rank, GraphValue length)
    {
        string whole = Graph.Node(
            "Cast",
            [length.Name],
            OnnxGraph.Attribute("to", (long)TensorProto.Types.DataType.Int64)
        );
        string before = Graph.Integers([.. new long[rank - 1], -1]);
        return Apply(
            "Reshape",
            new GraphValue(Graph, Graph.Node("Concat", [before, whole], OnnxGraph.Attribute("axis", 0)))
        );
    }

    public GraphValue Permuted(params int[] order) =>
        new(Graph, Graph.Node("Transpose", [Name], OnnxGraph.Attribute("perm", order)));

    public GraphValue Join(long axis, GraphValue other) =>
        new(Graph, Graph.Node("Concat", [Name, other.Name], OnnxGraph.Attribute("axis", axis)));

    /// <summary>
    /// A⁻¹B, by Gauss-Jordan elimination of this [A | B], [..., size, columns], for a positive definite A.
    /// </summary>
    public GraphValue Solved(int size)
    {
        GraphValue others = Table($"off the diagonal of {size}", i => i / size == i % size ? 0 : 1, size, size);
        string Eliminate(string name, string pivot)
        {
            GraphValue AtPivot(GraphValue value, long axis) =>
                new(Graph, Graph.Node("Gather", [value.Name, pivot], OnnxGraph.Attribute("axis", axis)));
            GraphValue system = new(Graph, name);
            GraphValue column = AtPivot(system, axis: -1);
            GraphValue factors = column * AtPivot(others, axis: 1) / AtPivot(column, axis: -2);
            return (system - factors.Times(AtPivot(system, axis: -2))).Name;
        }

        GraphValue diagonal = new(Graph, Graph.Repeat(size, Name, Eliminate));
        return diagonal.Part(axis: -1, size, int.MaxValue)
            / (diagonal.Part(axis: -1, 0, size) * Identity(size)).Sum(-1);
    }

    /// <summary>The inverse of positive definite matrices, [..., size, size].</summary>
    public GraphValue Inverse(int size) => Join(axis: -1, this * 0 + Identity(size)).Solved(size);

    public GraphValue Identity(int size) => Table($"identity of {size}", i => i / size == i % size ? 1 : 0, size, size);

    private GraphValue With(string operation, params long[][] lists) =>
        new(Graph, Graph.Node(operation, [Name, .. lists.Select(list => Graph.Integers(list))]));
}
