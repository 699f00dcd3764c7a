using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;

namespace PassML.Tests;

/// <summary>The whole pipeline against the plain forms, in scenarios with any mix of features.</summary>
public class ReferenceTests
{
    private const int Drops = 11;

    private static readonly Scenario[] Scenarios = [.. RandomScenarios.Any(200).Select(WithStatedShares)];

    [Fact]
    public void The_scenarios_have_every_effect() =>
        Assert.All(ChannelEffects.All, effect => Assert.True(Scenarios.Count(effect.IsOn) >= 5, effect.Key));

    [Fact]
    public void An_effect_draws_random_numbers_just_if_it_says_so() =>
        Assert.All(ChannelEffects.All, effect =>
            Assert.Equal(
                effect.HasAny(EffectTraits.Sampled) || effect == Shadows.Standing,
                effect.Create(Scenarios.First(effect.IsOn)).Draws > 0
            )
        );

    [Fact]
    public void Channels_and_estimates_equal_the_plain_ones() => Assert.All(Scenarios, scenario =>
        {
            (Layout layout, UserBatch users) = Setting(scenario);
            ChannelModel model = new(scenario);
            ChannelBatch channels = model.Compute(layout, users);
            ChannelBatch estimates = model.Estimate(channels);
            for (int row = 0; row < channels.Rows; row++)
            {
                (int drop, int subcarrier) = Math.DivRem(row, scenario.Subcarriers);
                ChannelReference plain = new(scenario, layout, users, drop, subcarrier);
                double tolerance = 1e-9 * plain.Channel().FrobeniusNorm() + 1e-30;
                Assert.InRange((plain.Channel() - MatrixOf(channels, row)).FrobeniusNorm(), 0, tolerance);
                Assert.InRange((plain.Estimate() - MatrixOf(estimates, row)).FrobeniusNorm(), 0, tolerance);
            }
        });

    [Fact]
    public void Rates_and_their_means_equal_the_plain_ones() => Assert.All(Scenarios, scenario =>
        {
            (Layout layout, UserBatch users) = Setting(scenario);
            Precoder[] methods = [Precoder.Rzf, Precoder.Mmse, Precoder.For(scenario.Link)];
            foreach (
                Precoder method in methods.Where(method =>
                    method != Precoder.ProportionalFair && method.Objection(users.Users, scenario.Link) is null
                )
            )
            {
                using RatePipeline pipeline = new(scenario, threads: 1);
                MethodRun run = pipeline.Add(method);
                pipeline.Serve(users, layout);

                double[][] plain =
                [
                    .. Enumerable
                        .Range(0, Drops)
                        .Select(drop => PlainRates(scenario, layout, users, drop, method, run.Beamformers)),
                ];
                double[] rates = [.. run.Rates.ToPublicForm().ToArray().Where(rate => !double.IsNaN(rate))];
                Assert.Equal(plain.SelectMany(drop => drop), rates, (a, b) => Math.Abs(a - b) < 1e-6);
                Assert.Equal(plain.Average(drop => drop.Sum()), run.Result.MeanSumRate, 1e-6);
                Assert.Equal(plain.Average(drop => drop.Min()), run.Result.MeanMinRate, 1e-6);
            }
        });

    /// <summary>The plain NOMA has no rule to choose shares by.</summary>
    private static Scenario WithStatedShares(Scenario scenario, int number)
    {
        if (scenario.Access == Access.Noma)
        {
            return scenario with { PowerShares = [.. new[] { 0.1, 0.5, 0.05, 0.3 }.Take(scenario.Users.Count)] };
        }

        return scenario with
        {
            Users = scenario.Users with { Varying = number % 3 == 0 && scenario.Users.Weights is null },
        };
    }

    /// <summary>A random layout, with some antennas off and some users absent where the scenario allows it.</summary>
    private static (Layout, UserBatch) Setting(Scenario scenario)
    {
        Random random = new(5);
        (int waveguides, int antennas) = (scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        double Any(int _) =>
            scenario.Waveguides.Switched && random.Next(3) == 0
                ? Layout.Off
                : random.NextDouble() * scenario.Area.Length;
        Layout layout = new(waveguides, antennas, [.. Enumerable.Range(0, waveguides * antennas).Select(Any)]);

        UserBatch users = new DropSource(scenario).Draw(Drops, first: 3);
        for (int i = 0; i < users.Values.Length; i++)
        {
            bool isAbsent = scenario.Users.Varying && i % users.Users > 0 && random.Next(3) == 0;
            users.Values[i] = isAbsent ? Position.Absent : users.Values[i];
            users.Heights[i] = random.Next(2) * random.NextDouble();
        }

        return (layout.Project(scenario), users);
    }

    /// <summary>
    /// The rates of those who are present. A precoder that has no plain form is scored by its own beamformers.
    /// </summary>
    private static double[] PlainRates(
        Scenario scenario,
        Layout layout,
        UserBatch users,
        int drop,
        Precoder method,
        BeamformerBatch beams
    )
    {
        Link link = scenario.Link;
        int[] present = [.. Enumerable.Range(0, users.Users).Where(k => !users[drop][k].IsAbsent())];
        Matrix OfPresent(Matrix all) => Matrix.Build.DenseOfRowVectors(present.Select(all.Row));
        double Rate(double sinr) =>
            scenario.Modem is { } modem
                ? Math.Min(Math.Log2(1 + sinr / Math.Pow(10, modem.GapDb / 10)), modem.MaxRate)
                : Math.Log2(1 + sinr);
        double Weight(int k) => link.Weights?[k] ?? 1;
        bool IsDecodedLater(int k, int j) => Weight(j) > Weight(k) || (Weight(j) == Weight(k) && j < k);

        double[] rates = new double[present.Length];
        for (int subcarrier = 0; subcarrier < scenario.Subcarriers; subcarrier++)
        {
            ChannelReference plain = new(scenario, layout, users, drop, subcarrier);
            Matrix h = OfPresent(plain.Channel()) * link.Gain;
            Matrix OwnBeams()
            {
                Complex[] w = beams[drop * scenario.Subcarriers + subcarrier].ToArray();
                return OfPresent(Matrix.Build.DenseOfColumnMajor(users.Users, layout.Waveguides, w)).Transpose()
                    / Math.Sqrt(link.PowerWatts);
            }

            double[] sinr = method.Name switch
            {
                "rzf" => RateReference.Sinr(
                    h,
                    PrecoderReference.Rzf(OfPresent(plain.Estimate()) * link.Gain, link.CsiError)
                ),
                "tdma" => RateReference.SnrAlone(h),
                "noma" => RateReference.NomaSinr(h, link.PowerShares),
                "mmse" => RateReference.UplinkSinr(h, (_, _) => true),
                "mmse-sic" => RateReference.UplinkSinr(h, IsDecodedLater),
                _ => RateReference.Sinr(h, OwnBeams()),
            };
            double shareOfTime = method == Precoder.Tdma ? 1.0 / present.Length : 1;
            rates = [.. rates.Zip(sinr, (sum, own) => sum + shareOfTime * Rate(own) / scenario.Subcarriers)];
        }

        return rates;
    }
}
