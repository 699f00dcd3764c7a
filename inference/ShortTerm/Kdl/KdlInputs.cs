namespace PassML.Inference.ShortTerm.Kdl;

// What the network sees of a channel, in the order of its inputs. Nothing here changes when users are relabelled or the
// waveguides are mixed by a unitary. Logarithms are natural, and everything follows from two matrices:
//
//   G = H Hᴴ                 at unit power and noise
//   A = (I + √q G √q)⁻¹      with q_k = (1/K) / (1 + leakage_k·(1 − 1/K)), the duals of RZF
//
//   strength_k = log(q_k·G_kk)                      the user's SNR with its share of the power
//   rate_k     = −log A_kk                          its MMSE rate when everyone is served
//   alone_k    = log(1 + G_kk)                      its rate if no one else were
//   overlap_kj = |A_kj|² / (A_kk·A_jj)              without one of the two, the other's MSE falls by 1 − overlap
//   harm_kj    = −log(1 − overlap_kj)               the rate that they cost each other
//   gain_k     = Σ_{j≠k} (rate_j without k − rate_j) − rate_k      what leaving out user k would gain
//   lead_kj    = squash(gain_j − gain_k, 0.1)       near 1 if j is better left out than k
//   rival_kj   = (lead_kj + 1) / 2
//
// KdlFeatures computes them on lanes, and the training project as tensor operations; a test holds the two equal.

/// <summary>The numbers for each user k. Some come twice, on a wide and on a narrow scale.</summary>
internal enum UserFeature
{
    Strength, // strength_k
    StrengthSign, // the same, where it is near 0 dB
    Rate, // rate_k
    LowRate, // the same, where it is near 0
    Interference, // strength_k − rate_k: what the others cost it
    BehindStrongest, // strength_k − max_j strength_j
    Gain, // gain_k
    GainSign, // the same, where it is near 0
    BehindTopGain, // gain_k − max_j gain_j
    IsTopGain, // the same, where it is near 0
    Overlaps, // Σ_j overlap_kj
    RivalOverlaps, // Σ_j overlap_kj·rival_kj
    RivalHarm, // Σ_j harm_kj·rival_kj
    RootMeanMse, // √(Σ_j A_jj / K), which is large when there are too many users
    Share, // 1/K
    Leakage, // log(1 + leakage_k)
    LoneUserLead, // max_j alone_j − Σ_j rate_j
    IsBestAlone, // alone_k − max_j alone_j
    Rivals, // Σ_j rival_kj − 1
    GainAfterRivals, // gain_k − Σ_j harm_kj·rival_kj: what is left of the gain once its rivals are out
}

/// <summary>The numbers for each pair of users k and j.</summary>
internal enum PairFeature
{
    Overlap, // overlap_kj, and 0 for k = j
    Correlation, // |G_kj|² / (G_kk·G_jj), and 0 for k = j
    Lead, // lead_kj
    Harm, // harm_kj
}

/// <summary>
/// How a feature is brought to about ±1: squashed as x/√(x² + width²), or else multiplied by a factor.
/// </summary>
internal readonly record struct Scaling(double SquashWidth = 0, double Factor = 1);

internal static class KdlInputs
{
    public const int PerUser = (int)UserFeature.GainAfterRivals + 1;
    public const int PerPair = (int)PairFeature.Harm + 1;

    /// <summary>For each user: the gate, and the logarithms of λ, ϱ and κ.</summary>
    public const int Outputs = 4;

    /// <summary>Those logarithms are kept within ± this, so that no share overflows or vanishes.</summary>
    public const double LogRange = 4;

    public const double LeadWidth = 0.1;
    public const double HarmWidth = 2;

    // Floors that keep every logarithm and ratio finite for a zero or repeated channel.
    public const double WeakestGain = 1e-6;
    public const double SmallestMse = 1e-30;
    public const double LeastUnexplained = 1e-12;

    /// <summary>Trained models depend on these.</summary>
    public static Scaling ScalingOf(UserFeature feature) =>
        feature switch
        {
            UserFeature.Strength or UserFeature.Rate => new(Factor: 0.1),
            UserFeature.RootMeanMse or UserFeature.Share => new(Factor: 1),
            UserFeature.IsTopGain or UserFeature.IsBestAlone => new(SquashWidth: 0.05),
            UserFeature.GainSign => new(SquashWidth: 0.2),
            UserFeature.BehindStrongest or UserFeature.RivalOverlaps or UserFeature.GainAfterRivals => new(
                SquashWidth: 1
            ),
            UserFeature.Interference or UserFeature.Gain or UserFeature.RivalHarm or UserFeature.Leakage => new(
                SquashWidth: 4
            ),
            _ => new(SquashWidth: 2),
        };
}
