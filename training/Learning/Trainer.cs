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
    public static OptimiserState Initial(Parameters parameters, long seed) => new(0, parameters.Initial(seed), new float[parameters.Count], new float[parameters.Count]);
}

/// <summary>Adam with a short warm-up, cosine decay and a clipped gradient.</summary>
internal sealed class Trainer : IDisposable
{
    private readonly ILearner _learner;
    private readonly TrainingSettings _settings;
    private readonly Parameter _values;
    private readonly Adam _adam;

    public Trainer(ILearner learner, TrainingSettings settings, OptimiserState state)
    {
        (_learner, _settings, Step) = (learner, settings, state.Step);
        _values = new(TorchTensor.From(state.Values, state.Values.Length).Value);
        _adam = torch.optim.Adam([_values], settings.LearningRate, beta2: 0.99);
        Moments.step = state.Step;
        Moments.exp_avg.data<float>().CopyFrom(state.Mean);
        Moments.exp_avg_sq.data<float>().CopyFrom(state.Variance);
    }

    public int Step { get; private set; }

    public OptimiserState State => new(Step, [.. _values.data<float>()], [.. Moments.exp_avg.data<float>()], [.. Moments.exp_avg_sq.data<float>()]);

    private Adam.State Moments => (Adam.State)_adam.state_dict().State[0];

    /// <summary>Takes one step, and returns its batch's mean loss and sum rate.</summary>
    public (double Loss, double Rate) Advance()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        double warmth = Math.Min(1, (Step + 1) / Math.Min(200, 0.1 * _settings.Steps));
        _adam.ParamGroups.Single().LearningRate = _settings.LearningRate * warmth * (0.505 + 0.495 * Math.Cos(Math.PI * Step / _settings.Steps));
        (Tensor loss, double rate) = _learner.Step(_learner.Parameters.On(_values), Step++);
        torch.Tensor mean = TorchTensor.Of(loss).mean();
        _adam.zero_grad();
        mean.backward();
        if (!double.IsFinite(torch.nn.utils.clip_grad_norm_([_values], 1)))
        {
            throw new ArithmeticException($"training diverged at step {Step}; lower --learning-rate");
        }

        _adam.step();
        return (mean.item<double>(), rate);
    }

    public double Validate()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return _learner.Validate(_learner.Parameters.On(_values.detach()));
    }

    public void Dispose()
    {
        _adam.Dispose();
        _values.Dispose();
    }
}
