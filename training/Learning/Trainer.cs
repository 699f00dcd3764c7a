using TorchSharp;
using TorchSharp.Modules;

namespace PassML.Training;

/// <summary>Something to train: a network, and its loss on each numbered batch.</summary>
internal interface ILearner
{
    Parameters Parameters { get; }

    /// <summary>The loss, a tensor whose mean is minimised, and the batch's mean sum rate.</summary>
    (Tensor Loss, double Rate) Step(Weights weights, int step);

    /// <summary>The mean sum rate on drops that training never sees.</summary>
    double Validate(Weights weights);
}

/// <summary>All that Adam needs to go on exactly where it stopped.</summary>
internal sealed record OptimiserState(int Step, float[] Values, float[] Mean, float[] Variance)
{
    public static OptimiserState Initial(Parameters parameters, long seed) =>
        new(0, parameters.Initial(seed), new float[parameters.Count], new float[parameters.Count]);
}

/// <summary>Adam with a short warm-up, cosine decay and a clipped gradient.</summary>
internal sealed class Trainer : IDisposable
{
    // The decay of Adam's two running means, and the floor under its denominator.
    private const double Beta1 = 0.9;
    private const double Beta2 = 0.99;
    private const double Epsilon = 1e-8;

    private const double LongestWarmUp = 200;
    private const double WarmUpShare = 0.1;
    private const double LargestGradientNorm = 1;

    private readonly ILearner _learner;
    private readonly TrainingSettings _settings;
    private readonly Parameter _values;
    private readonly torch.Tensor _mean;
    private readonly torch.Tensor _variance;

    public Trainer(ILearner learner, TrainingSettings settings, OptimiserState state)
    {
        _learner = learner;
        _settings = settings;
        Step = state.Step;

        // A scope holds each tensor while it is in use.
        using DisposeScope scope = torch.NewDisposeScope();
        static torch.Tensor Vector(float[] values) => TorchTensor.From(values, values.Length).Value;
        _values = new(Vector(state.Values));
        _mean = Vector(state.Mean);
        _variance = Vector(state.Variance);
        scope.Detach(_values, _mean, _variance);
    }

    public int Step { get; private set; }

    public OptimiserState State =>
        new(Step, [.. _values.data<float>()], [.. _mean.data<float>()], [.. _variance.data<float>()]);

    /// <summary>Rises to the peak, then falls as a cosine to a hundredth of it.</summary>
    private double LearningRate
    {
        get
        {
            double warmth = Math.Min(1, (Step + 1) / Math.Min(LongestWarmUp, WarmUpShare * _settings.Steps));
            double decay = 0.505 + 0.495 * Math.Cos(Math.PI * Step / _settings.Steps);
            return _settings.LearningRate * warmth * decay;
        }
    }

    /// <summary>Takes one step, and returns its batch's mean loss and sum rate.</summary>
    public (double Loss, double Rate) Advance()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        double learningRate = LearningRate;
        (Tensor loss, double rate) = _learner.Step(_learner.Parameters.On(_values), Step++);
        torch.Tensor mean = TorchTensor.Of(loss).mean();
        _values.grad?.zero_();
        mean.backward();
        if (!double.IsFinite(torch.nn.utils.clip_grad_norm_([_values], LargestGradientNorm)))
        {
            throw new ArithmeticException($"training diverged at step {Step}; lower --learning-rate");
        }

        Descend(_values.grad!, learningRate);
        return (mean.item<double>(), rate);
    }

    public double Validate()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return _learner.Validate(_learner.Parameters.On(_values.detach()));
    }

    public void Dispose()
    {
        _values.Dispose();
        _mean.Dispose();
        _variance.Dispose();
    }

    /// <summary>
    /// Adam's update (Kingma and Ba, 2015). TorchSharp's own is not safe; see <see cref="TorchCalls"/>.
    /// </summary>
    private void Descend(torch.Tensor gradient, double learningRate)
    {
        using IDisposable noGradient = torch.no_grad();
        TorchCalls.Scale(_mean, Beta1);
        TorchCalls.AddScaled(_mean, 1 - Beta1, gradient);
        TorchCalls.Scale(_variance, Beta2);
        TorchCalls.AddProduct(_variance, 1 - Beta2, gradient, gradient);

        // Both means start at zero, which these two divisions make up for.
        torch.Tensor spread = TorchCalls.Divide(_variance.sqrt(), Math.Sqrt(1 - Math.Pow(Beta2, Step)));
        double stepSize = learningRate / (1 - Math.Pow(Beta1, Step));
        TorchCalls.Shift(spread, Epsilon);
        TorchCalls.AddRatio(_values, -stepSize, _mean, spread);
    }
}
