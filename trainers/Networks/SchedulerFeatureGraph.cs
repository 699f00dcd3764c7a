using PassML.Inference.ShortTerm.Scheduler;
using static PassML.Inference.ShortTerm.Scheduler.SchedulerInputs;

namespace PassML.Trainers;

/// <summary>Users as the transmitter knows them.</summary>
/// <param name="H">[K, N, B].</param>
/// <param name="Weights">[K, 1, B].</param>
/// <param name="CsiError">The normalised MSE of H.</param>
internal sealed record Crowd(ComplexTensor H, Tensor Weights, Tensor CsiError)
{
    public Tensor Leakage => field ??= KktGraph.Leakage(H, CsiError);

    /// <summary>‖h_k‖².</summary>
    public Tensor Strength => field ??= H.Power.Sum(1);

    /// <summary>1 for each user whose weight is above zero.</summary>
    public Tensor Counts => field ??= 1 - (-Weights).AtLeast(Weights.Constant(0));

    public Tensor Waveguides => field ??= H.Re.Swap(0, 1).Eye().Sum(0).Sum(1);

    /// <summary>Those who have a stream, given [K, streams, B] with a 1 for each of them.</summary>
    public Crowd Scheduled(Tensor assignment)
    {
        Tensor Gather(Tensor ofUsers) => (assignment.Insert(2) * ofUsers.Insert(1)).Sum(0).Remove(0);
        return new(H.Map(Gather), Gather(Weights), CsiError);
    }
}

/// <summary>An empty stream, as the network sees it.</summary>
/// <param name="Tokens">[K, features, B].</param>
/// <param name="Open">[K, 1, B]: 1 for each user who can take it.</param>
/// <param name="MayStayEmpty">[1, 1, B]: 1 where someone has another stream.</param>
internal sealed record FreeStream(Tensor Tokens, Tensor Open, Tensor MayStayEmpty);

/// <summary>The scheduler's inputs as tensor operations. <see cref="SchedulerInputs"/> has their formulas.</summary>
internal static class SchedulerFeatureGraph
{
    /// <summary>As <see cref="SchedulerState.DescribeScheduled"/>.</summary>
    public static Tensor Scheduled(Crowd scheduled)
    {
        Tensor share = scheduled.Weights / scheduled.Weights.Sum(0);
        return Tokens(Common(scheduled, SinrOf(scheduled), share, scheduled.Counts.Sum(0)), scheduled.Counts);
    }

    /// <summary>As <see cref="SchedulerState.DescribeCandidates"/>, for an assignment [K, streams, B].</summary>
    public static FreeStream Candidates(Crowd crowd, Tensor assignment, double passesLeft)
    {
        Crowd scheduled = crowd.Scheduled(assignment);
        Tensor open = crowd.Counts * (1 - assignment.Sum(1));
        Tensor count = scheduled.Counts.Sum(0);
        Tensor mayStayEmpty = count.AtLeast(count.Constant(1));
        Tensor scheduledWeight = scheduled.Weights.Sum(0);
        Tensor nats = ((SinrOf(scheduled) + 1).Log() * scheduled.Weights).Sum(0);

        // The rank-one update of A by each candidate.
        Tensor assumed = scheduledWeight + scheduledWeight / count.Floor(1);
        Tensor total = (assumed + crowd.Weights * (1 - mayStayEmpty)).Floor(Least);
        Tensor scheduledScale = Dual(scheduled, scheduled.Weights / assumed.Floor(Least)).Sqrt();
        Tensor dual = Dual(crowd, crowd.Weights / total);
        ComplexTensor inverse = Inverse(scheduled, scheduledScale);
        ComplexTensor cross = (scheduled.H * scheduledScale).Times((crowd.H * dual.Sqrt()).Adjoint); // [streams, K, B]
        ComplexTensor update = inverse.Times(cross);
        Tensor explained = (update.Re * cross.Re + update.Im * cross.Im).Sum(0).Swap(0, 1);
        Tensor ownMse = 1 / (dual * crowd.Strength + 1 - explained).Floor(1);
        Tensor othersMse = update.Power * ownMse.Swap(0, 1) + Diagonal(inverse); // [streams, K, B]

        Tensor weightAfter = (scheduledWeight + crowd.Weights).Floor(Least);
        Tensor boost = total / weightAfter;
        Tensor sinr = SinrOf(ownMse) * boost;
        Tensor others = ((SinrOf(othersMse) * boost.Swap(0, 1) + 1).Log() * scheduled.Weights).Sum(0).Swap(0, 1);
        Tensor gain = (sinr + 1).Log() * crowd.Weights + others - nats;
        Tensor topGain = (gain * open - (1 - open) * Scheduler.Barred).Max(0);
        Tensor perNat = 1 / (nats + topGain.Relu()).Floor(Least);
        Tensor perUnit = (count + 1) * perNat;

        Dictionary<SchedulerFeature, Tensor> features = Common(crowd, sinr, crowd.Weights / weightAfter, count + 1);
        Tensor parts = crowd.H.Power / crowd.Strength.Floor(Least);
        features[SchedulerFeature.PassesLeft] = open.Constant(passesLeft);
        features[SchedulerFeature.Crowding] = (open.Eye().Sum(0).Sum(1) / crowd.Waveguides).Log();
        features[SchedulerFeature.Focus] = (parts * parts).Sum(1);
        features[SchedulerFeature.Gain] = features[SchedulerFeature.GainSign] = gain * perUnit;
        features[SchedulerFeature.BehindTopGain] = features[SchedulerFeature.IsTopGain] = (gain - topGain) * perUnit;
        features[SchedulerFeature.Prospect] =
            Prospect(crowd, streams: scheduled.Weights.Eye().Sum(0).Sum(1)) * perNat - 1;
        return new(Tokens(features, open), open, mayStayEmpty);
    }

    /// <summary>prospect_k, as in <see cref="SchedulerState"/>.</summary>
    private static Tensor Prospect(Crowd crowd, Tensor streams)
    {
        Tensor served = (streams + 1) * 0.5;
        Tensor kept = (crowd.Waveguides - served + 1) / crowd.Waveguides;
        Tensor signal = crowd.Strength * (kept / served);
        Tensor noise = crowd.Leakage * (1 - 1 / served) + 1;
        return crowd.Weights * served * (signal / noise + 1).Log();
    }

    /// <summary>As <see cref="Problem.Dual"/>.</summary>
    private static Tensor Dual(Crowd users, Tensor share) => share / (users.Leakage * (1 - share).Relu() + 1);

    /// <summary>A = (I + √q G √q)⁻¹.</summary>
    private static ComplexTensor Inverse(Crowd scheduled, Tensor rootDuals)
    {
        ComplexTensor scaled = scheduled.H * rootDuals;
        return scaled.Times(scaled.Adjoint).RegularisedInverse();
    }

    private static Tensor Diagonal(ComplexTensor matrix) => (matrix.Re * matrix.Re.Eye()).Sum(1);

    private static Tensor SinrOf(Tensor mse) => (1 / mse.Floor(Least) - 1).Relu();

    /// <summary>
    /// Each one's SINR when the scheduled users share all the power. The floor keeps the root differentiable at an
    /// empty stream.
    /// </summary>
    private static Tensor SinrOf(Crowd scheduled)
    {
        Tensor duals = Dual(scheduled, scheduled.Weights / scheduled.Weights.Sum(0).Floor(Least));
        return SinrOf(Diagonal(Inverse(scheduled, duals.Floor(Least).Sqrt())));
    }

    private static Dictionary<SchedulerFeature, Tensor> Common(Crowd users, Tensor sinr, Tensor share, Tensor served)
    {
        Tensor rate = (sinr + 1).Log();
        return new()
        {
            [SchedulerFeature.IsOpen] = rate.Constant(1),
            [SchedulerFeature.Rate] = rate,
            [SchedulerFeature.LowRate] = rate,
            [SchedulerFeature.Mse] = 1 / (sinr + 1),
            [SchedulerFeature.Interference] = (share * users.Strength + 1).Log() - rate,
            [SchedulerFeature.Share] = share,
            [SchedulerFeature.RelativeShare] = (share * served).Floor(Least).Log(),
            [SchedulerFeature.Leakage] = (users.Leakage + 1).Log(),
            [SchedulerFeature.Load] = served / users.Waveguides,
        };
    }

    private static Tensor Tokens(Dictionary<SchedulerFeature, Tensor> features, Tensor open)
    {
        Tensor Token(SchedulerFeature feature) =>
            features.TryGetValue(feature, out Tensor? value)
                ? KdlFeatureGraph.Scale(value, ScalingOf(feature)) * open
                : open * 0;
        return Tensor.Concatenate(axis: 1, [.. Enum.GetValues<SchedulerFeature>().Select(Token)]);
    }
}
