using TorchSharp;

namespace PassML.Training;

/// <summary>
/// Trains the scheduler. λ and ϱ learn from the slope of the weighted sum rate. A choice has no slope, so each drop is
/// seated several times at random by the scores, and the choices that led to more than the drop's mean become likelier
/// (REINFORCE). At first the scores also imitate the highest gain.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="training">The batch of each step.</param>
/// <param name="validation">Batches that training never sees.</param>
internal sealed class SchedulerLearner(
    TrainingSettings settings,
    Func<long, Example> training,
    IReadOnlyList<Example> validation
) : ILearner
{
    /// <summary>Times that each drop is seated.</summary>
    private const int Tries = 4;

    /// <summary>About this many of a step's passes are learned from, which bounds its cost in a large room.</summary>
    private const double PassesLearned = 8;

    /// <summary>The odds of a choice are exp(this × its score).</summary>
    private const double Sharpness = 8;

    /// <summary>The weight of a try that is one standard deviation above its drop's others.</summary>
    private const double AdvantageWeight = 0.002;

    /// <summary>The weight of the greedy choice at the first step. It fades to nothing.</summary>
    private const double TeacherWeight = 0.002;

    /// <summary>Its weight at every step for drops with a CSI error, whose rates are too noisy to learn from.</summary>
    private const double NoisyTeacherWeight = 0.003;

    /// <summary>
    /// The weight of the choices' entropy, without which the scores grow too sure to try anything else. It fades too.
    /// </summary>
    private const double EntropyWeight = 1e-4;

    private const double WeightedShare = 0.4;
    private const double WidestWeightsDb = 45;

    /// <summary>Keeps the division by a drop's rate finite.</summary>
    private const double LeastScale = 1e-6;

    private readonly Transformer _network = settings.Network();

    public Parameters Parameters { get; } = new(settings.Network(), sameTokens: true);

    public (Tensor Loss, double Rate) Step(Weights weights, int step)
    {
        Rng rng = new(Rng.Key(settings.Seed, DropPurpose.Training, RandomStream.SchedulerTries), step);
        Example example = Repeated(training(step), Tries);
        double[] priorities = AnyWeights(example.Channels, ref rng);
        Rollout rollout = new(example.Known, priorities, example.Link);
        (Tensor taken, Tensor greedy, Tensor entropy) = Explore(weights, rollout, example, rng);

        Tensor rate = Serve(weights, example, priorities, rollout);
        double[] rates = TorchTensor.Values(rate);
        double[] means =
        [
            .. rates.Chunk(Tries).SelectMany(tries => Enumerable.Repeat(tries.Average() + LeastScale, Tries)),
        ];
        Tensor relative = rate / TorchTensor.From(means, 1, 1, means.Length);
        Tensor advantage = TorchTensor.From(rates.Chunk(Tries).SelectMany(Standardised).ToArray(), 1, 1, rates.Length);
        double left = 1 - (double)step / settings.Steps;
        double trust = example.CsiError > 0 ? NoisyTeacherWeight : TeacherWeight * Math.Pow(left, 8);
        Tensor guidance = greedy * trust + entropy * (EntropyWeight * left);
        return (-(relative + advantage * taken * AdvantageWeight + guidance), rates.Average());
    }

    public double Validate(Weights weights) =>
        validation.Average(batch =>
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Example example = Repeated(batch, tries: 1);
            double[] equal = [.. Enumerable.Repeat(1.0, example.Channels.Drops * example.Channels.Users)];
            Rollout rollout = new(example.Known, equal, example.Link);
            for (int pass = 0; pass < rollout.Passes; pass++)
            {
                rollout.Advance(pass, tokens => Floats(Logits(weights, tokens, example.Channels)));
            }

            return TorchTensor.Values(Serve(weights, example, equal, rollout)).Take(batch.Channels.Drops).Average();
        });

    /// <summary>
    /// In standard deviations, so that drops whose tries differ little still teach. Below a thousandth of the rate they
    /// fade.
    /// </summary>
    private static IEnumerable<double> Standardised(double[] tries)
    {
        double mean = tries.Average();
        double spread = Math.Sqrt(tries.Average(rate => Math.Pow(rate - mean, 2))) + mean / 1000 + LeastScale;
        return tries.Select(rate => (rate - mean) / spread);
    }

    private static float[] Floats(Tensor tensor) =>
        TorchTensor.Of(tensor).detach().contiguous().data<float>().ToArray();

    /// <summary>The batch in whole blocks, in which each run of this many drops repeats its first.</summary>
    private static Example Repeated(Example example, int tries)
    {
        ChannelBatch Repeat(ChannelBatch channels)
        {
            ChannelBatch repeated = new(Simd.Blocks(channels.Drops) * Simd.Width, channels.Users, channels.Waveguides);
            for (int drop = 0; drop < repeated.Drops; drop++)
            {
                channels[drop / tries * tries % channels.Drops].CopyTo(repeated[drop]);
            }

            return repeated;
        }

        return example with
        {
            Channels = Repeat(example.Channels),
            Known = Repeat(example.Known),
        };
    }

    /// <summary>[drop, user]: equal, or spread evenly in decibels.</summary>
    private static double[] AnyWeights(ChannelBatch channels, ref Rng rng)
    {
        List<double> weights = [];
        double[] drop = new double[channels.Users];
        while (weights.Count < channels.Drops * channels.Users)
        {
            double spreadDb = rng.Chance(WeightedShare) ? rng.Uniform(0, WidestWeightsDb) : 0;
            foreach (ref double weight in drop.AsSpan())
            {
                weight = Math.Pow(10, -rng.Uniform(0, spreadDb) / 10);
            }

            weights.AddRange(Enumerable.Repeat(drop, Tries).SelectMany(same => same));
        }

        return [.. weights];
    }

    /// <summary>The log-odds [K + 1, 1, B] of each choice, with a last one for leaving the seat empty.</summary>
    private static Tensor LogOdds(Tensor logits, Tensor open)
    {
        Tensor bids = Tensor.Concatenate(axis: 0, logits, logits.Part(0, 0, 1) * 0) - (1 - open) * 1e4;
        Tensor shifted = bids - bids.Max(0).Detach();
        return shifted - shifted.Exp().Sum(0).Log();
    }

    /// <summary>
    /// Seats the users at random. It returns sums [1, 1, B] over the passes: the log-odds of the choices made, those of
    /// the greedy ones, and the entropy.
    /// </summary>
    private (Tensor Taken, Tensor Greedy, Tensor Entropy) Explore(
        Weights weights,
        Rollout rollout,
        Example example,
        Rng rng
    )
    {
        ChannelBatch shape = example.Channels;
        Tensor Choices(float[] values) => TorchTensor.From(values, shape.Users + 1, 1, shape.Drops);

        // Adding Gumbel noise and taking the highest is a draw from the softmax. The empty seat's noise moves to the
        // rest.
        float Gumbel() => -MathF.Log(-MathF.Log((float)rng.Uniform(1e-7, 1 - 1e-7)));
        float[] Noisy(Tensor logits)
        {
            float[] scores = Floats(logits);
            float[] empty = [.. Enumerable.Range(0, shape.Drops).Select(_ => Gumbel())];
            for (int i = 0; i < scores.Length; i++)
            {
                scores[i] += Gumbel() - empty[i % shape.Drops];
            }

            return scores;
        }

        Tensor taken = TorchTensor.From(new float[shape.Drops], 1, 1, shape.Drops);
        Tensor greedy = taken;
        Tensor entropy = taken;
        for (int pass = 0; pass < rollout.Passes; pass++)
        {
            // Under a CSI error, the second pass decides between one user and many.
            bool learned = rng.Chance(PassesLearned / rollout.Passes) || (pass == 1 && example.CsiError > 0);
            using DisposeScope? unlearned = learned ? null : torch.NewDisposeScope();
            Tensor? logits = null;
            Turn turn = rollout.Advance(pass, tokens => Noisy(logits = Logits(weights, tokens, shape)));
            if (learned)
            {
                Tensor logOdds = LogOdds(logits!, Choices(turn.Open));
                taken += (logOdds * Choices(turn.Taken)).Sum(0);
                greedy += (logOdds * Choices(turn.Greedy)).Sum(0);
                entropy -= (logOdds * logOdds.Exp()).Sum(0);
            }
        }

        return (TorchTensor.ToDouble(taken), TorchTensor.ToDouble(greedy), TorchTensor.ToDouble(entropy));
    }

    private Tensor Logits(Weights weights, float[] tokens, ChannelBatch shape)
    {
        Tensor input = TorchTensor.From(tokens, shape.Users, SchedulerInputs.PerUser, shape.Drops);
        return Scheduler.Scores(_network.Forward(weights, input, input, null)) * Sharpness;
    }

    /// <summary>
    /// The weighted sum rate [1, 1, B]. The beamformers are made for the estimate, and scored on the true channel.
    /// </summary>
    private Tensor Serve(Weights weights, Example example, double[] priorities, Rollout rollout)
    {
        Tensor Network(Tensor tokens)
        {
            Tensor single = new TorchTensor(TorchTensor.Of(tokens).to_type(torch.float32));
            return TorchTensor.ToDouble(_network.Forward(weights, single, single, null));
        }

        Tensor byUser = TorchTensor.From(priorities, example.Channels.Drops, 1, example.Channels.Users).Swap(0, 2);
        Tensor seating = rollout.Seating();
        Crowd Seated(ChannelBatch channels) =>
            new Crowd(TorchTensor.From(channels), byUser, byUser.Constant(example.CsiError)).Seated(seating);
        Crowd known = Seated(example.Known);
        Crowd truth = example.CsiError > 0 ? Seated(example.Channels) : known;
        return Kdl.SumRate(truth.H, Scheduler.Serve(Network, known), known.Weights);
    }
}
