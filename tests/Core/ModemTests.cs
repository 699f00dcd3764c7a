using MathNet.Numerics.LinearAlgebra;

namespace PassML.Tests;

public class ModemTests
{
    private static readonly Modem Nr = Modem.Nr256Qam;

    [Theory]
    [InlineData(4, 4, -10)]
    [InlineData(4, 4, 5)]
    [InlineData(4, 4, 20)]
    [InlineData(5, 3, 10)]
    [InlineData(2, 6, 0)]
    public void Select_reaches_zero_forcing_that_pours_power_only_up_to_the_top(
        int users,
        int waveguides,
        double powerDbm
    )
    {
        const int Drops = 100;
        Scenario scenario = IdealHall(users, waveguides) with { PowerDbm = powerDbm, Modem = Nr };
        ChannelBatch channels = EvenChannels(scenario, Drops);
        double baseline = Enumerable
            .Range(0, Drops)
            .Average(drop => CappedZeroForcing(MatrixOf(channels, drop) * scenario.Link.Gain));

        using RatePipeline pipeline = new(scenario, threads: 1);
        MethodRun run = pipeline.Add(Precoder.Select);
        pipeline.Serve(Observation.Exact(channels));
        Assert.InRange(run.Result.MeanSumRate, 0.995 * baseline, Math.Min(1.1 * baseline, users * Nr.MaxRate));
        Assert.All(Enumerable.Range(0, Drops), drop =>
            Assert.InRange(Power(run.Beamformers[drop]), 0, scenario.Link.PowerWatts * (1 + 1e-9))
        );
    }

    [Fact]
    public void A_precoder_that_pursues_shannon_s_rate_says_so()
    {
        Scenario scenario = IdealHall() with { Modem = Nr };
        List<string> Notices(Precoder method) =>
            NoticesOf(() => Evaluator.Evaluate(scenario, Layout.Even(scenario), method, 8));
        Assert.Empty(Notices(Precoder.Select));
        Assert.Contains(Notices(Precoder.Wmmse), notice => notice.Contains("modem"));
        Assert.Contains(Notices(new KdlPrecoder()), notice => notice.Contains("modem"));
    }

    /// <summary>The best subset of users, at unit power and noise.</summary>
    private static double CappedZeroForcing(Matrix<Complex> h) =>
        Enumerable
            .Range(1, (1 << h.RowCount) - 1)
            .Where(subset => int.PopCount(subset) <= h.ColumnCount)
            .Max(subset =>
            {
                Matrix<Complex> served = Matrix<Complex>.Build.DenseOfRowVectors(
                    h.EnumerateRows().Where((_, k) => (subset >> k & 1) == 1)
                );
                double[] costs =
                [
                    .. (served * served.ConjugateTranspose())
                        .Inverse()
                        .Diagonal()
                        .Select(cost => cost.Real * Math.Pow(10, Nr.GapDb / 10)),
                ];
                double PowerAt(double level, double cost) =>
                    Math.Clamp(level - cost, 0, (Math.Pow(2, Nr.MaxRate) - 1) * cost);

                double level = 0;
                for (double step = 1 + costs.Max(); step > 1e-12; step /= 2)
                {
                    level += costs.Sum(cost => PowerAt(level + step, cost)) <= 1 ? step : 0;
                }

                return costs.Sum(cost => Math.Log2(1 + PowerAt(level, cost) / cost));
            });
}
