namespace PassML.Trainers;

/// <summary>
/// A value of an ONNX graph, with NumPy's broadcasting and matrix product. It is for graphs that are never trained,
/// whose batch comes first, and which must be small.
/// </summary>
internal sealed record GraphValue(OnnxGraph Graph, string Name)
{
    /// <summary>With its last two axes swapped, for a value of three.</summary>
    public GraphValue Transposed => Permuted(0, 2, 1);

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

    public GraphValue Permuted(params int[] order) =>
        new(Graph, Graph.Node("Transpose", [Name], OnnxGraph.Attribute("perm", order)));

    public GraphValue Join(long axis, GraphValue other) =>
        new(Graph, Graph.Node("Concat", [Name, other.Name], OnnxGraph.Attribute("axis", axis)));

    /// <summary>
    /// Gauss-Jordan elimination of [A | B], [batch, size, columns], for a positive definite A. It leaves [I | A⁻¹B].
    /// </summary>
    public GraphValue Eliminated(int size)
    {
        GraphValue system = this;
        foreach (int pivot in Enumerable.Range(0, size))
        {
            GraphValue row = system.Part(axis: 1, pivot, 1);
            GraphValue unit = Table($"unit {pivot} of {size}", i => i == pivot ? 1 : 0, size, 1);
            GraphValue others = Table($"all but {pivot} of {size}", i => i == pivot ? 0 : 1, size, 1);
            row /= row.Part(axis: 2, pivot, 1);
            system *= others;
            system -= (system.Part(axis: 2, pivot, 1) - unit) * row;
        }

        return system;
    }

    private GraphValue With(string operation, params long[][] lists) =>
        new(Graph, Graph.Node(operation, [Name, .. lists.Select(list => Graph.Integers(list))]));
}
