using TorchSharp;

namespace PassML.Training;

/// <summary>
/// Trains the KDL network on the negative sum rate, as the paper does. The serve-or-not gate is hard, so the rate has no
/// gradient for it; it learns from what switching each user would really have gained, and at first also from greedy removal.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="training">The batch of each step.</param>
/// <param name="validation">Batches that training never sees.</param>
internal sealed class KdlLearner(TrainingSettings settings, Func<long, Example> training, IReadOnlyList<Example> validation) : ILearner
{
    private const double RegretWeight = 2, TeacherWeight = 0.03;
    private readonly Transformer _network = settings.Network();

    public Parameters Parameters { get; } = new(settings.Network(), sameTokens: true);

    public (Tensor Loss, double Rate) Step(Weights weights, int step)
    {
        Example example = training(step);
        ExampleLanes lanes = new(example);
        (Decision decision, Tensor rate) = Run(weights, example, lanes);
        (double[] teacher, double[] advantage, double[] scale) = lanes.Judge(TorchTensor.Values(decision.Lambda));
        Tensor Column(double[] values) => TorchTensor.From(values, values.Length / example.Channels.Drops, 1, example.Channels.Drops);

        // Each drop counts relative to its own rate, or the high-SNR drops would drown the rest.
        Tensor gain = Column(advantage) / Column(scale), chosen = Column(teacher);
        double trust = TeacherWeight * (1 - (double)step / settings.Steps);
        Tensor towardsOn = gain.Relu() * RegretWeight + chosen * trust, towardsOff = (-gain).Relu() * RegretWeight + (1 - chosen) * trust;
        Tensor gateLoss = (towardsOn * Softplus(-decision.Gate) + towardsOff * Softplus(decision.Gate)).Sum(0);
        return (gateLoss - rate / Column(scale), TorchTensor.Values(rate).Average());
    }

    public double Validate(Weights weights) => validation.Average(example =>
    {
        using DisposeScope scope = torch.NewDisposeScope();
        return TorchTensor.Values(Run(weights, example, new(example)).Rate).Average();
    });

    private static TorchTensor Softplus(Tensor x) => new(TorchTensor.Of(x).softplus());

    private (Decision Decision, Tensor Rate) Run(Weights weights, Example example, ExampleLanes lanes)
    {
        (Tensor tokens, Tensor pairs, Tensor leakage) = lanes.Features();
        Decision decision = Kdl.Decide(TorchTensor.ToDouble(_network.Forward(weights, tokens, tokens, pairs)));
        return (decision, Kdl.SumRate(TorchTensor.From(example.Channels), Kdl.Reconstruct(TorchTensor.From(example.Known), leakage, decision)));
    }
}
