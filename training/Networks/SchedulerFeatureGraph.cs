using static PassML.Inference.SchedulerInputs;

namespace PassML.Training;

/// <summary>Users as the transmitter knows them.</summary>
/// <param name="H">[K, N, B].</param>
/// <param name="Weights">[K, 1, B].</param>
/// <param name="CsiError">The normalised MSE of H.</param>
internal sealed record Crowd(ComplexTensor H, Tensor Weights, Tensor CsiError)
{
    public Tensor Leakage => field ??= Kdl.Leakage(H, CsiError);

    /// <summary>‖h_k‖².</summary>
    public Tensor Strength => field ??= H.Power.Sum(1);

    /// <summary>1 for each user whose weight is above zero.</summary>
    public Tensor Counts => field ??= 1 - (-Weights).AtLeast(Weights.Constant(0));

    public Tensor Waveguides => field ??= H.Re.Swap(0, 1).Eye().Sum(0).Sum(1);

    /// <summary>Those who have a seat, given [K, seats, B] with a 1 for each of them.</summary>
    public Crowd Seated(Tensor seating)
    {
        Tensor Gather(Tensor ofUsers) => (seating.Insert(2) * ofUsers.Insert(1)).Sum(0).Remove(0);
        return new(H.Map(Gather), Gather(Weights), CsiError);
    }
}

/// <summary>An empty seat, as the network sees it.</summary>
/// <param name="Tokens">[K, features, B].</param>
/// <param name="Open">[K, 1, B]: 1 for each user who can take it.</param>
/// <param name="MayStayEmpty">[1, 1, B]: 1 where someone has another seat.</param>
internal sealed record Vacancy(Tensor Tokens, Tensor Open, Tensor MayStayEmpty);

/// <summary>The scheduler's inputs as tensor operations. <see cref="SchedulerInputs"/> has their formulas.</summary>
internal static class SchedulerFeatureGraph
{
    /// <summary>As <see cref="Seating.DescribeSeated"/>.</summary>
    public static Tensor Seated(Crowd seated)
    {
        Tensor share = seated.Weights / seated.Weights.Sum(0);
        return Tokens(Common(seated, SinrOf(seated), share, seated.Counts.Sum(0)), seated.Counts);
    }

    /// <summary>As <see cref="Seating.DescribeWaiting"/>, for a seating [K, seats, B].</summary>
    public static Vacancy Waiting(Crowd crowd, Tensor seating, double passesLeft)
    {
        Crowd seated = crowd.Seated(seating);
        Tensor open = crowd.Counts * (1 - seating.Sum(1));
        Tensor count = seated.Counts.Sum(0);
        Tensor mayStayEmpty = count.AtLeast(count.Constant(1));
        Tensor seatedWeight = seated.Weights.Sum(0);
        Tensor nats = ((SinrOf(seated) + 1).Log() * seated.Weights).Sum(0);

        // The rank-one update of A by each newcomer.
        Tensor assumed = seatedWeight + seatedWeight / count.Floor(1);
        Tensor total = (assumed + crowd.Weights * (1 - mayStayEmpty)).Floor(Least);
        Tensor seatedScale = Dual(seated, seated.Weights / assumed.Floor(Least)).Sqrt();
        Tensor dual = Dual(crowd, crowd.Weights / total);
        ComplexTensor inverse = Inverse(seated, seatedScale);
        ComplexTensor cross = (seated.H * seatedScale).Times((crowd.H * dual.Sqrt()).Adjoint); // [seats, K, B]
        ComplexTensor update = inverse.Times(cross);
        Tensor explained = (update.Re * cross.Re + update.Im * cross.Im).Sum(0).Swap(0, 1);
        Tensor ownMse = 1 / (dual * crowd.Strength + 1 - explained).Floor(1);
        Tensor othersMse = update.Power * ownMse.Swap(0, 1) + Diagonal(inverse); // [seats, K, B]

        Tensor weightAfter = (seatedWeight + crowd.Weights).Floor(Least);
        Tensor boost = total / weightAfter;
        Tensor sinr = SinrOf(ownMse) * boost;
        Tensor others = ((SinrOf(othersMse) * boost.Swap(0, 1) + 1).Log() * seated.Weights).Sum(0).Swap(0, 1);
        Tensor gain = (sinr + 1).Log() * crowd.Weights + others - nats;
        Tensor topGain = (gain * open - (1 - open) * Scheduler.Barred).Max(0);
        Tensor perNat = 1 / (nats + topGain.Relu()).Floor(Least);
        Tensor perUnit = (count + 1) * perNat;

        Dictionary<SeatFeature, Tensor> features = Common(crowd, sinr, crowd.Weights / weightAfter, count + 1);
        Tensor parts = crowd.H.Power / crowd.Strength.Floor(Least);
        features[SeatFeature.PassesLeft] = open.Constant(passesLeft);
        features[SeatFeature.Crowding] = (open.Eye().Sum(0).Sum(1) / crowd.Waveguides).Log();
        features[SeatFeature.Focus] = (parts * parts).Sum(1);
        features[SeatFeature.Gain] = features[SeatFeature.GainSign] = gain * perUnit;
        features[SeatFeature.BehindTopGain] = features[SeatFeature.IsTopGain] = (gain - topGain) * perUnit;
        features[SeatFeature.Prospect] = Prospect(crowd, seats: seated.Weights.Eye().Sum(0).Sum(1)) * perNat - 1;
        return new(Tokens(features, open), open, mayStayEmpty);
    }

    /// <summary>prospect_k, as in <see cref="Seating"/>.</summary>
    private static Tensor Prospect(Crowd crowd, Tensor seats)
    {
        Tensor served = (seats + 1) * 0.5;
        Tensor kept = (crowd.Waveguides - served + 1) / crowd.Waveguides;
        Tensor signal = crowd.Strength * (kept / served);
        Tensor noise = crowd.Leakage * (1 - 1 / served) + 1;
        return crowd.Weights * served * (signal / noise + 1).Log();
    }

    /// <summary>As <see cref="Problem.Dual"/>.</summary>
    private static Tensor Dual(Crowd users, Tensor share) => share / (users.Leakage * (1 - share).Relu() + 1);

    /// <summary>A = (I + √q G √q)⁻¹.</summary>
    private static ComplexTensor Inverse(Crowd seated, Tensor rootDuals)
    {
        ComplexTensor scaled = seated.H * rootDuals;
        return scaled.Times(scaled.Adjoint).RegularisedInverse();
    }

    private static Tensor Diagonal(ComplexTensor matrix) => (matrix.Re * matrix.Re.Eye()).Sum(1);

    private static Tensor SinrOf(Tensor mse) => (1 / mse.Floor(Least) - 1).Relu();

    /// <summary>
    /// Each one's SINR when the seated share all the power. The floor keeps the root differentiable at an empty seat.
    /// </summary>
    private static Tensor SinrOf(Crowd seated)
    {
        Tensor duals = Dual(seated, seated.Weights / seated.Weights.Sum(0).Floor(Least));
        return SinrOf(Diagonal(Inverse(seated, duals.Floor(Least).Sqrt())));
    }

    private static Dictionary<SeatFeature, Tensor> Common(Crowd users, Tensor sinr, Tensor share, Tensor served)
    {
        Tensor rate = (sinr + 1).Log();
        return new()
        {
            [SeatFeature.IsOpen] = rate.Constant(1),
            [SeatFeature.Rate] = rate,
            [SeatFeature.LowRate] = rate,
            [SeatFeature.Mse] = 1 / (sinr + 1),
            [SeatFeature.Interference] = (share * users.Strength + 1).Log() - rate,
            [SeatFeature.Share] = share,
            [SeatFeature.RelativeShare] = (share * served).Floor(Least).Log(),
            [SeatFeature.Leakage] = (users.Leakage + 1).Log(),
            [SeatFeature.Load] = served / users.Waveguides,
        };
    }

    private static Tensor Tokens(Dictionary<SeatFeature, Tensor> features, Tensor open)
    {
        Tensor Token(SeatFeature feature) =>
            features.TryGetValue(feature, out Tensor? value)
                ? KdlFeatureGraph.Scale(value, ScalingOf(feature)) * open
                : open * 0;
        return Tensor.Concatenate(axis: 1, [.. Enum.GetValues<SeatFeature>().Select(Token)]);
    }
}
