using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Makes the updates, with a short warm-up, a decay and a clipped gradient. A batch is cut into parts whose number
/// depends only on its size, and their gradients are summed in order. So a seed gives one model at any number of
/// threads.
/// </summary>
internal sealed class Trainer(
    Learner learner,
    TrainingSettings settings,
    OptimiserState state,
    TorchDevice device,
    int threads
) : IDisposable
{
    private const double LongestWarmUp = 200;
    private const double WarmUpShare = 0.1;
    private const double LargestGradientNorm = 1;

    private readonly TorchThreads _threads = new(Math.Min(Workers.Count(threads), settings.Parts));
    private readonly Optimiser _optimiser = new(settings.Optimiser, learner.Parameters, state, device);

    public int Step => _optimiser.Step;

    public double Progress => (double)Step / settings.Steps;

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

    /// <summary>The gradient of the loss on each part of a batch.</summary>
    public Gradient[] Differentiate(Func<TorchNetwork, int, (Tensor Loss, double Rate)> lossOfPart)
    {
        Gradient[] parts = new Gradient[settings.Parts];
        _threads.For(parts.Length, part =>
        {
            using DisposeScope scope = torch.NewDisposeScope();
            torch.Tensor weights = _optimiser.Values.detach().requires_grad_();
            (Tensor loss, double rate) = lossOfPart(new(learner.Network, learner.Parameters.On(weights), device), part);
            torch.Tensor mean = TorchTensor.Of(loss).mean();
            mean.backward();
            parts[part] = new(weights.grad!.detach().DetachFromDisposeScope(), mean.ToDouble(), rate);
        });
        return parts;
    }

    /// <summary>Returns the mean loss and sum rate, or null with no update if the gradient is not finite.</summary>
    public (double Loss, double Rate)? Update(Gradient[] parts)
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Array.ForEach(parts, part => scope.Attach(part.Values));
        torch.Tensor sum = parts.Select(part => part.Values).Aggregate(TorchCalls.Add);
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

    public void Dispose()
    {
        _optimiser.Dispose();
        _threads.Dispose();
    }

    internal sealed record Gradient(torch.Tensor Values, double Loss, double Rate);
}
