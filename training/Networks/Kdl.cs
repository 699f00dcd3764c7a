namespace PassML.Training;

/// <summary>What the network decides for each user, all [K, 1, B].</summary>
/// <param name="Gate">The logit of serving the user.</param>
/// <param name="Lambda">The duals λ: zero for the unserved, and summing to 1.</param>
/// <param name="Rho">The powers ϱ, likewise.</param>
/// <param name="Caution">How much of the user's CSI leakage to count as noise.</param>
internal sealed record Decision(Tensor Gate, Tensor Lambda, Tensor Rho, Tensor Caution);

/// <summary>KKT-guided dual learning as tensor operations, at unit power and noise. Channels are [K, N, B] and beamformers [N, K, B].</summary>
internal static class Kdl
{
    public const int Outputs = 4;

    public static Transformer Network(int width, int heads, int layers) =>
        new(KdlFeatures.PerUser, KdlFeatures.PerPair, Outputs, width, heads, layers);

    /// <summary>Channel → features → network → beamformers.</summary>
    public static ComplexTensor Precode(Transformer network, Weights weights, ComplexTensor h, Tensor csiError)
    {
        h *= 1 - RedundantTwins(h);
        Tensor leakage = Leakage(h, csiError);
        (Tensor tokens, Tensor pairs) = Features(h, leakage);
        return Reconstruct(h, leakage, Decide(network.Forward(weights, tokens, tokens, pairs)));
    }

    /// <summary>Users with a positive gate are served, and always the one with the highest. λ and ϱ are softmaxes over them.</summary>
    public static Decision Decide(Tensor outputs)
    {
        Tensor gate = outputs.Part(1, 0, 1);
        Tensor odds = (outputs.Part(1, 1, 3).Squash(4) * 4).Exp();
        Tensor shares = odds.Part(1, 0, 2) * gate.AtLeast(-(-gate.Max(0)).Relu());
        shares /= shares.Sum(0);
        return new(gate, shares.Part(1, 0, 1), shares.Part(1, 1, 1), odds.Part(1, 2, 1));
    }

    public static ComplexTensor Reconstruct(ComplexTensor h, Tensor leakage, Decision decision) =>
        Kkt(h, decision.Lambda / (decision.Caution * leakage + 1), decision.Rho);

    /// <summary>The columns of (I + Hᴴ diag(λ) H)⁻¹ Hᴴ, each scaled to its power.</summary>
    public static ComplexTensor Kkt(ComplexTensor h, Tensor duals, Tensor powers)
    {
        ComplexTensor matched = h.Adjoint;
        ComplexTensor directions = matched.Times(h * duals).RegularisedInverse().Times(matched);

        // The floor keeps the square root differentiable for an unserved user.
        return directions * (powers.Swap(0, 1).Floor(1e-200) / directions.Power.Sum(0).Floor(1e-100)).Sqrt();
    }

    /// <summary>Σ log2(1 + SINR_k), [1, 1, B].</summary>
    public static Tensor SumRate(ComplexTensor h, ComplexTensor w)
    {
        Tensor received = h.Times(w).Power;
        Tensor own = received.Eye();
        return ((received * own).Sum(1) / ((received * (1 - own)).Sum(1) + 1) + 1).Log().Sum(0) * Reception.BitsPerNat;
    }

    /// <summary>As <see cref="Twins"/>: 1 for each user who has a stronger twin or, of equals, an earlier one. [K, 1, B].</summary>
    public static Tensor RedundantTwins(ComplexTensor h)
    {
        ComplexTensor fixedH = h.Map(part => part.Detach());
        Tensor overlap = fixedH.Times(fixedH.Adjoint).Power; // |G_kj|², [k, j, B]
        Tensor own = fixedH.Power.Sum(1);
        Tensor other = own.Swap(0, 1);
        Tensor otherIsEarlier = overlap.Eye().SumBefore(0);
        Tensor otherWins = 1 - own.AtLeast(other) * (1 - other.AtLeast(own) * otherIsEarlier);

        Tensor allowedResidual = -(-own * Twins.LargestResidual).Floor(-1) * other;
        Tensor parallel = 1 - (own * other - overlap).AtLeast(allowedResidual);
        Tensor alike = 1 - (other * (1 - KdlKernel.TwinTolerance)).AtLeast(own);
        return (otherWins * parallel * alike).Max(1).Detach();
    }

    /// <summary>As <see cref="Problem.Leakage"/>, [K, 1, B].</summary>
    public static Tensor Leakage(ComplexTensor h, Tensor csiError) =>
        h.Power.Sum(1) * (csiError / (1 - csiError) / h.Re.Swap(0, 1).Eye().Sum(0).Sum(1));

    /// <summary>As <see cref="KdlFeatures"/>, which explains them: tokens [K, 20, B] and pairs [K, K, 4, B].</summary>
    public static (Tensor Tokens, Tensor Pairs) Features(ComplexTensor h, Tensor leakage)
    {
        ComplexTensor gram = h.Times(h.Adjoint);
        Tensor own = gram.Re.Eye();
        Tensor others = 1 - own;
        Tensor users = own.Sum(0).Sum(1);
        Tensor share = 1 / users;
        Tensor dual = share / (leakage * (1 - share) + 1);
        Tensor scale = dual.Sqrt();
        ComplexTensor inverse = (gram * (scale * scale.Swap(0, 1))).RegularisedInverse();
        Tensor mse = (inverse.Re * own).Sum(1).Floor(KdlFeatures.SmallestMse);
        Tensor power = (gram.Re * own).Sum(1) + KdlFeatures.WeakestGain;
        Tensor rate = -mse.Log();
        Tensor strength = (power * dual).Log();
        Tensor alone = (power + 1).Log();

        Tensor overlap = inverse.Power / (mse * mse.Swap(0, 1)) * others;
        Tensor unexplained = (1 - overlap).Floor(KdlFeatures.LeastUnexplained);
        Tensor freed = (1 / (mse.Swap(0, 1) * unexplained) - 1).Floor(0) * (users / (users - 1).Floor(1));
        Tensor gain = (((freed + 1).Log() - rate.Swap(0, 1)) * others).Sum(1) - rate;
        Tensor behind = gain - gain.Max(0);
        Tensor harm = -unexplained.Log();
        Tensor lead = (gain.Swap(0, 1) - gain).Squash(0.1);
        Tensor rival = lead * 0.5 + 0.5;
        Tensor rivalHarm = (harm * rival).Sum(1);
        Tensor zero = rate.Detach() * 0;

        Tensor tokens = (strength * 0.1).Join(
            1,
            strength.Squash(2),
            rate * 0.1,
            rate.Squash(2),
            (strength - rate).Squash(4),
            (strength - strength.Max(0)).Squash(1),
            gain.Squash(4),
            gain.Squash(0.2),
            behind.Squash(2),
            behind.Squash(0.05),
            overlap.Sum(1).Squash(2),
            (overlap * rival).Sum(1).Squash(1),
            rivalHarm.Squash(4),
            (mse.Sum(0) * share).Sqrt() + zero,
            share + zero,
            (leakage + 1).Log().Squash(4),
            (alone.Max(0) - rate.Sum(0)).Squash(2) + zero,
            (alone - alone.Max(0)).Squash(0.05),
            (rival.Sum(1) - 1).Squash(2),
            (gain - rivalHarm).Squash(1)
        );
        return (
            tokens,
            overlap
                .Insert(2)
                .Join(
                    2,
                    (gram.Power / (power * power.Swap(0, 1)) * others).Insert(2),
                    lead.Insert(2),
                    harm.Squash(2).Insert(2)
                )
        );
    }
}
