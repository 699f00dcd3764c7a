namespace PassML.Trainers;

/// <summary>Trains the network of <see cref="Kdl"/>.</summary>
/// <param name="settings">The run.</param>
/// <param name="training">Each part of the batch of each step.</param>
internal sealed class KdlLearner(TrainingSettings settings, Func<long, int, Example> training)
    : Learner<KdlBatch, KdlTokens, KdlOutputs>(settings.Network())
{
    protected override KdlBatch Examples(int step, int part) => new(training(step, part));

    protected override KdlTokens Features(KdlBatch batch) => batch.Features();

    protected override KdlOutputs Forward(TorchNetwork network, KdlTokens features) =>
        Kdl.Decide(TorchTensor.ToDouble(network.Forward(features.Tokens, features.Pairs)));

    protected override (Tensor, double) Loss(KdlBatch batch, KdlTokens features, KdlOutputs decision, double progress)
    {
        // The kernels give the rate and its slopes in closed form, and this tensor has both.
        Tensor dualsAndPowers = Tensor.Concatenate(axis: 1, Kdl.Duals(decision, features.Leakage), decision.Rho);
        double[] decided = TorchTensor.Values(dualsAndPowers);
        (double[] rates, Tensor slopes) = batch.RateAndSlopes(decided);
        Tensor change = ((dualsAndPowers - dualsAndPowers.Detach()) * slopes).Sum(0).Sum(1);
        Tensor rate = change + TorchTensor.From(rates, 1, 1, rates.Length);

        Alternatives others = new AlternativeUsers(batch).Try(decided);
        return (Kdl.Loss(decision, rate, others, progress), rates.Average());
    }
}
