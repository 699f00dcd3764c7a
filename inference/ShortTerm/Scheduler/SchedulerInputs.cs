using PassML.Inference.ShortTerm.Kdl;

// What the scheduler sees. There is one data stream for each waveguide. In each pass one stream is emptied, and the
// network scores every user who has none: the highest score gets the stream, or nobody if all are negative. The passes
// go round the streams, so the first round adds users, and later ones swap and remove them. A last pass, on the
// scheduled users alone, sets λ and ϱ.
//
// Power is shared in proportion to the weights w, logarithms are natural, and rates are those of the dual uplink:
//
//   sinr_k      user k's SINR if it took the empty stream; in the last pass, its own
//   share_k     w_k / Σ w over the scheduled users and user k
//   gain_k      the rise in Σ w·log(1 + sinr) if user k took the stream
//   unit        the mean of w·log(1 + sinr) over the streams, after the best such move
//   prospect_k  Σ w·log(1 + sinr) over M = (streams + 1)/2 users like k. With leakage, two can lose to one where M gain
//
// SchedulerState computes them on lanes, and the training project as tensor operations; a test holds the two equal.

namespace PassML.Inference.ShortTerm.Scheduler;

/// <summary>The numbers for each user k. They are all zero for one who cannot take the stream.</summary>
internal enum SchedulerFeature
{
    IsOpen, // 1
    Rate, // log(1 + sinr_k)
    LowRate, // the same, where it is near 0
    Mse, // 1 / (1 + sinr_k)
    Interference, // log(1 + share_k·‖h_k‖²) − rate_k: what the others cost it
    Share, // share_k
    RelativeShare, // log of share_k over an equal share
    Leakage, // log(1 + leakage_k)
    Load, // the scheduled users and user k, over N

    // From here on they are zero in the last pass.
    PassesLeft, // as a share of all, counting this one
    Crowding, // log(K/N)
    Focus, // Σ_n |h_kn|⁴ / ‖h_k‖⁴: near 1 for a user who hears one waveguide, and so leaves room for others
    Gain, // gain_k / unit
    GainSign, // the same, where it is near 0
    BehindTopGain, // (gain_k − max_j gain_j) / unit
    IsTopGain, // the same, where it is near 0
    Prospect, // prospect_k over the sum after the best move, less 1
}

/// <summary>What the network gives for each user.</summary>
internal enum SchedulerOutput
{
    Score,
    LogLambda, // relative to the user's share, like the next
    LogRho,
    LogLeakageWeight,
}

internal static class SchedulerInputs
{
    public const int PerUser = (int)SchedulerFeature.Prospect + 1;
    public const int Outputs = (int)SchedulerOutput.LogLeakageWeight + 1;

    /// <summary>Times that the passes go round the streams.</summary>
    public const int Rounds = 3;

    /// <summary>The logarithms of λ, ϱ and κ are kept within ± this.</summary>
    public const double LogRange = 4;

    /// <summary>Keeps logarithms and ratios finite for a user with no weight or no channel.</summary>
    public const double Least = 1e-30;

    /// <summary>Trained models depend on these.</summary>
    public static Scaling ScalingOf(SchedulerFeature feature) =>
        feature switch
        {
            SchedulerFeature.Rate => new(Factor: 0.1),
            SchedulerFeature.LowRate or SchedulerFeature.RelativeShare or SchedulerFeature.Crowding => new(
                SquashWidth: 2
            ),
            SchedulerFeature.Interference or SchedulerFeature.Leakage => new(SquashWidth: 4),
            SchedulerFeature.Gain or SchedulerFeature.BehindTopGain or SchedulerFeature.Prospect => new(
                SquashWidth: 0.3
            ),
            SchedulerFeature.GainSign or SchedulerFeature.IsTopGain => new(SquashWidth: 0.02),
            _ => new(Factor: 1),
        };
}
