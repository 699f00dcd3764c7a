namespace PassML.Trainers;

internal enum Binary
{
    Add,
    Sub,
    Mul,
    Div,
}

internal enum Unary
{
    Exp,
    Log,
    Sqrt,
    Relu,
    Sin,
    Ceil,
}

/// <summary>
/// The few tensor operations that every network and graph here is written in, once. TorchSharp runs and trains them;
/// the ONNX back end records and differentiates them. Operands have equal rank, and the batch is always the last axis.
/// </summary>
internal abstract class Tensor
{
    /// <summary>Whether it is in double precision, and not in single.</summary>
    public abstract bool IsDouble { get; }

    public static Tensor operator +(Tensor a, Tensor b) => a.Apply(Binary.Add, b);

    public static Tensor operator -(Tensor a, Tensor b) => a.Apply(Binary.Sub, b);

    public static Tensor operator *(Tensor a, Tensor b) => a.Apply(Binary.Mul, b);

    public static Tensor operator /(Tensor a, Tensor b) => a.Apply(Binary.Div, b);

    public static Tensor operator +(Tensor a, double b) => a + a.Constant(b);

    public static Tensor operator -(Tensor a, double b) => a - a.Constant(b);

    public static Tensor operator -(double a, Tensor b) => b.Constant(a) - b;

    public static Tensor operator *(Tensor a, double b) => a * a.Constant(b);

    public static Tensor operator /(double a, Tensor b) => b.Constant(a) / b;

    public static Tensor operator -(Tensor a) => a * -1;

    /// <summary>The parts, end to end along an axis.</summary>
    public static Tensor Concatenate(int axis, params Tensor[] parts) => parts[0].Join(axis, parts[1..]);

    public Tensor Exp() => Apply(Unary.Exp);

    public Tensor Log() => Apply(Unary.Log);

    public Tensor Sqrt() => Apply(Unary.Sqrt);

    public Tensor Relu() => Apply(Unary.Relu);

    public Tensor Sin() => Apply(Unary.Sin);

    /// <summary>ONNX Runtime has a sine of doubles, but its older releases have no cosine of them.</summary>
    public Tensor Cos() => (this + Math.PI / 2).Sin();

    public Tensor Abs() => Relu() + (-this).Relu();

    /// <summary>min(x, ceiling).</summary>
    public Tensor Cap(double ceiling) => -(-this).Floor(-ceiling);

    public Tensor Clamp(Tensor low, Tensor high) => low + (this - low).Relu() - (this - high).Relu();

    /// <summary>x/√(x² + width²), which runs from −1 to 1.</summary>
    public Tensor Squash(double width) => this / (this * this + width * width).Sqrt();

    /// <summary>A scalar of this tensor's precision.</summary>
    public abstract Tensor Constant(double value);

    /// <summary>A constant array of this tensor's precision. In one graph, a name stands for one array.</summary>
    public abstract Tensor Table(string label, Func<int, double> entry, params int[] lengths);

    public abstract Tensor Apply(Binary operation, Tensor other);

    public abstract Tensor Apply(Unary operation);

    /// <summary>max(x, floor).</summary>
    public abstract Tensor Floor(double floor);

    /// <summary>1 where this ≥ other and 0 elsewhere; it has no gradient.</summary>
    public abstract Tensor AtLeast(Tensor other);

    /// <summary>The sum along an axis, which stays with length 1.</summary>
    public abstract Tensor Sum(int axis);

    /// <summary>At each place along an axis, the sum of those before it; it has no gradient.</summary>
    public abstract Tensor SumBefore(int axis);

    /// <summary>The largest along an axis, which stays with length 1.</summary>
    public abstract Tensor Max(int axis);

    /// <summary>A new axis of length 1.</summary>
    public abstract Tensor Insert(int axis);

    /// <summary>Without an axis of length 1.</summary>
    public abstract Tensor Remove(int axis);

    public abstract Tensor Swap(int first, int second);

    public abstract Tensor Part(int axis, int start, int length);

    /// <summary>This and the others, end to end along an axis.</summary>
    public abstract Tensor Join(int axis, params Tensor[] others);

    /// <summary>Reshapes the axes between the first and the last.</summary>
    public abstract Tensor Regroup(params int[] middle);

    /// <summary>
    /// weight [out, in] applied along the axis before the last: [..., in, batch] → [..., out, batch].
    /// </summary>
    public abstract Tensor Transform(Tensor weight);

    /// <summary>The same values with no gradient.</summary>
    public abstract Tensor Detach();

    /// <summary>The identity [n, n, 1], with n the length of this tensor's first axis.</summary>
    public abstract Tensor Eye();

    /// <summary>
    /// The inverse of the positive-definite matrices this + j·<paramref name="imaginary"/>, [n, n, batch].
    /// </summary>
    public abstract ComplexTensor HermitianInverse(Tensor imaginary);
}

/// <summary>Complex matrices [row, column, batch] as two real tensors, since ONNX has no complex numbers.</summary>
internal readonly record struct ComplexTensor(Tensor Re, Tensor Im)
{
    /// <summary>|z|² of each entry.</summary>
    public Tensor Power => Re * Re + Im * Im;

    public ComplexTensor Conjugate => new(Re, -Im);

    /// <summary>The conjugate transpose.</summary>
    public ComplexTensor Adjoint => new(Re.Swap(0, 1), -Im.Swap(0, 1));

    public static ComplexTensor operator *(ComplexTensor a, Tensor scale) => new(a.Re * scale, a.Im * scale);

    /// <summary>exp(j·2π·cycles). Whole cycles are taken out first, which single precision needs.</summary>
    public static ComplexTensor Phasor(Tensor cycles)
    {
        Tensor angle = (cycles - (cycles - 0.5).Apply(Unary.Ceil)) * (2 * Math.PI);
        return new(angle.Cos(), angle.Sin());
    }

    public static ComplexTensor operator +(ComplexTensor a, ComplexTensor b) => new(a.Re + b.Re, a.Im + b.Im);

    public static ComplexTensor operator -(ComplexTensor a, ComplexTensor b) => new(a.Re - b.Re, a.Im - b.Im);

    /// <summary>The product of each pair of entries.</summary>
    public static ComplexTensor operator *(ComplexTensor a, ComplexTensor b) =>
        new(a.Re * b.Re - a.Im * b.Im, a.Re * b.Im + a.Im * b.Re);

    public ComplexTensor Map(Func<Tensor, Tensor> map) => new(map(Re), map(Im));

    /// <summary>The matrix product.</summary>
    public ComplexTensor Times(ComplexTensor other) =>
        (Map(a => a.Insert(2)) * other.Map(b => b.Insert(0))).Map(terms => terms.Sum(1).Remove(1));

    /// <summary>(I + this)⁻¹, for this positive semi-definite.</summary>
    public ComplexTensor RegularisedInverse() => (Re + Re.Eye()).HermitianInverse(Im);
}
