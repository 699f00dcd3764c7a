using PassML.Inference.ShortTerm.Kdl;
using static PassML.Inference.ShortTerm.Kdl.KdlInputs;

namespace PassML.Trainers;

/// <summary>
/// The network's inputs as tensor operations, for the exported graphs. <see cref="KdlInputs"/> has their formulas. What
/// belongs to a user is [K, 1, B], so swapping the first two axes turns user k's into user j's.
/// </summary>
internal static class KdlFeatureGraph
{
    /// <summary>Tokens [K, features, B] and pairs [K, K, features, B].</summary>
    public static (Tensor Tokens, Tensor Pairs) Compute(ComplexTensor h, Tensor leakage)
    {
        // G and A.
        ComplexTensor gram = h.Times(h.Adjoint);
        Tensor own = gram.Re.Eye();
        Tensor others = 1 - own;
        Tensor users = own.Sum(0).Sum(1);
        Tensor share = 1 / users;
        Tensor dual = share / (leakage * (1 - share) + 1);
        Tensor rootDual = dual.Sqrt();
        ComplexTensor inverse = (gram * (rootDual * rootDual.Swap(0, 1))).RegularisedInverse();

        // Each user on its own.
        Tensor mse = (inverse.Re * own).Sum(1).Floor(SmallestMse);
        Tensor power = (gram.Re * own).Sum(1) + WeakestGain;
        Tensor rate = -mse.Log();
        Tensor strength = (power * dual).Log();
        Tensor alone = (power + 1).Log();

        // What leaving one out would gain. The others' power then rises by K/(K − 1).
        Tensor overlap = inverse.Power / (mse * mse.Swap(0, 1)) * others;
        Tensor unexplained = (1 - overlap).Floor(LeastUnexplained);
        Tensor sinrWithout = (1 / (mse.Swap(0, 1) * unexplained) - 1).Floor(0);
        Tensor boosted = sinrWithout * (users / (users - 1).Floor(1));
        Tensor gain = (((boosted + 1).Log() - rate.Swap(0, 1)) * others).Sum(1) - rate;
        Tensor behindTopGain = gain - gain.Max(0);

        // Who stands in whose way.
        Tensor harm = -unexplained.Log();
        Tensor lead = (gain.Swap(0, 1) - gain).Squash(LeadWidth);
        Tensor rival = lead * 0.5 + 0.5;
        Tensor rivalHarm = (harm * rival).Sum(1);
        Tensor zeroForEachUser = rate.Detach() * 0;

        Tensor OfUser(UserFeature feature) =>
            feature switch
            {
                UserFeature.Strength or UserFeature.StrengthSign => strength,
                UserFeature.Rate or UserFeature.LowRate => rate,
                UserFeature.Interference => strength - rate,
                UserFeature.BehindStrongest => strength - strength.Max(0),
                UserFeature.Gain or UserFeature.GainSign => gain,
                UserFeature.BehindTopGain or UserFeature.IsTopGain => behindTopGain,
                UserFeature.Overlaps => overlap.Sum(1),
                UserFeature.RivalOverlaps => (overlap * rival).Sum(1),
                UserFeature.RivalHarm => rivalHarm,
                UserFeature.RootMeanMse => (mse.Sum(0) * share).Sqrt(),
                UserFeature.Share => share,
                UserFeature.Leakage => (leakage + 1).Log(),
                UserFeature.LoneUserLead => alone.Max(0) - rate.Sum(0),
                UserFeature.IsBestAlone => alone - alone.Max(0),
                UserFeature.Rivals => rival.Sum(1) - 1,
                UserFeature.GainAfterRivals => gain - rivalHarm,
                _ => throw new ArgumentOutOfRangeException(nameof(feature)),
            };

        Tensor OfPair(PairFeature feature) =>
            feature switch
            {
                PairFeature.Overlap => overlap,
                PairFeature.Correlation => gram.Power / (power * power.Swap(0, 1)) * others,
                PairFeature.Lead => lead,
                PairFeature.Harm => harm.Squash(HarmWidth),
                _ => throw new ArgumentOutOfRangeException(nameof(feature)),
            };

        Tensor Token(UserFeature feature)
        {
            Tensor scaled = Scale(OfUser(feature), ScalingOf(feature));
            bool sameForAll = feature is UserFeature.RootMeanMse or UserFeature.Share or UserFeature.LoneUserLead;
            return sameForAll ? scaled + zeroForEachUser : scaled;
        }

        Tensor tokens = Tensor.Concatenate(axis: 1, [.. Enum.GetValues<UserFeature>().Select(Token)]);
        Tensor pairs = Tensor.Concatenate(
            axis: 2,
            [.. Enum.GetValues<PairFeature>().Select(feature => OfPair(feature).Insert(2))]
        );
        return (tokens, pairs);
    }

    public static Tensor Scale(Tensor value, Scaling scaling) =>
        scaling switch
        {
            { SquashWidth: > 0 } => value.Squash(scaling.SquashWidth),
            { Factor: 1 } => value,
            _ => value * scaling.Factor,
        };
}
