using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

public class PredictorTests
{
    private static readonly Scenario Hall = Sounded();
    private static readonly PilotExample[] Examples = Moments(Hall, 200);

    public static TheoryData<string> Predictors => [.. Predictor.All.Select(predictor => predictor.Name)];

    [Theory]
    [InlineData(3, 3)]
    [InlineData(5, 2)]
    [InlineData(2, 7)]
    public void Learned_beats_prony_which_beats_holding(int users, int waveguides)
    {
        Scenario scenario = Sounded(users, waveguides);
        PilotExample[] examples = Moments(scenario, 200);
        double Mean(Predictor predictor) => Served(predictor, examples).Result.MeanSumRate;

        Assert.InRange(Mean(Predictor.Learned) / Mean(Predictor.Prony), 1.03, 2);
        Assert.InRange(Mean(Predictor.Prony) / Mean(Predictor.Hold), 1.03, 2);
    }

    [Theory]
    [MemberData(nameof(Predictors))]
    public void A_round_at_a_time_equals_the_whole_moment(string name)
    {
        const int Entries = 9;
        const int Antennas = 12;
        using PilotPrecoder precoder = new(Hall, Predictor.Named(name));
        Complex[] w = new Complex[Pilots.Instants * Entries];
        foreach (PilotHistory moment in Examples[20..23].Select(example => example.History))
        {
            for (int round = 0; round < moment.Rounds; round++)
            {
                double[] layouts =
                [
                    .. moment.Layouts.AsSpan(round * Antennas, Antennas),
                    .. moment.Layouts[(moment.Rounds * Antennas)..],
                ];
                precoder.Step(moment.Pilots.AsSpan(round * Entries, Entries), layouts, moment.Users, moment.Ahead, w);
                Assert.All(w.Chunk(Entries), instant => Assert.Equal(Hall.Link.PowerWatts, Power(instant), 1e-9));
                AssertRefused(
                    () =>
                        precoder.Step(
                            [.. Enumerable.Repeat(Complex.Infinity, Entries)],
                            layouts,
                            moment.Users,
                            moment.Ahead,
                            w
                        ),
                    "pilots"
                );
            }

            Assert.Equal(Beamformers(Hall, Predictor.Named(name), moment), w);
        }
    }

    [Theory]
    [MemberData(nameof(Predictors))]
    public void A_round_s_common_phase_and_the_room_s_walls_are_not_used(string name) =>
        Assert.All(Examples[30..40], example =>
        {
            Complex Phasor(int row) => Complex.FromPolarCoordinates(1, row * row);
            PilotHistory rotated = example.History with
            {
                Pilots = [.. example.History.Pilots.Select((pilot, i) => pilot * Phasor(i / 3))],
            };
            Assert.Equal(
                Rate(example, Beamformers(Hall, Predictor.Named(name), example.History)),
                Rate(example, Beamformers(Hall with { Surfaces = null }, Predictor.Named(name), rotated)),
                1e-3
            );
        });

    [Fact]
    public void The_true_channel_does_not_reach_a_predictor()
    {
        double[] Beams(IEnumerable<PilotExample> examples) =>
            [.. Served(Predictor.Learned, [.. examples]).Decisions.SelectMany(decision => decision.Beamformers.Data)];

        PilotExample[] some = Examples[..20];
        Assert.Equal(Beams(some), Beams(some.Select(example => example with { Truth = Examples[99].Truth })));
        Assert.Equal(Beams(some), Beams(some.Select(example => example with { Truth = [] })));
    }

    [Fact]
    public void Where_users_go_after_the_last_round_does_not_reach_a_predictor()
    {
        // Steps are short and the delay is long, so the instants are steps 38 to 40 and the rounds end by step 28.
        Scenario scenario = Hall with
        {
            Motion = Hall.Motion with { Step = 0.001 },
            Pilots = Hall.Pilots with { Period = 0.001, Delay = 0.012 },
        };
        UserBatch users = SimulatedRun.Users(scenario, 41, seed: 1).Chunks.Single();
        PilotExample Moment() =>
            new PilotSounder(scenario)
                .Sound(new(users, Trajectory.LayoutsOf(Layout.Even(scenario), 41)), 40, new(1, 1))
                .Moment(0);
        PilotExample before = Moment();
        users.Values[(29 * 3)..].Fill(new(1, 1));
        PilotExample after = Moment();
        Assert.Equal(before.History.Pilots, after.History.Pilots);
        Assert.Equal(before.History.Users, after.History.Users);
        Assert.NotEqual(before.Truth, after.Truth);
    }

    [Fact]
    public void Pilots_have_the_stated_noise_and_a_phase_that_says_nothing()
    {
        Scenario scenario = Hall.At(0, new Position(3, 2)) with { Motion = Hall.Motion with { Sway = 0 } };
        UserBatch users = new DropSource(scenario).Draw(2);
        Complex[] h = new ChannelModel(scenario).Compute(Layout.Even(scenario), users)[0].ToArray();
        PilotSounder sounder = new(scenario);
        PilotExample[] moments =
        [
            .. Enumerable
                .Range(0, 200)
                .Select(i =>
                    sounder.Sound(new(users, Trajectory.LayoutsOf(Layout.Even(scenario), 2)), 1, new(1, i)).Moment(0)
                ),
        ];
        AssertClose(Parts(h), Parts(moments[0].Truth.AsSpan(0, 3)), 1e-9);

        // What is left beside the channel's direction is the noise of two of the three waveguides.
        Complex[][] rounds = [.. moments.SelectMany(moment => moment.History.Pilots.Chunk(3))];
        Complex Along(Complex[] round) =>
            round.Zip(h).Aggregate(Complex.Zero, (sum, pair) => sum + pair.First * Complex.Conjugate(pair.Second))
            / Math.Sqrt(Power(h));
        double noise = rounds.Average(round => Power(round) - Power([Along(round)])) / 2;
        Assert.Equal(1, noise / Math.Pow(10, (scenario.NoiseDbm - scenario.Pilots.PowerDbm) / 10), 0.05);
        Assert.InRange(rounds.Average(round => Math.Cos(Along(round).Phase)), -0.05, 0.05);
        Assert.Equal(0.1, Math.Sqrt(moments.Average(moment => Math.Pow(moment.History.Users[0].X - 3, 2))), 0.015);
    }

    [Fact]
    public void The_learned_uncertainty_is_about_the_real_error()
    {
        using PilotPrecoder precoder = new(Hall);
        List<double> ratios = [];
        foreach (PilotExample example in Examples)
        {
            ChannelForecast made = precoder.Solve(example.History).Forecast;
            foreach ((int row, Complex[] truth) in example.Truth.Chunk(3).Index())
            {
                Complex[] forecast = made.Channels[(3 * row)..(3 * row + 3)];
                Complex overlap = truth
                    .Zip(forecast)
                    .Aggregate(Complex.Zero, (sum, pair) => sum + pair.First * Complex.Conjugate(pair.Second));
                double error = Power(truth) + Power(forecast) - 2 * overlap.Magnitude; // at the best common phase
                ratios.Add(error / made.Variances[(3 * row)..(3 * row + 3)].Sum());
            }
        }

        Assert.InRange(ratios.Order().ElementAt(ratios.Count / 2), 0.25, 2);
    }

    [Theory]
    [MemberData(nameof(Predictors))]
    public void Someone_absent_gets_no_power(string name)
    {
        PilotHistory moment = Examples[50].History;
        PilotHistory fewer = moment with
        {
            Pilots = [.. moment.Pilots.Select((pilot, i) => i / 3 % 3 == 1 ? 0 : pilot)],
            Users = [moment.Users[0], Position.Absent, moment.Users[2]],
        };
        Complex[] w = Beamformers(Hall, Predictor.Named(name), fewer);
        Assert.Equal(0, Power([.. w.Where((_, i) => i % 3 == 1)]));
        Assert.Equal(Pilots.Instants * Hall.Link.PowerWatts, Power(w), 1e-9);
    }

    [Fact]
    public void Prony_continues_pure_tones()
    {
        // The first waveguide is the strongest and stands still, so it is the reference for each round's phase.
        Scenario scenario = Sounded(users: 1) with { Pilots = Hall.Pilots with { PowerDbm = 90 } };
        static Complex Tone(double size, double cycles) =>
            Complex.FromPolarCoordinates(1e-4 * size, 2 * Math.PI * cycles);
        static Complex[] Channel(double t) =>
            [Tone(3, 0), Tone(1, 0.11 * t + 0.3), Tone(1, -0.23 * t) + Tone(0.5, 0.31 * t)];
        double[] layout = Layout.Even(scenario).Positions.ToArray();
        using PilotPrecoder precoder = new(scenario, Predictor.Prony);

        for (int round = 0; round < 16; round++)
        {
            Complex rotation = Complex.FromPolarCoordinates(1, round * round);
            Complex[] pilots = [.. Channel(round).Select(h => h * rotation)];
            precoder.Step(pilots, [.. layout, .. layout], [new(3, 2)], [1.5 * scenario.Pilots.Period], new Complex[3]);
        }

        Complex reference = precoder.Forecast[0] / precoder.Forecast[0].Magnitude;
        AssertClose(Parts(Channel(16.5)), Parts([.. precoder.Forecast.ToArray().Select(h => h / reference)]), 0.005);
    }
}
