namespace PassML.Trainers;

/// <summary>Something to train: a network, and how it takes a step.</summary>
internal abstract class Learner(Transformer network, bool sameTokens)
{
    public Transformer Network => network;

    public Parameters Parameters { get; } = new(network, sameTokens);

    /// <summary>
    /// Takes one step, and returns its batch's mean loss and sum rate. If the gradient is not finite, it takes none and
    /// returns null.
    /// </summary>
    public abstract (double Loss, double Rate)? Step(Trainer trainer);
}

/// <summary>
/// The one training step, which each network fills in. Several threads each take a part of its batch.
/// </summary>
internal abstract class Learner<TExamples, TFeatures, TOutputs>(Transformer network, bool sameTokens = true)
    : Learner(network, sameTokens)
{
    public sealed override (double Loss, double Rate)? Step(Trainer trainer)
    {
        Trainer.Gradient[] gradients = trainer.Differentiate(
            (network, part) =>
            {
                TExamples examples = Examples(trainer.Step, part);
                TFeatures features = Features(examples);
                TOutputs outputs = Forward(network, features);
                return Loss(examples, features, outputs, trainer.Progress);
            }
        );
        return trainer.Update(gradients);
    }

    /// <summary>One part of a step's batch. It depends only on the seed and these two numbers.</summary>
    protected abstract TExamples Examples(int step, int part);

    /// <summary>What the network is shown of them.</summary>
    protected abstract TFeatures Features(TExamples examples);

    protected abstract TOutputs Forward(TorchNetwork network, TFeatures features);

    /// <summary>A tensor whose mean is minimised, and the mean sum rate. Progress runs from 0 to 1.</summary>
    protected abstract (Tensor, double) Loss(TExamples examples, TFeatures features, TOutputs outputs, double progress);
}
