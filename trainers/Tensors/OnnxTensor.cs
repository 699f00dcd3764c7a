using System.Globalization;
using Onnx;
using static PassML.Trainers.OnnxGraph;

namespace PassML.Trainers;

/// <summary>
/// The ONNX back end. Each operation adds its operator to the graph, and its rule of differentiation to the tape.
/// </summary>
internal sealed class OnnxTensor(OnnxGraph graph, string name, int[] shape) : Tensor
{
    /// <summary>In single precision a floor above zero is at least this, so that its square does not vanish.</summary>
    private const double LeastSingleFloor = 1e-15;

    public string Name => name;

    public override bool IsDouble => graph.Type == TensorProto.Types.DataType.Double;

    public int[] Shape => shape;

    public override Tensor Constant(double value) =>
        graph.Constant($"constant({value.ToString(CultureInfo.InvariantCulture)})", [value]);

    public override Tensor Table(string label, Func<int, double> entry, params int[] lengths) =>
        graph.Constant(label, Enumerable.Range(0, lengths.Aggregate((a, b) => a * b)).Select(entry), lengths);

    public override Tensor Apply(Binary operation, Tensor other)
    {
        var b = (OnnxTensor)other;
        OnnxTensor result = Emit(operation.ToString(), Broadcast(b), [b.Name]);
        return result
            .From(this, slope => Gather(
                    operation switch
                    {
                        Binary.Mul => slope * b,
                        Binary.Div => slope / b,
                        _ => slope,
                    }
                ))
            .From(b, slope => b.Gather(
                    operation switch
                    {
                        Binary.Add => slope,
                        Binary.Sub => -slope,
                        Binary.Mul => slope * this,
                        _ => -(slope * result / b),
                    }
                ));
    }

    public override Tensor Apply(Unary operation)
    {
        OnnxTensor result = Emit(operation.ToString(), shape, []);
        return result.From(this, slope => operation switch
            {
                Unary.Exp => slope * result,
                Unary.Log => slope / this,
                Unary.Sqrt => slope * 0.5 / result,
                Unary.Relu => slope * AtLeast(Constant(0)),
                _ => throw new NotSupportedException($"No exported gradient passes through {operation}."),
            });
    }

    public override Tensor Floor(double floor)
    {
        Tensor least = Constant(floor > 0 && !IsDouble ? Math.Max(floor, LeastSingleFloor) : floor);
        return Emit("Max", shape, [((OnnxTensor)least).Name]).From(this, slope => slope * AtLeast(least));
    }

    /// <summary>
    /// This where the mask is 1, and the other where it is 0. Unlike a product with the mask, it leaves NaN behind.
    /// </summary>
    public Tensor Where(Tensor mask, Tensor otherwise)
    {
        string condition = graph.Node(
            "Cast",
            [((OnnxTensor)mask).Name],
            Attribute("to", (long)TensorProto.Types.DataType.Bool)
        );
        return new OnnxTensor(graph, graph.Node("Where", [condition, name, ((OnnxTensor)otherwise).Name]), shape);
    }

    public override Tensor AtLeast(Tensor other) =>
        Emit("GreaterOrEqual", Broadcast((OnnxTensor)other), [((OnnxTensor)other).Name])
            .Emit("Cast", Broadcast((OnnxTensor)other), [], Attribute("to", (long)graph.Type));

    public override Tensor Sum(int axis) => Emit("ReduceSum", With(axis, 1), [graph.Integers(axis)]).From(this, Spread);

    public override Tensor SumBefore(int axis) =>
        Emit("CumSum", shape, [graph.Node("Squeeze", [graph.Integers(axis)])], Attribute("exclusive", 1));

    public override Tensor Max(int axis)
    {
        OnnxTensor result = Emit("ReduceMax", With(axis, 1), [], Attribute("axes", [axis]));
        return result.From(this, slope =>
        {
            Tensor top = AtLeast(result);
            return top * (slope / top.Sum(axis));
        });
    }

    public override Tensor Insert(int axis) =>
        Emit("Unsqueeze", [.. shape[..axis], 1, .. shape[axis..]], [graph.Integers(axis)])
            .From(this, slope => slope.Remove(axis));

    public override Tensor Remove(int axis) =>
        Emit("Squeeze", [.. shape[..axis], .. shape[(axis + 1)..]], [graph.Integers(axis)])
            .From(this, slope => slope.Insert(axis));

    public override Tensor Swap(int first, int second)
    {
        int[] order =
        [
            .. Enumerable
                .Range(0, shape.Length)
                .Select(axis =>
                    axis == first ? second
                    : axis == second ? first
                    : axis
                ),
        ];
        return Emit("Transpose", [.. order.Select(axis => shape[axis])], [], Attribute("perm", order))
            .From(this, slope => slope.Swap(first, second));
    }

    public override Tensor Part(int axis, int start, int length) =>
        Emit("Slice", With(axis, length), [graph.Integers(start), graph.Integers(start + length), graph.Integers(axis)])
            .From(this, slope =>
            {
                long[] pads = new long[2 * shape.Length];
                pads[axis] = start;
                pads[shape.Length + axis] = shape[axis] - start - length;
                return ((OnnxTensor)slope).Emit("Pad", shape, [graph.Integers(pads)]);
            });

    public override Tensor Join(int axis, params Tensor[] others)
    {
        OnnxTensor[] parts = [this, .. others.Cast<OnnxTensor>()];
        OnnxTensor result = Emit(
            "Concat",
            With(axis, parts.Sum(part => part.Shape[axis])),
            [.. parts.Skip(1).Select(part => part.Name)],
            Attribute("axis", axis)
        );
        foreach ((int i, OnnxTensor part) in parts.Index())
        {
            result.From(part, slope =>
                slope.Part(axis, parts.Take(i).Sum(before => before.Shape[axis]), part.Shape[axis])
            );
        }

        return result;
    }

    public override Tensor Regroup(params int[] middle) =>
        Emit("Reshape", [shape[0], .. middle, shape[^1]], [graph.Integers([0, .. middle, -1])])
            .From(this, slope => slope.Regroup(shape[1..^1]));

    public override Tensor Transform(Tensor weight) =>
        ((OnnxTensor)weight)
            .Emit("MatMul", With(shape.Length - 2, ((OnnxTensor)weight).Shape[0]), [name])
            .From(this, slope => slope.Transform(weight.Swap(0, 1)));

    public override Tensor Detach() => new OnnxTensor(graph, name, shape);

    public override Tensor Eye()
    {
        if (shape[0] is var n and not Dynamic)
        {
            return graph.Constant(
                $"eye({n})",
                Enumerable.Range(0, n * n).Select(i => i % (n + 1) == 0 ? 1.0 : 0),
                n,
                n,
                1
            );
        }

        string length = graph.Node("Shape", [name], Attribute("end", 1));
        string square = graph.Node("ConstantOfShape", [graph.Node("Concat", [length, length], Attribute("axis", 0))]);
        return new OnnxTensor(
            graph,
            graph.Node("EyeLike", [square], Attribute("dtype", (long)graph.Type)),
            [Dynamic, Dynamic]
        ).Insert(2);
    }

    /// <summary>
    /// ONNX has no inverse, so this is Gauss-Jordan elimination. A positive-definite matrix needs no pivoting.
    /// </summary>
    public override ComplexTensor HermitianInverse(Tensor imaginary)
    {
        ComplexTensor inverse = graph
            .Fold((OnnxTensor)Eye(), new(Detach(), imaginary.Detach()), (matrix, pickColumn) =>
            {
                Tensor pickRow = pickColumn.Swap(0, 1);
                Tensor otherRows = 1 - pickRow;
                Tensor otherColumns = 1 - pickColumn;
                ComplexTensor column = matrix.Map(m => (m * pickColumn).Sum(1));
                ComplexTensor row = matrix.Map(m => (m * pickRow).Sum(0));
                Tensor pivot = (column.Re * pickRow).Sum(0);

                // Only rounding takes a pivot of I + M under 1.
                Tensor perPivot = 1 / (IsDouble ? pivot : pivot.Floor(1));
                column = new ComplexTensor(column.Re * otherRows - pickRow, column.Im * otherRows) * perPivot;
                return matrix * (otherRows * otherColumns)
                    - column * new ComplexTensor(row.Re * otherColumns + pickColumn, row.Im * otherColumns);
            })
            .Map(part => part.Detach());

        // dA = −A dM A, so a slope S of A = Aᴴ is a slope −A S A of M.
        graph.Record(slopes =>
        {
            if ((slopes[inverse.Re] ?? slopes[inverse.Im]) is { } any)
            {
                ComplexTensor slope = inverse
                    .Times(new(slopes[inverse.Re] ?? any * 0, slopes[inverse.Im] ?? any * 0))
                    .Times(inverse);
                slopes.Add(this, -slope.Re);
                slopes.Add(imaginary, -slope.Im);
            }
        });
        return inverse;
    }

    /// <summary>A tensor broadcast to this one's shape.</summary>
    public Tensor Spread(Tensor small) => ((OnnxTensor)small).Emit("Expand", shape, [graph.Node("Shape", [name])]);

    private OnnxTensor Emit(string operation, int[] result, string[] otherInputs, params AttributeProto[] attributes) =>
        new(graph, graph.Node(operation, [name, .. otherInputs], attributes), result);

    /// <summary>Records how this result's slope becomes a slope of one of its inputs.</summary>
    private OnnxTensor From(Tensor input, Func<Tensor, Tensor> backward)
    {
        graph.Record(slopes =>
        {
            if (slopes[this] is { } slope)
            {
                slopes.Add(input, backward(slope));
            }
        });
        return this;
    }

    /// <summary>Sums a slope over the axes along which this tensor was broadcast.</summary>
    private Tensor Gather(Tensor slope)
    {
        int[] full = ((OnnxTensor)slope).Shape;
        long[] axes =
        [
            .. Enumerable
                .Range(0, shape.Length)
                .Where(axis => shape[axis] == 1 && full[axis] != 1)
                .Select(axis => (long)axis),
        ];
        return axes.Length == 0 ? slope : ((OnnxTensor)slope).Emit("ReduceSum", shape, [graph.Integers(axes)]);
    }

    private int[] Broadcast(OnnxTensor other) =>
        shape.Length == 0 ? other.Shape
        : other.Shape.Length == 0 ? shape
        : shape.Length == other.Shape.Length ? [.. shape.Zip(other.Shape, (a, b) => a == 1 ? b : a)]
        : throw new ArgumentException("The ranks differ.", nameof(other));

    private int[] With(int axis, int length) => [.. shape[..axis], length, .. shape[(axis + 1)..]];
}
