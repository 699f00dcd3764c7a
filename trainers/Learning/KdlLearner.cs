namespace PassML.Trainers;

/// <summary>
/// Trains the KDL network on the negative sum rate, as the paper does. The serve-or-not gate is hard, so the rate has
/// no gradient for it; it learns from what other choices of users would really have gained, and at first also from
/// greedy removal.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="training">Each part of the batch of each step.</param>
internal sealed class KdlLearner(TrainingSettings settings, Func<long, int, Example> training) : ILearner
{
    /// <summary>The weight in the loss of what other choices of users would have gained.</summary>
    private const double RegretWeight = 2;

    /// <summary>The weight of greedy removal's choice at the first step. It fades to nothing.</summary>
    private const double TeacherWeight = 0.03;

    public Transformer Network { get; } = settings.Network();

    public Parameters Parameters { get; } = new(settings.Network(), sameTokens: true);

    public (Tensor Loss, double Rate) Step(TorchNetwork network, int step, int part)
    {
        Example example = training(step, part);
        ExampleLanes lanes = new(example);
        (Tensor tokens, Tensor pairs, Tensor leakage) = lanes.Features();
        Decision decision = Kdl.Decide(TorchTensor.ToDouble(network.Forward(tokens, pairs)));

        // The beamformers are made for the estimate, and scored on the true channel.
        Tensor dualsAndPowers = Tensor.Concatenate(axis: 1, Kdl.Duals(decision, leakage), decision.Rho);
        double[] decided = TorchTensor.Values(dualsAndPowers);
        (double[] rates, Tensor slopes) = lanes.RateAndSlopes(decided);
        Tensor rate =
            ((dualsAndPowers - dualsAndPowers.Detach()) * slopes).Sum(0).Sum(1)
            + TorchTensor.From(rates, 1, 1, rates.Length);
        Alternatives others = lanes.TryAlternatives(decided);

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
        return (loss, rates.Average());
    }

    /// <summary>Cross-entropy with a weight for each outcome, summed over the first axis.</summary>
    private static Tensor Logistic(Tensor logit, Tensor yes, Tensor no)
    {
        // softplus(−x) = softplus(x) − x
        Tensor softplus = new TorchTensor(TorchCalls.Softplus(TorchTensor.Of(logit)));
        return ((yes + no) * softplus - yes * logit).Sum(0);
    }
}
