using CsCheck;

namespace PassML.Tests;

public class PrecoderTests
{
    public static TheoryData<string> Names => [.. Methods.All];

    [Fact]
    public void Kernels_equal_the_plain_reference_at_any_size() =>
        Gen.Select(Gen.Int[1, 6], Gen.Int[1, 6], Gen.Int[-10, 40], Gen.Int[0, 1000])
            .Seeded(30, (users, waveguides, snrDb, seed) =>
            {
                ChannelBatch channels = Rayleigh(3, users, waveguides, snrDb, seed);
                void Same(
                    Precoder precoder,
                    Func<
                        MathNet.Numerics.LinearAlgebra.Matrix<Complex>,
                        MathNet.Numerics.LinearAlgebra.Matrix<Complex>
                    > plain,
                    double tolerance
                ) =>
                    AssertClose(
                        Enumerable
                            .Range(0, 3)
                            .Select(drop => MatrixOf(channels, drop))
                            .Select(h => RateReference.SumRate(h, plain(h))),
                        SumRates(precoder, channels, Unit),
                        tolerance
                    );
                Same(Precoder.Mrt, PrecoderReference.Mrt, 1e-9);
                Same(Precoder.Zf, PrecoderReference.Zf, 1e-8);
                Same(Precoder.Rzf, h => PrecoderReference.Rzf(h), 1e-9);
                Same(Precoder.WmmseWith(15), h => PrecoderReference.Wmmse(h, PrecoderReference.Rzf(h), 15), 1e-7);
                Same(Precoder.Best, PrecoderReference.Best, 1e-6);
            });

    [Fact]
    public void Zero_forcing_diagonalises_the_channel()
    {
        ChannelBatch channels = Rayleigh(1, 3, 5, 0);
        var received =
            MatrixOf(channels, 0)
            * MathNet.Numerics.LinearAlgebra.Matrix<Complex>.Build.DenseOfRowMajor(
                5,
                3,
                Precoder.Zf.Solve(channels, Unit).Values.ToArray()
            );
        Assert.All(received.EnumerateIndexed(), entry =>
            Assert.Equal(entry.Item1 == entry.Item2, entry.Item3.Magnitude > 1e-12)
        );
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Hard_channels_give_finite_rates_within_the_power_limit(string name)
    {
        foreach ((int users, int waveguides) in new[] { (1, 1), (4, 4), (2, 5), (6, 3) })
        {
            for (int snrDb = -20; snrDb <= 90; snrDb += 10)
            {
                // Drop 0 is silent, drop 1 has a silent user, and in drops 2 and 3 two or all users coincide.
                ChannelBatch channels = Rayleigh(11, users, waveguides, snrDb);
                channels[0].Clear();
                channels[1][..waveguides].Clear();
                channels[2][..waveguides].CopyTo(channels[2][^waveguides..]);
                Enumerable
                    .Range(0, users)
                    .ToList()
                    .ForEach(k => channels[3][..waveguides].CopyTo(channels[3][(k * waveguides)..]));
                foreach (Link link in new[] { Unit, Unit with { CsiError = 0.05 } })
                {
                    BeamformerBatch w = Methods.Named(name).Solve(channels, link);
                    Assert.All(Metrics.Rates(channels, w, 30), rate => Assert.InRange(rate, 0, 40));
                    Assert.All(Enumerable.Range(0, 11), drop =>
                        Assert.InRange(Power(w[drop]), drop < 4 ? 0 : 1 - 1e-9, 1 + 1e-12)
                    );
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Relabelling_users_relabels_their_rates(string name)
    {
        int[] order = [3, 0, 4, 1, 2];
        ChannelBatch channels = Rayleigh(40, 5, 5, 15);
        ChannelBatch shuffled = new ChannelBatch(40, 5, 5);
        for (int row = 0; row < 200; row++)
        {
            channels[row / 5].Slice(5 * order[row % 5], 5).CopyTo(shuffled[row / 5][(5 * (row % 5))..]);
        }

        double[] Rates(ChannelBatch h) => Metrics.Rates(h, Methods.Named(name).Solve(h, Unit), 30);
        double[] rates = Rates(channels);
        AssertClose(Enumerable.Range(0, 200).Select(row => rates[row / 5 * 5 + order[row % 5]]), Rates(shuffled), 1e-4);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Threads_and_the_single_drop_call_give_the_same_result(string name)
    {
        Precoder precoder = Methods.Named(name);
        ChannelBatch channels = Rayleigh(700, 4, 3, 20);
        BeamformerBatch alone = precoder.Solve(channels, Unit, threads: 1);
        Assert.Equal(alone.Data, precoder.Solve(channels, Unit, threads: 3).Data);

        using PrecoderSolver solver = precoder.CreateSolver(4, 3, Unit);
        BeamformerBatch one = new(1, 3, 4);
        solver.Solve(channels[5], one[0]);
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(channels[5], one[0]);
        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());
        AssertClose(alone.Data[120..144], one.Data, 1e-5);
    }

    [Fact]
    public void Wmmse_never_lowers_the_rate()
    {
        ChannelBatch channels = Rayleigh(64, 5, 4, 18);
        double[][] rates =
        [
            .. Enumerable.Range(0, 25).Select(iterations => SumRates(Precoder.WmmseWith(iterations), channels, Unit)),
        ];
        Assert.All(rates.Zip(rates.Skip(1)).SelectMany(step => step.First.Zip(step.Second)), pair =>
            Assert.True(pair.Second >= pair.First - 1e-9)
        );
        Assert.True(rates[^1].Average() > rates[0].Average() + 1);
    }

    [Theory]
    [InlineData(4, 4, 0.998)]
    [InlineData(6, 6, 0.998)]
    [InlineData(7, 4, 0.97)]
    public void Select_is_close_to_best(int users, int waveguides, double share)
    {
        Scenario scenario = IdealHall(users, waveguides);
        ChannelBatch channels = EvenChannels(scenario, 500);
        Assert.InRange(
            SumRates(Precoder.Select, channels, scenario.Link).Average()
                / SumRates(Precoder.Best, channels, scenario.Link).Average(),
            share,
            1.001
        );
    }

    [Theory]
    [InlineData(4, 4, 30)]
    [InlineData(2, 1, 40)]
    [InlineData(6, 3, 10)]
    [InlineData(3, 6, -10)]
    [InlineData(5, 5, 70)]
    public void Max_min_equalises_uses_all_the_power_and_has_the_highest_minimum(
        int users,
        int waveguides,
        double snrDb
    )
    {
        ChannelBatch channels = Rayleigh(50, users, waveguides, snrDb);
        BeamformerBatch w = Precoder.MaxMin.Solve(channels, Unit);
        double[][] sinr = [.. Metrics.Sinr(channels, w, 30).Chunk(users)];
        Assert.All(sinr, drop => Assert.Equal(1, drop.Min() / drop.Max(), 1e-7));
        Assert.All(Enumerable.Range(0, 50), drop => Assert.Equal(1, Power(w[drop]), 1e-12));
        foreach (string other in Methods.All)
        {
            Assert.All(
                sinr.Zip(Metrics.Sinr(channels, Methods.Named(other).Solve(channels, Unit), 30).Chunk(users)),
                pair => Assert.True(pair.First.Min() >= pair.Second.Min() * (1 - 1e-7))
            );
        }
    }

    [Theory]
    [InlineData("select")]
    [InlineData("wmmse")]
    [InlineData("best")]
    public void Weights_raise_the_weighted_sum_rate(string name)
    {
        ChannelBatch channels = Rayleigh(300, 4, 4, 12);
        Link weighted = Unit with { Weights = [5, 1, 1, 0] };
        double Score(Link link) =>
            Metrics
                .Rates(channels, Methods.Named(name).Solve(channels, link), 30)
                .Chunk(4)
                .Average(rates => weighted.Rule.Score(rates, [.. weighted.Weights], weighted));
        Assert.True(Score(weighted) > 1.1 * Score(Unit));
    }

    [Theory]
    [InlineData("select")]
    [InlineData("wmmse")]
    [InlineData("kdl")]
    public void Allowing_for_the_csi_error_beats_ignoring_it(string name)
    {
        Scenario scenario = IdealHall() with { CsiError = 0.05 };
        ChannelBatch channels = EvenChannels(scenario, 2000);
        ChannelBatch known = new ChannelModel(scenario).Estimate(channels);
        double Rate(Link link) =>
            Metrics.SumRates(channels, Methods.Named(name).Solve(known, link), scenario.NoiseDbm).Average();
        Assert.True(Rate(scenario.Link) > 1.03 * Rate(scenario.Link with { CsiError = 0 }));
    }

    [Fact]
    public void What_a_precoder_cannot_do_is_refused_with_the_cause()
    {
        AssertRefused(
            () => Precoder.Wmmse.CreateSolver(2, 2, Unit with { Objective = Objective.MaxMin }),
            "wmmse",
            "max-min"
        );
        KdlPrecoder transformer = new(KdlModel.Load(Repo("tests/Data/formats/v1/kdl.onnx")));
        AssertRefused(() => transformer.CreateSolver(2, 2, Unit with { Weights = [1, 2] }), "kdl", "weights");
        ChannelBatch channels = Rayleigh(20, 2, 2, 0);
        channels[13][3] = double.NaN;
        AssertRefused(() => Precoder.Rzf.Solve(channels, Unit), "drop 13, user 1, waveguide 1", "not a number");
    }
}
