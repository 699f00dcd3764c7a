namespace PassML.Trainers;

/// <summary>
/// The default scheduler and <see cref="RobustPrecoder"/> as tensors, for the sum rate at unit power and noise.
/// </summary>
/// <param name="h">The forecast, [K, N, B].</param>
/// <param name="variances">Of its errors.</param>
/// <param name="users">K.</param>
internal sealed class RobustGraph(ComplexTensor h, Tensor variances, int users)
{
    /// <summary><see cref="RobustBeams"/>: W [N, K, B], for duals and powers [K, 1, B].</summary>
    public static ComplexTensor Beams(ComplexTensor h, Tensor variances, Tensor duals, Tensor powers)
    {
        Tensor scales = 1 / ((duals * variances).Sum(0) + 1).Sqrt(); // [1, N, B]
        ComplexTensor whitened = h * scales;
        ComplexTensor directions =
            whitened.Adjoint.Times(whitened * duals).RegularisedInverse().Times(whitened.Adjoint) * scales.Swap(0, 1);
        return directions * (powers.Swap(0, 1) / (directions.Power.Sum(0) + Simd.Tiny)).Sqrt();
    }

    /// <summary>The power that each beam brings each user through its errors, [user, beam, B].</summary>
    public static Tensor Leaked(Tensor variances, ComplexTensor beams) =>
        (variances.Insert(2) * beams.Power.Insert(0)).Sum(1).Remove(1);

    /// <summary>W [N, K, B] of the best set that is met as users are removed one by one.</summary>
    public ComplexTensor Beamformers()
    {
        const double Never = 1e6; // in nats, which keeps a user who has left from leaving again
        Tensor served = variances.Sum(1) * 0 + 1; // [K, 1, B]
        (ComplexTensor best, Tensor highest) = Try(served);
        for (int count = users; count > 1; count--)
        {
            List<Tensor> rates = [];
            foreach (int leaver in Enumerable.Range(0, users))
            {
                (ComplexTensor beams, Tensor rate) = Try(
                    served * served.Table($"all but {leaver}", k => k == leaver ? 0 : 1, users, 1, 1)
                );
                Tensor stays = highest.AtLeast(rate);
                best = best * stays + beams * (1 - stays);
                highest = highest * stays + rate * (1 - stays);
                rates.Add(rate);
            }

            served *= 1 - AssignmentGraph.Highest(Tensor.Concatenate(axis: 0, [.. rates]) - (1 - served) * Never);
        }

        return best;
    }

    /// <summary>The beams of these users at equal powers, and their expected sum rate [1, 1, B].</summary>
    private (ComplexTensor Beams, Tensor Rate) Try(Tensor served)
    {
        Tensor shares = served / served.Sum(0);
        ComplexTensor beams = Beams(h, variances, duals: shares, powers: shares);

        // [K, K, B].
        Tensor received = h.Times(beams).Power + Leaked(variances, beams);
        Tensor signal = (received * received.Eye()).Sum(1);
        Tensor disturbance = (received * (1 - received.Eye())).Sum(1) + 1;
        return (beams, (signal / disturbance + 1).Log().Sum(0));
    }
}
