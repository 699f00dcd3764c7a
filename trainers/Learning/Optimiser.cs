using TorchSharp;

namespace PassML.Trainers;

internal enum OptimiserKind
{
    /// <summary>Kingma and Ba, 2015.</summary>
    Adam,

    /// <summary>
    /// Adam, but each hidden matrix takes its momentum's nearest orthogonal matrix as its step (Jordan et al., 2024).
    /// </summary>
    Muon,
}

/// <summary>All that the optimiser needs to go on exactly where it stopped.</summary>
internal sealed record OptimiserState(int Step, float[] Values, float[] Mean, float[] Variance)
{
    public static OptimiserState At(float[] values) =>
        new(0, values, new float[values.Length], new float[values.Length]);
}

/// <summary>
/// Turns gradients into steps. TorchSharp's own optimisers are not safe; see <see cref="TorchCalls"/>.
/// </summary>
internal sealed class Optimiser : IDisposable
{
    // The decay of the two running means, and the floor under a denominator.
    private const double Beta1 = 0.9;
    private const double Beta2 = 0.99;
    private const double Epsilon = 1e-8;

    private readonly TorchDevice _device;
    private readonly torch.Tensor _mean;
    private readonly torch.Tensor _variance;
    private readonly Orthogonaliser? _muon;

    public Optimiser(OptimiserKind kind, Parameters parameters, OptimiserState state, TorchDevice device)
    {
        _device = device;
        Step = state.Step;
        using DisposeScope scope = torch.NewDisposeScope();
        torch.Tensor Vector(float[] values) => scope.Detach(device.Put(torch.tensor(values)));
        Values = Vector(state.Values);
        _mean = Vector(state.Mean);
        _variance = Vector(state.Variance);
        _muon = kind == OptimiserKind.Muon && parameters.Hidden.Length > 0 ? new(parameters, device) : null;
    }

    /// <summary>The weights, in one vector.</summary>
    public torch.Tensor Values { get; }

    public int Step { get; private set; }

    public OptimiserState State => new(Step, _device.Read(Values), _device.Read(_mean), _device.Read(_variance));

    public void Descend(torch.Tensor gradient, double learningRate)
    {
        Step++;
        TorchCalls.Scale(_mean, Beta1);
        TorchCalls.AddScaled(_mean, 1 - Beta1, gradient);
        TorchCalls.Scale(_variance, Beta2);
        TorchCalls.AddProduct(_variance, 1 - Beta2, gradient, gradient);

        // Both means start at zero, which these two divisions make up for.
        torch.Tensor spread = TorchCalls.Divide(_variance.sqrt(), Math.Sqrt(1 - Math.Pow(Beta2, Step)));
        TorchCalls.Shift(spread, Epsilon);
        torch.Tensor direction = TorchCalls.Divide(_mean / spread, 1 - Math.Pow(Beta1, Step));
        if (_muon is not null)
        {
            torch.Tensor nesterov = TorchCalls.Multiply(_mean, Beta1);
            TorchCalls.AddScaled(nesterov, 1 - Beta1, gradient);
            direction = _muon.Replace(direction, nesterov);
        }

        TorchCalls.AddScaled(Values, -learningRate, direction);
    }

    public void Dispose()
    {
        Values.Dispose();
        _mean.Dispose();
        _variance.Dispose();
        _muon?.Dispose();
    }
}
