using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Trainers;

/// <summary>
/// The algebra around the networks as tensor operations, at unit power and noise. Channels are [K, N, B] and
/// beamformers [N, K, B].
/// </summary>
internal static class KktGraph
{
    /// <summary>The columns of (I + Hᴴ diag(λ) H)⁻¹ Hᴴ, each scaled to its power.</summary>
    public static ComplexTensor Beamformers(ComplexTensor h, Tensor duals, Tensor powers)
    {
        ComplexTensor directions = h.Re.IsDouble ? Directions(h, duals) : DirectionsInSingle(h, duals);

        // The floors keep the square root differentiable for an unserved user.
        Tensor wanted = powers.Swap(0, 1).Floor(1e-200); // [1, K, B]
        Tensor actual = directions.Power.Sum(0).Floor(1e-100);
        return directions * (wanted / actual).Sqrt();
    }

    /// <summary>Σ weight_k·log2(1 + SINR_k), [1, 1, B].</summary>
    public static Tensor SumRate(ComplexTensor h, ComplexTensor w, Tensor? weights = null)
    {
        Tensor received = h.Times(w).Power; // |h_k·w_j|², [k, j, B]
        Tensor own = received.Eye();
        Tensor signal = (received * own).Sum(1);
        Tensor interference = (received * (1 - own)).Sum(1);
        Tensor sinr = signal / (interference + 1);
        Tensor nats = (sinr + 1).Log();
        return (weights is null ? nats : nats * weights).Sum(0) * ShannonRate.BitsPerNat;
    }

    /// <summary>As <see cref="Problem.Leakage"/>: ‖h_k‖²·ε/((1 − ε)·N), [K, 1, B].</summary>
    public static Tensor Leakage(ComplexTensor h, Tensor csiError)
    {
        Tensor strength = h.Power.Sum(1);
        Tensor unknownShare = csiError / (1 - csiError);
        Tensor waveguides = h.Re.Swap(0, 1).Eye().Sum(0).Sum(1); // N is known only when the graph runs
        return strength * (unknownShare / waveguides);
    }

    private static ComplexTensor Directions(ComplexTensor h, Tensor duals)
    {
        ComplexTensor matched = h.Adjoint; // [N, K, B]
        ComplexTensor inverse = matched.Times(h * duals).RegularisedInverse(); // [N, N, B]
        return inverse.Times(matched);
    }

    /// <summary>
    /// The same directions as Hᴴ √λ (I + √λ H Hᴴ √λ)⁻¹. With fewer users served than there are waveguides, the N × N
    /// matrix has the SNR for its condition number, which single precision cannot bear. In this one, the unserved drop
    /// out.
    /// </summary>
    private static ComplexTensor DirectionsInSingle(ComplexTensor h, Tensor duals)
    {
        ComplexTensor scaled = h * duals.Sqrt();
        return scaled.Adjoint.Times(scaled.Times(scaled.Adjoint).RegularisedInverse());
    }

    /// <summary>
    /// As <see cref="CollinearUsers"/>: 1 for each user who is collinear with a stronger or, of equals, an earlier one.
    /// [K, 1, B].
    /// </summary>
    public static Tensor RedundantCollinear(ComplexTensor h)
    {
        ComplexTensor fixedH = h.Map(part => part.Detach());
        Tensor overlap = fixedH.Times(fixedH.Adjoint).Power; // |G_kj|², [k, j, B]
        Tensor own = fixedH.Power.Sum(1);
        Tensor other = own.Swap(0, 1);
        Tensor otherIsEarlier = overlap.Eye().SumBefore(0);
        Tensor otherWins = 1 - own.AtLeast(other) * (1 - other.AtLeast(own) * otherIsEarlier);

        Tensor allowedResidual = -(-own * CollinearUsers.LargestResidual).Floor(-1) * other;
        Tensor parallel = 1 - (own * other - overlap).AtLeast(allowedResidual);
        Tensor alike = 1 - (other * (1 - KdlKernel.CollinearPowerTolerance)).AtLeast(own);
        return (otherWins * parallel * alike).Max(1).Detach();
    }
}
