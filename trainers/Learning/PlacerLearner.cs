using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Trainers;

/// <summary>
/// Trains the placer with no labels, on the negative expected rate of its own layouts. The channel kernels give that
/// rate's slope for each antenna, in double precision, and TorchSharp carries it back through the network.
/// </summary>
internal sealed class PlacerLearner(TrainingSettings settings, Scenario? favoured)
    : Learner<(PlacerQuery[] Queries, Rng Samples), PlacerInputs, Groups>(settings.Network())
{
    /// <summary>
    /// Samples of the users for each query, in packs of eight. Many queries with few samples learn the fastest.
    /// </summary>
    private const int SamplePacks = 3;

    private readonly PlacerExamples _training = new(settings, favoured, DropPurpose.Training);
    private readonly ulong _samples = Rng.Key(settings.Seed, DropPurpose.Training, RandomStream.UserSamples);

    protected override (PlacerQuery[], Rng) Examples(int step, int part) =>
        (_training.Draw(step, part), new(_samples, (long)step * settings.Parts + part));

    protected override PlacerInputs Features((PlacerQuery[] Queries, Rng Samples) examples) => new(examples.Queries);

    protected override Groups Forward(TorchNetwork network, PlacerInputs inputs)
    {
        Tensor[] tensors = [.. inputs.All.Select(input => TorchTensor.From(input.Values, input.Shape))];
        return Placer.Place((tokens, pairs) => network.Forward(tokens, pairs), tensors);
    }

    protected override (Tensor, double) Loss(
        (PlacerQuery[] Queries, Rng Samples) examples,
        PlacerInputs inputs,
        Groups groups,
        double progress
    )
    {
        (PlacerQuery[] queries, Rng samples) = examples;

        (float[] middle, float[] offsets) = (TorchTensor.Floats(groups.Middle), TorchTensor.Floats(groups.Offsets));
        double[][] layouts = [.. Enumerable.Range(0, inputs.Batch).Select(b => inputs.Layout(b, middle, offsets))];
        (int antennas, int batch) = (inputs.Antennas, inputs.Batch);
        double[] ofMiddle = new double[inputs.Count * batch];
        double[] ofOffsets = new double[inputs.Count * antennas * batch];
        double[] slopes = new double[layouts[0].Length];
        double rate = 0;
        foreach ((int b, ExpectedRate expected) in ExpectedRates(queries, samples).Index())
        {
            rate += expected.Slopes(layouts[b], slopes) / batch;
            for (int i = 0; i < slopes.Length; i++)
            {
                ofMiddle[i / antennas * batch + b] += slopes[i];
                ofOffsets[i * batch + b] = slopes[i];
            }
        }

        // The gain has the rate's gradient and, with its own value taken away, no value. The loss is per waveguide.
        Tensor byMiddle = TorchTensor.ToDouble(groups.Middle) * TorchTensor.From(ofMiddle, inputs.Count, 1, batch);
        Tensor byOffsets =
            TorchTensor.ToDouble(groups.Offsets) * TorchTensor.From(ofOffsets, inputs.Count, antennas, batch);
        Tensor gain = (byMiddle + byOffsets.Sum(1)).Sum(0);
        return ((gain.Detach() - gain - rate) * (1.0 / queries[0].Assignment.Length), rate);
    }

    /// <summary>For each query in turn, an estimator that holds samples of its users.</summary>
    public static IEnumerable<ExpectedRate> ExpectedRates(PlacerQuery[] queries, Rng rng)
    {
        ExpectedRate? expected = null;
        for (int b = 0; b < queries.Length; b++)
        {
            bool sameRoom = b > 0 && ReferenceEquals(queries[b].Scenario, queries[b - 1].Scenario);
            expected = sameRoom ? expected! : new(queries[b].Scenario, SamplePacks);
            expected.Sample(queries[b].Users, ref rng);
            yield return expected;
        }
    }
}
