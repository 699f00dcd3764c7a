using TorchSharp;

namespace PassML.Training;

/// <summary>
/// Trains the placer with no labels, on the negative expected rate of its own layouts. The channel kernels give that
/// rate's slope for each antenna, in double precision, and TorchSharp carries it back through the network.
/// </summary>
internal sealed class PlacerLearner : ILearner
{
    private const int ValidationBatches = 30;

    /// <summary>
    /// Samples of the users for each query, in blocks of eight. Many queries with few samples learn the fastest.
    /// </summary>
    private const int SampleBlocks = 3;

    private readonly Transformer _network;
    private readonly PlacerExamples _training;
    private readonly PlacerQuery[][] _validation;
    private readonly ulong _samples;

    public PlacerLearner(TrainingSettings settings, Scenario? favoured)
    {
        _network = settings.Network();
        Parameters = new(_network, sameTokens: true);
        _training = new(settings, favoured, DropPurpose.Training);
        PlacerExamples unseen = new(settings, favoured, DropPurpose.Validation);
        _validation = [.. Enumerable.Range(0, ValidationBatches).Select(number => unseen.Draw(number))];
        _samples = Rng.Key(settings.Seed, DropPurpose.Training, RandomStream.Whereabouts);
    }

    public Parameters Parameters { get; }

    /// <summary>The aimed rule's rate on the validation queries. It ignores their limits on travel.</summary>
    public double AimedRate() =>
        Validation(queries =>
            [.. queries.Select(query => AimedRule.Place(query.Room, Track.All(query.Room), query.Users, query.Owners))]
        );

    public (Tensor Loss, double Rate) Step(Weights weights, int step)
    {
        PlacerQuery[] queries = _training.Draw(step);
        PlacerInputs inputs = new(queries);
        (Groups groups, double[][] layouts) = Run(weights, inputs);
        (int antennas, int batch) = (inputs.Antennas, inputs.Batch);
        double[] ofMiddle = new double[inputs.Count * batch];
        double[] ofOffsets = new double[inputs.Count * antennas * batch];
        double[] slopes = new double[layouts[0].Length];
        double rate = 0;
        foreach ((int b, ExpectedRate judge) in Judges(queries, new(_samples, step)).Index())
        {
            rate += judge.Slopes(layouts[b], slopes) / batch;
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
        return ((gain.Detach() - gain - rate) * (1.0 / queries[0].Owners.Length), rate);
    }

    public double Validate(Weights weights) =>
        Validation(queries =>
        {
            using DisposeScope scope = torch.NewDisposeScope();
            return Run(weights, new(queries)).Layouts;
        });

    /// <summary>For each query in turn, a judge that holds samples of its users.</summary>
    private static IEnumerable<ExpectedRate> Judges(PlacerQuery[] queries, Rng rng)
    {
        ExpectedRate? judge = null;
        for (int b = 0; b < queries.Length; b++)
        {
            bool sameRoom = b > 0 && ReferenceEquals(queries[b].Room, queries[b - 1].Room);
            judge = sameRoom ? judge! : new(queries[b].Room, SampleBlocks);
            judge.Sample(queries[b].Users, ref rng);
            yield return judge;
        }
    }

    private double Validation(Func<PlacerQuery[], double[][]> place) =>
        _validation
            .Select(
                (queries, number) =>
                    Judges(queries, new(_samples, -1 - number))
                        .Zip(place(queries), (judge, layout) => judge.Mean(layout))
                        .Average()
            )
            .Average();

    private (Groups Groups, double[][] Layouts) Run(Weights weights, PlacerInputs inputs)
    {
        static float[] Floats(Tensor tensor) => TorchTensor.Of(tensor).detach().contiguous().data<float>().ToArray();
        Tensor[] tensors = [.. inputs.All.Select(input => TorchTensor.From(input.Values, input.Shape))];
        Groups groups = Placer.Place(_network, weights, tensors);
        (float[] middle, float[] offsets) = (Floats(groups.Middle), Floats(groups.Offsets));
        return (groups, [.. Enumerable.Range(0, inputs.Batch).Select(b => inputs.Layout(b, middle, offsets))]);
    }
}
