using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Something to train: a network, and its loss on each numbered batch. Several threads call it at once.
/// </summary>
internal interface ILearner
{
    Transformer Network { get; }

    Parameters Parameters { get; }

    /// <summary>
    /// The loss on one part of a step's batch, a tensor whose mean is minimised, and that part's mean sum rate.
    /// </summary>
    (Tensor Loss, double Rate) Step(TorchNetwork network, int step, int part);
}

/// <summary>
/// Takes steps, with a short warm-up, a decay and a clipped gradient. A batch is cut into parts whose number
/// depends only on its size, and their gradients are summed in order. So a seed gives one model at any number of
/// threads.
/// </summary>
internal sealed class Trainer(
    ILearner learner,
    TrainingSettings settings,
    OptimiserState state,
    TorchDevice device,
    int threads
) : IDisposable
{
    private const double LongestWarmUp = 200;
    private const double WarmUpShare = 0.1;
    private const double LargestGradientNorm = 1;

    private readonly Optimiser _optimiser = new(settings.Optimiser, learner.Parameters, state, device);
    private readonly Workers<object> _workers = new(threads, () => new());

    public int Step => _optimiser.Step;

    public OptimiserState State => _optimiser.State;

    /// <summary>Rises to the peak, then falls as a cosine to a hundredth of it.</summary>
    private double LearningRate
    {
        get
        {
            double warmth = Math.Min(1, (Step + 1) / Math.Min(LongestWarmUp, WarmUpShare * settings.Steps));
            double decay = 0.505 + 0.495 * Math.Cos(Math.PI * Step / settings.Steps);
            return settings.LearningRate * warmth * decay;
        }
    }

    /// <summary>
    /// Takes one step, and returns its batch's mean loss and sum rate. If the gradient is not finite, it takes none and
    /// returns null.
    /// </summary>
    public (double Loss, double Rate)? Advance()
    {
        PartResult[] parts = new PartResult[settings.Parts];
        _workers.For(parts.Length, (_, part) => parts[part] = Differentiate(part));

        using DisposeScope scope = torch.NewDisposeScope();
        Array.ForEach(parts, part => scope.Attach(part.Gradient));
        torch.Tensor sum = parts.Select(part => part.Gradient).Aggregate(TorchCalls.Add);
        double norm = device.Read((sum * sum).sum().sqrt().view(1))[0] / parts.Length;
        if (!double.IsFinite(norm))
        {
            return null;
        }

        _optimiser.Descend(
            TorchCalls.Divide(sum, parts.Length * Math.Max(1, norm / LargestGradientNorm)),
            LearningRate
        );
        return (parts.Average(part => part.Loss), parts.Average(part => part.Rate));
    }

    /// <summary>Runs the network as it is now, with no gradient.</summary>
    public double Measure(Func<TorchNetwork, double> figure)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return figure(new(learner.Network, learner.Parameters.On(_optimiser.Values), device));
    }

    public void Dispose() => _optimiser.Dispose();

    private PartResult Differentiate(int part)
    {
        TorchRuntime.KeepToOneThread();
        using DisposeScope scope = torch.NewDisposeScope();
        torch.Tensor weights = _optimiser.Values.detach().requires_grad_();
        (Tensor loss, double rate) = learner.Step(
            new(learner.Network, learner.Parameters.On(weights), device),
            Step,
            part
        );
        torch.Tensor mean = TorchTensor.Of(loss).mean();
        mean.backward();
        return new(weights.grad!.detach().DetachFromDisposeScope(), mean.ToDouble(), rate);
    }

    private sealed record PartResult(torch.Tensor Gradient, double Loss, double Rate);
}
