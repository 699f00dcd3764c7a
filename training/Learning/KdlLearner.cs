using TorchSharp;

namespace PassML.Training;

/// <summary>
/// Trains the KDL network on the negative sum rate, as the paper does. The serve-or-not gate is hard, so the rate has
/// no gradient for it; it learns from what other choices of users would really have gained, and at first also from
/// greedy removal.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="training">The batch of each step.</param>
/// <param name="validation">Batches that training never sees.</param>
internal sealed class KdlLearner(
    TrainingSettings settings,
    Func<long, Example> training,
    IReadOnlyList<Example> validation
) : ILearner
{
    /// <summary>The weight in the loss of what other choices of users would have gained.</summary>
    private const double RegretWeight = 2;

    /// <summary>The weight of greedy removal's choice at the first step. It fades to nothing.</summary>
    private const double TeacherWeight = 0.03;
    private readonly Transformer _network = settings.Network();

    public Parameters Parameters { get; } = new(settings.Network(), sameTokens: true);

    public (Tensor Loss, double Rate) Step(Weights weights, int step)
    {
        Example example = training(step);
        ExampleLanes lanes = new(example);
        (Decision decision, Tensor rate) = Run(weights, example, lanes);
        Alternatives others = lanes.Judge(TorchTensor.Values(decision.Lambda));

        // The gates' leaning towards each other choice is pulled up by what it would have gained, and down by what it
        // would have lost.
        // Each drop counts relative to its own rate, or the high-SNR drops would drown the rest.
        Tensor towardsChoice = (others.Changes * decision.Gate.Swap(0, 1)).Sum(1); // [choice, 1, B]
        Tensor usersChanged = (others.Changes * others.Changes).Sum(1).Floor(1);
        Tensor leaning = towardsChoice / usersChanged;
        Tensor gain = others.Gains / others.Scale;
        Tensor regret = Logistic(leaning, yes: gain.Relu(), no: (-gain).Relu());
        Tensor imitation = Logistic(decision.Gate, yes: others.Teacher, no: 1 - others.Teacher);

        double trust = TeacherWeight * Math.Pow(1 - (double)step / settings.Steps, 2);
        Tensor loss = regret * RegretWeight + imitation * trust - rate / others.Scale;
        return (loss, TorchTensor.Values(rate).Average());
    }

    public double Validate(Weights weights) =>
        validation.Average(example =>
        {
            using DisposeScope scope = torch.NewDisposeScope();
            return TorchTensor.Values(Run(weights, example, new(example)).Rate).Average();
        });

    /// <summary>Cross-entropy with a weight for each outcome, summed over the first axis.</summary>
    private static Tensor Logistic(Tensor logit, Tensor yes, Tensor no)
    {
        static Tensor Softplus(Tensor x) => new TorchTensor(TorchCalls.Softplus(TorchTensor.Of(x)));
        return (yes * Softplus(-logit) + no * Softplus(logit)).Sum(0);
    }

    private (Decision Decision, Tensor Rate) Run(Weights weights, Example example, ExampleLanes lanes)
    {
        (Tensor tokens, Tensor pairs, Tensor leakage) = lanes.Features();
        Tensor outputs = _network.Forward(weights, tokens, tokens, pairs);
        Decision decision = Kdl.Decide(TorchTensor.ToDouble(outputs));

        // The beamformers are made for the estimate, and scored on the true channel.
        ComplexTensor channels = TorchTensor.From(example.Channels);
        ComplexTensor beamformers = Kdl.Reconstruct(TorchTensor.From(example.Known), leakage, decision);
        return (decision, Kdl.SumRate(channels, beamformers));
    }
}
