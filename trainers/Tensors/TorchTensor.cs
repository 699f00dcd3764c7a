using System.Collections.Concurrent;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>The TorchSharp back end. Use it within a dispose scope.</summary>
internal sealed class TorchTensor(torch.Tensor value) : Tensor
{
    private static readonly ConcurrentDictionary<string, double[]> Tables = [];

    static TorchTensor() => TorchRuntime.Configure();

    public torch.Tensor Value => value;

    public static TorchTensor From(float[] values, params long[] shape) => new(torch.tensor(values, shape));

    public static TorchTensor From(double[] values, params long[] shape) => new(torch.tensor(values, shape));

    /// <summary>[drop, user, waveguide] → [user, waveguide, drop].</summary>
    public static ComplexTensor From(ChannelBatch channels)
    {
        torch.Tensor parts = From(channels.Memory.ToArray(), channels.Rows, channels.Users, channels.Waveguides, 2)
            .Value.permute(3, 1, 2, 0)
            .contiguous();
        return new(new TorchTensor(parts[0]), new TorchTensor(parts[1]));
    }

    public static torch.Tensor Of(Tensor tensor) => ((TorchTensor)tensor).Value;

    public static Tensor ToDouble(Tensor tensor) => new TorchTensor(Of(tensor).to_type(torch.float64));

    public static double[] Values(Tensor tensor) =>
        Of(tensor).detach().to_type(torch.float64).contiguous().data<double>().ToArray();

    public static float[] Floats(Tensor tensor) => [.. Of(tensor).detach().contiguous().data<float>()];

    public override bool IsDouble => value.dtype == torch.float64;

    public override Tensor Constant(double constant) => new TorchTensor(torch.tensor(constant, value.dtype));

    public override Tensor Table(string label, Func<int, double> entry, params int[] lengths)
    {
        double[] values = Tables.GetOrAdd(label, _ =>
            [.. Enumerable.Range(0, lengths.Aggregate((a, b) => a * b)).Select(entry)]
        );
        return new TorchTensor(From(values, [.. lengths.Select(length => (long)length)]).Value.to_type(value.dtype));
    }

    public override Tensor Apply(Binary operation, Tensor other) =>
        new TorchTensor(
            operation switch
            {
                Binary.Add => TorchCalls.Add(value, Of(other)),
                Binary.Sub => value - Of(other),
                Binary.Mul => value * Of(other),
                _ => value / Of(other),
            }
        );

    public override Tensor Apply(Unary operation) =>
        new TorchTensor(
            operation switch
            {
                Unary.Exp => value.exp(),
                Unary.Log => value.log(),
                Unary.Sqrt => value.sqrt(),
                Unary.Sin => value.sin(),
                Unary.Ceil => value.ceil(),
                _ => value.relu(),
            }
        );

    public override Tensor Floor(double floor) => new TorchTensor(TorchCalls.Floor(value, floor));

    public override Tensor AtLeast(Tensor other) => new TorchTensor(value.ge(Of(other)).to_type(value.dtype));

    public override Tensor Sum(int axis) => new TorchTensor(value.sum(axis, keepdim: true));

    public override Tensor SumBefore(int axis) => new TorchTensor((value.cumsum(axis) - value).detach());

    public override Tensor Max(int axis) => new TorchTensor(value.amax([axis], keepdim: true));

    public override Tensor Insert(int axis) => new TorchTensor(value.unsqueeze(axis));

    public override Tensor Remove(int axis) => new TorchTensor(value.squeeze(axis));

    public override Tensor Swap(int first, int second) => new TorchTensor(value.transpose(first, second));

    public override Tensor Part(int axis, int start, int length) => new TorchTensor(value.narrow(axis, start, length));

    public override Tensor Join(int axis, params Tensor[] others) =>
        new TorchTensor(torch.cat([value, .. others.Select(Of)], axis));

    public override Tensor Regroup(params int[] middle) =>
        new TorchTensor(value.reshape([value.shape[0], .. middle, -1]));

    public override Tensor Transform(Tensor weight)
    {
        // matmul would copy the input into another layout; a batched product of the repeated weight does not.
        long[] shape = value.shape;
        if (shape.Length == 2)
        {
            return new TorchTensor(Of(weight).mm(value));
        }

        bool isStack = shape.Length == 3;
        torch.Tensor stack = isStack ? value : value.reshape(-1, shape[^2], shape[^1]);
        torch.Tensor product = Of(weight).expand(stack.size(0), -1, -1).bmm(stack);
        return new TorchTensor(isStack ? product : product.reshape([.. shape[..^2], -1, shape[^1]]));
    }

    public override Tensor Detach() => new TorchTensor(value.detach());

    public override Tensor Eye() =>
        new TorchTensor(torch.eye(value.shape[0], dtype: value.dtype, device: value.device).unsqueeze(2));

    public override ComplexTensor HermitianInverse(Tensor imaginary)
    {
        torch.Tensor inverse = torch.linalg.inv(torch.complex(value, Of(imaginary)).permute(2, 0, 1));
        torch.Tensor parts = torch.view_as_real(inverse).permute(3, 1, 2, 0).contiguous();
        return new(new TorchTensor(parts[0]), new TorchTensor(parts[1]));
    }
}
