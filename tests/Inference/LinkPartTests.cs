using MathNet.Numerics.LinearAlgebra;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>The base station's parts, each beside its plain form, and the whole loop beside those together.</summary>
public class LinkPartTests
{
    private const int Rows = 11;

    private static CellConfig CellOf(int users, int waveguides) =>
        new(
            IdealHall(users, waveguides) with
            {
                PowerDbm = 30,
                NoiseDbm = 30,
                Band = new(100) { Subcarriers = Rows },
            }
        );

    private static InstantForecast AnyForecast(CellConfig cell, double[] weights)
    {
        (_, int users, int waveguides) = cell.Shape;
        double[] variances =
        [
            .. Rayleigh(Rows, users, waveguides, 5, seed: 2).Values.ToArray().Select(z => Power([z])),
        ];
        return new(cell, new(Rayleigh(Rows, users, waveguides, snrDb: 20).Values.ToArray(), variances), .., weights);
    }

    private static Matrix<T> RowOf<T>(ReadOnlySpan<T> values, int row, int rows, int columns)
        where T : struct, IEquatable<T>, IFormattable =>
        Matrix<T>.Build.DenseOfRowMajor(rows, columns, values.Slice(row * rows * columns, rows * columns).ToArray());

    [Theory]
    [InlineData(1, 3)]
    [InlineData(4, 4)]
    [InlineData(5, 3)]
    public void Removing_users_and_the_robust_beams_equal_their_plain_form(int users, int waveguides)
    {
        CellConfig cell = CellOf(users, waveguides);
        InstantForecast forecast = AnyForecast(cell, [.. Enumerable.Repeat(1.0, users)]);
        (Schedule schedule, Complex[] w) = (new(Rows, users), new Complex[cell.Shape.Length]);

        new RemovalScheduler(cell).ChooseUsers(forecast, schedule);
        new RobustPrecoder(cell).MakeBeams(forecast, schedule, w);

        foreach ((int row, Complex[] own) in w.Chunk(users * waveguides).Index())
        {
            var plain = RobustReference.Solve(
                RowOf(forecast.Channels, row, users, waveguides),
                RowOf(forecast.Variances, row, users, waveguides)
            );
            AssertClose(Parts(plain.ToRowMajorArray()), Parts(own), 1e-9);
        }
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(4, 4)]
    [InlineData(7, 3)]
    public void The_greedy_scheduler_and_its_SINRs_equal_their_plain_form(int users, int waveguides)
    {
        CellConfig cell = CellOf(users, waveguides);
        double[] weights = [.. Enumerable.Range(0, users).Select(k => 1 + 0.3 * k)];
        InstantForecast forecast = AnyForecast(cell, weights);
        (Schedule schedule, Complex[] w) = (new(Rows, users), new Complex[cell.Shape.Length]);
        ILinkPrecoder precoder = new RobustPrecoder(cell);

        new GreedyScheduler(cell).ChooseUsers(forecast, schedule);
        precoder.MakeBeams(forecast, schedule, w);

        AssertClose(forecast.ExpectedSinrs(w), precoder.ExpectedSinrs(forecast, w), 1e-9);
        foreach ((int row, double[] sinrs) in forecast.ExpectedSinrs(w).Chunk(users).Index())
        {
            var (h, v) = (
                RowOf(forecast.Channels, row, users, waveguides),
                RowOf(forecast.Variances, row, users, waveguides)
            );
            int[] served = SchedulerReference.Choose(h, v, weights, sinr => Math.Log2(1 + sinr));
            Assert.Equal(served, schedule[row].ToArray());
            AssertClose(
                SchedulerReference.ExpectedSinrs(h, v, RobustReference.Beams(h, v, served, weights)),
                sinrs,
                1e-9
            );
        }
    }

    /// <summary>Each round is done again by the plain forms, from the forecast that the loop made.</summary>
    [Fact]
    public void The_loop_equals_the_plain_forms_in_any_room_with_link_adaptation_on_the_ideal_carrier() =>
        Assert.All(
            RandomScenarios.WithPilots(40).Where(room => room is { LinkAdaptation: not null, Nr: null }),
            scenario =>
            {
                const int Rounds = 12;
                (int subcarriers, int users, int waveguides) = RowShape.Of(scenario);
                Burst burst = new WalkSource(scenario, 1, DropPurpose.Search).Sound(
                    new(scenario) { Served = Rounds },
                    Layout.Even(scenario),
                    0
                );
                CellConfig cell = new(scenario);
                LinkRun run = new(cell, new() { Predictor = Predictor.Hold }, threads: 1);
                run.Serve([burst]);

                List<double[]> delivered = [];
                List<(int User, bool Arrived)> blocks = [];
                for (int round = 0; round < Rounds; round++)
                {
                    PilotExample moment = burst.Moment(round);
                    ChannelForecast forecast = new ChannelForecaster(cell, Predictor.Hold).Forecast(moment.History);
                    (List<double[]> expected, var answered) = (
                        [.. delivered],
                        blocks.ToLookup(block => block.User, block => block.Arrived)
                    );
                    for (int instant = 0; instant < Pilots.Instants; instant++)
                    {
                        double[] weights = FairWeightsReference.Weights(expected, scenario.Link, users);
                        (double[] Hoped, double[] True) Sinrs(int subcarrier)
                        {
                            (int row, double gain) = (instant * subcarriers + subcarrier, scenario.Link.Gain);
                            var h = RowOf<Complex>(forecast.Channels, row, users, waveguides) * gain;
                            var v = RowOf<double>(forecast.Variances, row, users, waveguides) * (gain * gain);
                            int[] served = SchedulerReference.Choose(h, v, weights, sinr =>
                                Math.Min(7.4063, OuterLoopReference.ModemRate(sinr))
                            );
                            var w = RobustReference.Beams(h, v, served, weights);
                            var truth = RowOf<Complex>(moment.Truth, row, users, waveguides) * gain;
                            return (
                                SchedulerReference.ExpectedSinrs(h, v, w),
                                SchedulerReference.ExpectedSinrs(truth, 0 * v, w)
                            );
                        }

                        (double[] Hoped, double[] True)[] band = [.. Enumerable.Range(0, subcarriers).Select(Sinrs)];
                        expected.Add(new double[users]);
                        delivered.Add(new double[users]);
                        for (int k = 0; k < users; k++)
                        {
                            double rate = OuterLoopReference.BlockRate(
                                band.Select(own => own.Hoped[k]),
                                OuterLoopReference.MarginDb(answered[k])
                            );
                            bool arrived =
                                rate <= band.Average(own => Math.Min(8, OuterLoopReference.ModemRate(own.True[k])));
                            (expected[^1][k], delivered[^1][k]) = (rate, arrived ? rate : 0);
                            blocks.AddRange(rate > 0 ? [(k, arrived)] : []);
                        }
                    }
                }

                double[][] counted = [.. delivered.Skip(Rounds / 4 * Pilots.Instants)];
                double[] means =
                [
                    .. Enumerable
                        .Range(0, users)
                        .Select(k => counted.Average(rates => rates[k]) * scenario.Pilots.DataShare),
                ];
                Assert.Equal(means, run.Rates.Values.ToArray(), (a, b) => Math.Abs(a - b) < 1e-9);
            }
        );

    [Fact]
    public void Any_room_with_pilots_keeps_the_power_limit_and_gives_one_rate_at_any_thread_count() =>
        Assert.All(RandomScenarios.WithPilots(24), scenario =>
        {
            WalkSource walks = new(scenario, 1, DropPurpose.Search);
            Burst[] bursts =
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(i => walks.Sound(new(scenario) { Served = 2 }, Layout.Even(scenario), i)),
            ];
            LinkRun Run(int threads)
            {
                LinkRun run = new(new(scenario), new(), threads);
                run.Serve(bursts);
                return run;
            }

            LinkRun alone = Run(threads: 1);
            Assert.Equal(alone.Rates.Values.ToArray(), Run(threads: 3).Rates.Values.ToArray());
            Assert.All(
                alone.Decisions.SelectMany(decision =>
                    decision.Beamformers.Values.ToArray().Chunk(RowShape.Of(scenario).Entries)
                ),
                w => Assert.Null(BeamformerBatch.Fault(w, scenario.Link.PowerWatts))
            );
        });

    [Fact]
    public void A_design_keeps_its_predictor_beside_parts_of_one_s_own()
    {
        Studies.Design design = Studies.Design.Parse("simulate-static+prony") with
        {
            BaseStation = new() { Scheduler = cell => new RoundRobin(cell) },
        };
        Assert.Same(Predictor.Prony, design.Simulate(Linked(), new(), steps: 1, model: null).Predicting);
    }

    [Fact]
    public void A_part_of_one_s_own_that_wraps_ours_changes_nothing_and_one_that_breaks_a_rule_is_refused()
    {
        Scenario scenario = Linked();
        double Delivered(BaseStation station) =>
            new WalkSource(scenario, 1, DropPurpose.Evaluation)
                .Deliver(
                    new(scenario.Waveguides, Layout.Even(scenario)),
                    new() { BaseStation = station with { Predictor = Predictor.Hold } },
                    count: 8,
                    default
                )
                .Result.MeanObjective;

        Assert.Equal(
            Delivered(new()),
            Delivered(new() { Precoder = cell => new Scaled(cell, 1), LinkAdaptation = cell => new OuterLoop(cell) }),
            1e-9
        );
        AssertRefused(
            () => Delivered(new() { Precoder = cell => new Scaled(cell, 1.1) }),
            "precoder Scaled",
            "over the limit"
        );
        AssertRefused(
            () => Delivered(new() { LinkAdaptation = cell => new FixedMargin(cell, double.NaN) }),
            "FixedMargin",
            "NaN"
        );
        AssertRefused(() => Delivered(new() { Scheduler = _ => null }), "IScheduler", "null");
        AssertRefused(() => new OuterLoop(new(scenario)).StartFrom([new FixedMargin(new(scenario), 1)]), "inner");
        BaseStation rule = new() { LinkAdaptation = cell => new FixedMargin(cell, 1) };
        AssertRefused(() => LayoutSearch.Run(Sounded(), new() { BaseStation = rule }), "linkAdaptation");
        AssertRefused(() => LayoutSearch.Run(IdealHall(), new() { BaseStation = rule }), "pilots");
    }

    private sealed class Scaled(CellConfig cell, double factor) : ILinkPrecoder
    {
        private readonly RobustPrecoder _ours = new(cell);

        public void MakeBeams(InstantForecast forecast, Schedule schedule, Span<Complex> beams)
        {
            _ours.MakeBeams(forecast, schedule, beams);
            foreach (ref Complex w in beams)
            {
                w *= factor;
            }
        }
    }
}
