using System.Runtime.CompilerServices;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Every call that hands libtorch a <see cref="Scalar"/>. TorchSharp passes a Scalar's handle without keeping its owner
/// alive, so a collection that another thread starts can free a temporary one during the call. Here each is held until
/// the call returns. Its +, softplus and optimisers make such temporaries inside, and a test keeps them out of the
/// project.
/// </summary>
internal static class TorchCalls
{
    private static readonly Scalar One = 1;

    /// <summary>Above this, softplus is its argument to within rounding.</summary>
    private static readonly Scalar SoftplusThreshold = 20.0;

    private static readonly Scalar SoftplusSharpness = 1.0;

    public static torch.Tensor Add(torch.Tensor a, torch.Tensor b) => a.add(b, One);

    /// <summary>log(1 + eˣ).</summary>
    public static torch.Tensor Softplus(torch.Tensor x) => Softplus(x, SoftplusSharpness, SoftplusThreshold);

    public static torch.Tensor Floor(torch.Tensor x, double floor) => With(floor, x.clamp_min);

    /// <summary>x·by.</summary>
    public static torch.Tensor Multiply(torch.Tensor x, double by) => With(by, scalar => x.mul(scalar));

    /// <summary>x / by.</summary>
    public static torch.Tensor Divide(torch.Tensor x, double by) => With(by, scalar => x.div(scalar));

    /// <summary>x ← x·by.</summary>
    public static void Scale(torch.Tensor x, double by) => With(by, x.mul_);

    /// <summary>x ← x + by.</summary>
    public static void Shift(torch.Tensor x, double by) => With(by, scalar => x.add_(scalar, One));

    /// <summary>x ← x + weight·a.</summary>
    public static void AddScaled(torch.Tensor x, double weight, torch.Tensor a) =>
        With(weight, scalar => x.add_(a, scalar));

    /// <summary>x ← x + weight·a·b.</summary>
    public static void AddProduct(torch.Tensor x, double weight, torch.Tensor a, torch.Tensor b) =>
        With(weight, scalar => x.addcmul_(a, b, scalar));

    private static torch.Tensor With(double value, Func<Scalar, torch.Tensor> call)
    {
        using Scalar scalar = value;
        return call(scalar);
    }

    /// <summary>The one form of softplus that takes its Scalars from the caller is private.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "softplus1")]
    private static extern torch.Tensor Softplus(torch.Tensor x, Scalar beta, Scalar threshold);
}
