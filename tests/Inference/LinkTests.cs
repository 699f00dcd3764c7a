using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>The base station on a band, with fair scheduling and blocks.</summary>
public class LinkTests
{
    private static Evaluation Deliver(Scenario scenario, int moments = 500, int threads = 0) =>
        new WalkSource(scenario, seed: 3, DropPurpose.Evaluation)
            .Deliver(
                new(scenario.Waveguides, Groups(scenario)),
                new() { Threads = threads },
                Burst.CountFor(scenario, moments),
                default
            )
            .Result;

    private static Layout Groups(Scenario scenario) => new GroupShapes(scenario).At([0.2, 0.3, 0.6, 0.7, 0.3, 0.6]);

    [Fact]
    public void Pilots_are_sounded_on_the_channel_of_the_model()
    {
        Scenario scenario = Linked() with
        {
            Motion = new(0.1, 1, 2),
            Users = new()
            {
                Count = 3,
                Height = 1,
                Distribution = new HotspotUsers([new(2, 2), new(9, 5), new(5, 1)], 0),
            },
        };
        Complex[] truth = new WalkSource(scenario, 1, DropPurpose.Search)
            .Sound(new(scenario), Groups(scenario), 0)
            .Moment(0)
            .Truth;
        ChannelBatch model = new ChannelModel(scenario).Compute(Groups(scenario), new DropSource(scenario).Draw(1));

        // The model's gains change a little over the band, and the sounder's do not.
        Complex[] differences = [.. model.Values.ToArray().Zip(truth, (a, b) => a - b)];
        Assert.InRange(BeamformerBatch.PowerOf(differences) / BeamformerBatch.PowerOf(model.Values), 0, 1e-4);
    }

    [Theory]
    [InlineData("greedy")]
    [InlineData("kdl")]
    public void A_decision_does_not_depend_on_the_truth_and_is_scored_by_the_plain_rule(string method)
    {
        Scenario scenario = Linked();
        PilotExample example = Moment(scenario);
        LinkRun Serve(PilotExample served)
        {
            LinkRun run = new(served.Cell, LinkScheduler.Merge(new(), null, LinkScheduler.Named(method)), threads: 1);
            run.Serve([served]);
            return run;
        }

        (LinkRun run, LinkRun misled) = (Serve(example), Serve(example with { Truth = [.. example.Truth.Reverse()] }));
        (LinkDecision real, LinkDecision other) = (run.Decisions[0], misled.Decisions[0]);
        Assert.Equal(real.BlockRates, other.BlockRates);
        Assert.Equal(real.Beamformers.Values, other.Beamformers.Values);
        Assert.True(misled.Result.BlockErrorRate > 0.8);

        double[] delivered = new double[3];
        for (int block = 0; block < 4 * 3; block++)
        {
            (int instant, int k) = Math.DivRem(block, 3);
            double Carried(int subcarrier)
            {
                int row = instant * 4 + subcarrier;
                double Power(int beam) =>
                    Math.Pow(
                        Enumerable
                            .Range(0, 2)
                            .Aggregate(Complex.Zero, (sum, n) =>
                                sum + example.Truth[(row * 3 + k) * 2 + n] * real.Beamformers[row][n * 3 + beam]
                            )
                            .Magnitude,
                        2
                    );
                double sinr = Power(k) / (Power((k + 1) % 3) + Power((k + 2) % 3) + scenario.Link.NoiseWatts);
                Assert.Equal(scenario.Link.PowerWatts, BeamformerBatch.PowerOf(real.Beamformers[row]), 1e-9);
                return Math.Min(8, Math.Log2(1 + sinr / Math.Pow(10, 0.27)));
            }

            delivered[k] +=
                real.BlockRates[block] <= Enumerable.Range(0, 4).Average(Carried) ? real.BlockRates[block] / 4 : 0;
        }

        Assert.True(delivered.Sum() > 3);
        Assert.Equal(delivered, run.Rates.Values.ToArray(), (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void The_table_is_5G_NR_s() =>
        Assert.Equal(
            [0, 0.234375, 2.40625, 5.33203125, 7.40625],
            new[] { 0.2, 0.3, 2.5, 5.4, 9 }.Select(McsTable.Qam256.AtMost)
        );

    [Theory]
    [InlineData(0.02)]
    [InlineData(0.1)]
    [InlineData(0.25)]
    public void Margins_hold_the_stated_error_rate(double stated) =>
        Assert.InRange(
            Deliver(Linked() with { LinkAdaptation = new(stated), PowerDbm = 0 }, moments: 1000).BlockErrorRate.Value
                / stated,
            0.7,
            1.4
        );

    [Fact]
    public void Each_objective_is_best_at_its_own_figure_at_any_thread_count()
    {
        Evaluation[] results =
        [
            .. new[] { Objective.SumRate, Objective.ProportionalFair, Objective.MaxMin }.Select(aim =>
                Deliver(Linked() with { Objective = aim })
            ),
        ];
        Assert.Equal(results, results.OrderByDescending(result => result.MeanSumRate));
        Assert.Equal(results, results.OrderBy(result => result.MeanMinRate));
        Assert.Equal(results[1].MeanObjective, Deliver(Linked(), threads: 1).MeanObjective);
    }

    [Fact]
    public void A_round_at_a_time_with_acknowledgements_decides_as_the_simulated_link_does()
    {
        Scenario scenario = Linked();
        Burst burst = new WalkSource(scenario, 1, DropPurpose.Search).Sound(
            new(scenario) { Served = 3, Rounds = 1 },
            Groups(scenario),
            0
        );
        PilotExample[] rounds = [.. Enumerable.Range(0, 3).Select(burst.Moment)];

        // Hold's variance needs earlier rounds, so the simulated link is given the same growing window.
        PilotExample Grown(int round) =>
            rounds[round] with
            {
                History = rounds[round].History with
                {
                    Pilots = [.. rounds[..(round + 1)].SelectMany(moment => moment.History.Pilots)],
                    Layouts =
                    [
                        .. Enumerable.Repeat(Groups(scenario).Positions.ToArray(), round + 5).SelectMany(x => x),
                    ],
                },
            };
        LinkRun run = new(new(scenario), new() { Predictor = Predictor.Hold }, threads: 1);
        run.Serve([new Burst(3, Grown)]);

        using PilotPrecoder radio = new(scenario, Predictor.Hold);
        LinkEnvironment air = new(new(scenario));
        air.Begin(burst);
        for (int round = 0; round < 3; round++)
        {
            PilotHistory now = air.Sound();
            LinkDecision sent = new(new(scenario), new(rounds[round].Truth, []));
            radio.Step(now.Pilots, now.Layouts, now.Users, now.Ahead, sent.Beamformers.Values);
            radio.Rates.ToArray().Select(rate => new Block(rate, Share: 1)).ToArray().CopyTo(sent.Blocks, 0);
            radio.Acknowledge([
                .. air.Decode(sent).ToArray().Select(block => block.Acknowledgement == Acknowledgement.Ack),
            ]);
        }

        Assert.Equal(run.Decisions[0].BlockRates, radio.Rates.ToArray());
        Assert.Contains("once", Assert.Throws<InputException>(() => radio.Acknowledge(new bool[12])).Message);
    }

    [Fact]
    public void Sharing_the_spectrum_over_the_band_beats_Prony()
    {
        Scenario scenario = Linked() with { Objective = Objective.SumRate, LinkAdaptation = null, Modem = null };
        PilotExample[] moments = [.. Enumerable.Range(0, 150).Select(number => Moment(scenario, number))];
        double[] rates =
        [
            .. new[] { Predictor.Prony, Predictor.Wiener, Predictor.Learned }.Select(predictor =>
                Served(predictor, moments).Result.MeanSumRate
            ),
        ];
        Assert.True(rates[1] > 1.03 * rates[0] && rates[2] > rates[1], string.Join(' ', rates));
    }

    [Fact]
    public void The_searched_layout_delivers_more_than_the_one_for_a_known_channel()
    {
        Scenario scenario = Linked() with { Band = new(100) };
        SearchOptions options = new()
        {
            Effort = 0.03,
            Polish = new() { Iterations = 0 },
        };
        Evaluation Delivered(Scenario searched) =>
            new WalkSource(scenario, 1, DropPurpose.Evaluation)
                .Deliver(
                    new(scenario.Waveguides, LayoutSearch.Run(searched, options).Layout),
                    options,
                    count: 40,
                    default
                )
                .Result;

        // The rival has the same effort, and pursues the same objective through the same walls.
        (Evaluation ours, Evaluation rival) = (Delivered(scenario), Delivered(scenario.WithKnownChannel));
        Assert.True(ours.MeanObjective > 1.02 * rival.MeanObjective, $"{ours.ObjectiveText} {rival.ObjectiveText}");
    }

    private static PilotExample Moment(Scenario scenario, int number = 0) =>
        new WalkSource(scenario, 1, DropPurpose.Search).Sound(new(scenario), Groups(scenario), number).Moment(0);
}
