using MathNet.Numerics.LinearAlgebra;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>
/// The greedy scheduler written plainly, for one subcarrier's forecast Ĥ and its errors' variances v, both
/// [user, waveguide] at unit power and noise.
/// </summary>
internal static class SchedulerReference
{
    private const double SinrBackOff = 2.5;

    /// <summary>The user who most raises the weighted rate joins, until none does or there are N.</summary>
    public static int[] Choose(Matrix h, Matrix<double> v, double[] weights, Func<double, double> rateOf)
    {
        double WeightedRate(int[] set)
        {
            double[] sinrs = ExpectedSinrs(h, v, RobustReference.Beams(h, v, set, weights));
            return set.Sum(k => weights[k] * rateOf(sinrs[k] / SinrBackOff));
        }

        int[] served = [];
        while (served.Length < Math.Min(h.RowCount, h.ColumnCount))
        {
            int[] best = Enumerable
                .Range(0, h.RowCount)
                .Except(served)
                .Select(k => (int[])[.. served, k])
                .MaxBy(WeightedRate);
            if (served is not [] && WeightedRate(best) <= WeightedRate(served))
            {
                break;
            }

            served = best;
        }

        return served;
    }

    /// <summary>|ĥ_k·w_k|² over the noise, the other beams, and what every beam brings through the errors.</summary>
    public static double[] ExpectedSinrs(Matrix h, Matrix<double> v, Matrix w)
    {
        Matrix<double> received = RobustReference.Powers(h * w);
        MathNet.Numerics.LinearAlgebra.Vector<double> all = (received + v * RobustReference.Powers(w)).RowSums();
        return [.. received.Diagonal().Zip(all, (own, total) => own / (1 + total - own))];
    }
}

/// <summary>The weights of α-fair scheduling written plainly, from all the rates so far.</summary>
internal static class FairWeightsReference
{
    /// <summary>T starts at 1, and moves 1/min(t + 1, 40) of the way to the rate of instant t.</summary>
    /// <param name="rates">[instant][user].</param>
    /// <param name="link">The objective, and any stated weights.</param>
    /// <param name="users">K.</param>
    public static double[] Weights(IEnumerable<double[]> rates, Link link, int users)
    {
        double alpha = link.Objective switch
        {
            Objective.ProportionalFair => 1,
            Objective.MaxMin => 8,
            _ => 0,
        };
        double Mean(int k) =>
            rates.Index().Aggregate(1.0, (mean, now) => mean + (now.Item[k] - mean) / Math.Min(now.Index + 2, 40));
        return
        [
            .. Enumerable
                .Range(0, users)
                .Select(k => (link.Weights?[k] ?? 1) / Math.Pow(Math.Max(Mean(k), 1e-3), alpha)),
        ];
    }
}

/// <summary>Outer-loop link adaptation written plainly, for one user.</summary>
internal static class OuterLoopReference
{
    private static readonly double[] Table =
    [
        0,
        .. new double[] { 120, 193, 308, 449, 602 }.Select(codeRate => 2 * codeRate / 1024),
        .. new double[] { 378, 434, 490, 553, 616, 658 }.Select(codeRate => 4 * codeRate / 1024),
        .. new double[] { 466, 517, 567, 616, 666, 719, 772, 822, 873 }.Select(codeRate => 6 * codeRate / 1024),
        .. new[] { 682.5, 711, 754, 797, 841, 885, 916.5, 948 }.Select(codeRate => 8 * codeRate / 1024),
    ];

    /// <summary>From 0 dB, up 0.5 dB for each block that was lost, and down 0.5/9 dB for each that arrived.</summary>
    public static double MarginDb(IEnumerable<bool> arrivals) =>
        arrivals.Aggregate(0.0, (margin, arrived) => Math.Clamp(margin + (arrived ? -0.5 / 9 : 0.5), -6, 20));

    /// <summary>The table's highest rate under the mean over the band of the modem's rate at SINR/margin.</summary>
    public static double BlockRate(IEnumerable<double> sinrs, double marginDb)
    {
        double hoped = sinrs.Average(sinr => Math.Min(7.4063, ModemRate(sinr / Math.Pow(10, marginDb / 10))));
        return Table.Last(rate => rate <= hoped);
    }

    /// <summary>Shannon's rate with a gap of 2.7 dB.</summary>
    public static double ModemRate(double sinr) => Math.Log2(1 + sinr / Math.Pow(10, 0.27));
}
