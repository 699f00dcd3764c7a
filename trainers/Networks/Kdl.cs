using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Trainers;

/// <summary>What the network decides for each user, all [K, 1, B].</summary>
/// <param name="Gate">The logit of serving the user.</param>
/// <param name="Lambda">The duals λ: zero for the unserved, and summing to 1.</param>
/// <param name="Rho">The powers ϱ, likewise.</param>
/// <param name="LeakageWeight">κ: how much of the user's CSI leakage to count as noise.</param>
internal sealed record KdlOutputs(Tensor Gate, Tensor Lambda, Tensor Rho, Tensor LeakageWeight);

/// <summary>
/// KKT-guided dual learning: the forward pass, from a channel to beamformers, and then its loss. It works at unit
/// power and noise. Channels are [K, N, B] and beamformers [N, K, B].
/// </summary>
internal static class Kdl
{
    /// <summary>The weight in the loss of what other choices of users would have gained.</summary>
    private const double RegretWeight = 2;

    /// <summary>The weight of greedy removal's choice at the first step. It fades to nothing.</summary>
    private const double TeacherWeight = 0.03;

    public static Transformer Network(int width, int heads, int layers) =>
        new(KdlInputs.PerUser, KdlInputs.PerPair, KdlInputs.Outputs, width, heads, layers);

    /// <summary>Channel → features → network → beamformers.</summary>
    public static ComplexTensor Precode(Transformer network, Weights weights, ComplexTensor h, Tensor csiError)
    {
        h *= 1 - KktGraph.RedundantCollinear(h);
        Tensor leakage = KktGraph.Leakage(h, csiError);
        (Tensor tokens, Tensor pairs) = KdlFeatureGraph.Compute(h, leakage);
        KdlOutputs decision = Decide(network.Forward(weights, tokens, tokens, pairs));
        return Reconstruct(h, leakage, decision);
    }

    /// <summary>
    /// Users with a positive gate are served, and always the one with the highest. λ and ϱ are softmaxes over them.
    /// </summary>
    public static KdlOutputs Decide(Tensor outputs)
    {
        Tensor gate = outputs.Part(axis: 1, start: 0, length: 1);
        Tensor logarithms = outputs.Part(axis: 1, start: 1, length: 3).Squash(KdlInputs.LogRange) * KdlInputs.LogRange;
        Tensor positive = logarithms.Exp(); // [K, (λ, ϱ, κ), B]

        Tensor odds = positive.Part(axis: 1, start: 0, length: 2);
        Tensor threshold = -(-gate.Max(0)).Relu(); // min(0, the highest gate)
        Tensor shares = odds * gate.AtLeast(threshold);
        shares /= shares.Sum(0);
        return new(
            gate,
            Lambda: shares.Part(1, 0, 1),
            Rho: shares.Part(1, 1, 1),
            LeakageWeight: positive.Part(1, 2, 1)
        );
    }

    /// <summary>Leakage that is counted as noise lowers a user's dual.</summary>
    public static Tensor Duals(KdlOutputs decision, Tensor leakage) =>
        decision.Lambda / (decision.LeakageWeight * leakage + 1);

    public static ComplexTensor Reconstruct(ComplexTensor h, Tensor leakage, KdlOutputs decision) =>
        KktGraph.Beamformers(h, Duals(decision, leakage), decision.Rho);

    /// <summary>
    /// The negative sum rate, as in the paper, and two terms for the gate. That is hard, so the rate has no gradient
    /// for it. It learns from what other choices of users would really have gained, and at first also from greedy
    /// removal.
    /// </summary>
    /// <param name="decision">The network's.</param>
    /// <param name="rate">The sum rate of its beamformers on the true channel, [1, 1, B].</param>
    /// <param name="others">What other choices of users would have given.</param>
    /// <param name="progress">The share of the run that is done.</param>
    public static Tensor Loss(KdlOutputs decision, Tensor rate, Alternatives others, double progress)
    {
        // The gates' leaning towards each other choice is pulled up by what it would have gained, and down by what it
        // would have lost. Each drop counts relative to its own rate, or the high-SNR drops would drown the rest.
        Tensor towardsChoice = (others.Changes * decision.Gate.Swap(0, 1)).Sum(1); // [choice, 1, B]
        Tensor usersChanged = (others.Changes * others.Changes).Sum(1).Floor(1);
        Tensor leaning = towardsChoice / usersChanged;
        Tensor gain = others.Gains / others.Scale;
        Tensor regret = CrossEntropy(leaning, yes: gain.Relu(), no: (-gain).Relu());

        Tensor imitation = CrossEntropy(decision.Gate, yes: others.Teacher, no: 1 - others.Teacher);
        double trust = TeacherWeight * Math.Pow(1 - progress, 2);
        return regret * RegretWeight + imitation * trust - rate / others.Scale;
    }

    /// <summary>With a weight for each outcome, summed over the first axis.</summary>
    private static Tensor CrossEntropy(Tensor logit, Tensor yes, Tensor no)
    {
        // softplus(−x) = softplus(x) − x
        Tensor softplus = new TorchTensor(TorchCalls.Softplus(TorchTensor.Of(logit)));
        return ((yes + no) * softplus - yes * logit).Sum(0);
    }
}
