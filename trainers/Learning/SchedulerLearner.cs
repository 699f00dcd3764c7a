using PassML.Inference.ShortTerm.Scheduler;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Trains the scheduler. λ and ϱ learn from the slope of the weighted sum rate. A choice has no slope, so each drop is
/// scheduled several times at random by the scores, and the choices that led to more than the drop's mean become
/// likelier (REINFORCE). At first the scores also imitate the highest gain.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="training">Each part of the batch of each step.</param>
internal sealed class SchedulerLearner(TrainingSettings settings, Func<long, int, Example> training)
    : Learner<SchedulerLearner.Tasks, (SchedulerLearner.Tasks, Rollout), SchedulerLearner.Schedules>(settings.Network())
{
    /// <summary>Times that each drop is scheduled.</summary>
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

    protected override Tasks Examples(int step, int part)
    {
        ulong key = Rng.Key(settings.Seed, DropPurpose.Training, RandomStream.SchedulerTries);
        Rng rng = new(key, (long)step * settings.Parts + part);
        Example example = Repeated(training(step, part));
        double[] priorities = example.Weights is { } own
            ? [.. own.SelectMany(drop => drop.Select(weight => weight / drop.Max()))]
            : AnyWeights(example.Channels, ref rng);
        return new(example, priorities, rng);
    }

    /// <summary>Each pass has features of its own, which follow from the choices before it.</summary>
    protected override (Tasks, Rollout) Features(Tasks tasks) =>
        (tasks, new(tasks.Example.Known, tasks.Priorities, tasks.Example.Link));

    protected override Schedules Forward(TorchNetwork network, (Tasks, Rollout) features)
    {
        ((Example example, double[] priorities, Rng rng), Rollout rollout) = features;
        (Tensor taken, Tensor greedy, Tensor entropy) = Explore(network, rollout, example, rng);
        return new(Serve(network, example, priorities, rollout), taken, greedy, entropy);
    }

    protected override (Tensor, double) Loss(Tasks tasks, (Tasks, Rollout) features, Schedules outputs, double progress)
    {
        (Tensor rate, Tensor taken, Tensor greedy, Tensor entropy) = outputs;

        double[] rates = TorchTensor.Values(rate);
        double[] means =
        [
            .. rates.Chunk(Tries).SelectMany(tries => Enumerable.Repeat(tries.Average() + LeastScale, Tries)),
        ];
        Tensor relative = rate / TorchTensor.From(means, 1, 1, means.Length);
        Tensor advantage = TorchTensor.From(rates.Chunk(Tries).SelectMany(Standardised).ToArray(), 1, 1, rates.Length);
        double left = 1 - progress;
        double trust = tasks.Example.CsiModel.IsExact ? TeacherWeight * Math.Pow(left, 8) : NoisyTeacherWeight;
        Tensor guidance = greedy * trust + entropy * (EntropyWeight * left);
        return (-(relative + advantage * taken * AdvantageWeight + guidance), rates.Average());
    }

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

    /// <summary>The batch in whole packs, in which each run of tries repeats its first drop.</summary>
    private static Example Repeated(Example example)
    {
        int rows = example.Channels.Rows;
        int[] sources =
        [
            .. Enumerable.Range(0, Simd.Packs(rows) * Simd.Width).Select(drop => drop / Tries * Tries % rows),
        ];
        ChannelBatch Repeat(ChannelBatch channels)
        {
            ChannelBatch repeated = new(sources.Length, channels.Users, channels.Waveguides);
            for (int drop = 0; drop < repeated.Rows; drop++)
            {
                channels[sources[drop]].CopyTo(repeated[drop]);
            }

            return repeated;
        }

        return example with
        {
            Channels = Repeat(example.Channels),
            Known = Repeat(example.Known),
            Weights = example.Weights is { } weights ? Array.ConvertAll(sources, drop => weights[drop]) : null,
        };
    }

    /// <summary>[drop, user]: equal, or spread evenly in decibels.</summary>
    private static double[] AnyWeights(ChannelBatch channels, ref Rng rng)
    {
        List<double> weights = [];
        double[] drop = new double[channels.Users];
        while (weights.Count < channels.Rows * channels.Users)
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

    /// <summary>The log-odds [K + 1, 1, B] of each choice, with a last one for leaving the stream empty.</summary>
    private static Tensor LogOdds(Tensor logits, Tensor open)
    {
        Tensor bids = Tensor.Concatenate(axis: 0, logits, logits.Part(0, 0, 1) * 0) - (1 - open) * 1e4;
        Tensor shifted = bids - bids.Max(0).Detach();
        return shifted - shifted.Exp().Sum(0).Log();
    }

    /// <summary>
    /// Schedules the users at random. It returns sums [1, 1, B] over the passes: the log-odds of the choices made,
    /// those of the greedy ones, and the entropy.
    /// </summary>
    private static (Tensor Taken, Tensor Greedy, Tensor Entropy) Explore(
        TorchNetwork network,
        Rollout rollout,
        Example example,
        Rng rng
    )
    {
        ChannelBatch shape = example.Channels;
        Tensor Choices(float[] values) => TorchTensor.From(values, shape.Users + 1, 1, shape.Rows);

        // Adding Gumbel noise and taking the highest is a draw from the softmax. The empty stream's noise moves to the
        // rest.
        float Gumbel() => -MathF.Log(-MathF.Log((float)rng.Uniform(1e-7, 1 - 1e-7)));
        float[] Noisy(Tensor logits)
        {
            float[] scores = TorchTensor.Floats(logits);
            float[] empty = [.. Enumerable.Range(0, shape.Rows).Select(_ => Gumbel())];
            for (int i = 0; i < scores.Length; i++)
            {
                scores[i] += Gumbel() - empty[i % shape.Rows];
            }

            return scores;
        }

        Tensor taken = TorchTensor.From(new float[shape.Rows], 1, 1, shape.Rows);
        Tensor greedy = taken;
        Tensor entropy = taken;
        for (int pass = 0; pass < rollout.Passes; pass++)
        {
            // Under a CSI error, the second pass decides between one user and many.
            bool learned = rng.Chance(PassesLearned / rollout.Passes) || (pass == 1 && !example.CsiModel.IsExact);
            using DisposeScope? unlearned = learned ? null : torch.NewDisposeScope();
            Tensor? logits = null;
            SchedulerPass choices = rollout.Advance(pass, tokens => Noisy(logits = Logits(network, tokens, shape)));
            if (learned)
            {
                Tensor logOdds = LogOdds(logits!, Choices(choices.Open));
                taken += (logOdds * Choices(choices.Taken)).Sum(0);
                greedy += (logOdds * Choices(choices.Greedy)).Sum(0);
                entropy -= (logOdds * logOdds.Exp()).Sum(0);
            }
        }

        return (TorchTensor.ToDouble(taken), TorchTensor.ToDouble(greedy), TorchTensor.ToDouble(entropy));
    }

    private static Tensor Logits(TorchNetwork network, float[] tokens, ChannelBatch shape)
    {
        Tensor input = TorchTensor.From(tokens, shape.Users, SchedulerInputs.PerUser, shape.Rows);
        return Scheduler.Scores(network.Forward(input)) * Sharpness;
    }

    /// <summary>
    /// The weighted sum rate [1, 1, B]. The beamformers are made for the estimate, and scored on the true channel.
    /// </summary>
    private static Tensor Serve(TorchNetwork network, Example example, double[] priorities, Rollout rollout)
    {
        Tensor Outputs(Tensor tokens)
        {
            Tensor single = new TorchTensor(TorchTensor.Of(tokens).to_type(torch.float32));
            return TorchTensor.ToDouble(network.Forward(single));
        }

        Tensor byUser = TorchTensor.From(priorities, example.Channels.Rows, 1, example.Channels.Users).Swap(0, 2);
        Tensor assignment = rollout.Assignment();
        Crowd Scheduled(ChannelBatch channels) =>
            new Crowd(TorchTensor.From(channels), byUser, byUser.Constant(example.CsiModel.Error)).Scheduled(
                assignment
            );
        Crowd known = Scheduled(example.Known);
        Crowd truth = example.CsiModel.IsExact ? known : Scheduled(example.Channels);
        return KktGraph.SumRate(truth.H, Scheduler.Serve(Outputs, known), known.Weights);
    }

    /// <summary>Drops to schedule, their weights [drop, user], and the draws of the random choices.</summary>
    internal sealed record Tasks(Example Example, double[] Priorities, Rng Rng);

    /// <summary>Each [1, 1, B]: the weighted sum rate, and what <see cref="Explore"/> returns.</summary>
    internal sealed record Schedules(Tensor Rate, Tensor Taken, Tensor Greedy, Tensor Entropy);
}
