using Microsoft.ML;
using PassML.Studies;

namespace PassML.Tests;

/// <summary>Where two routes lead to one number, they agree.</summary>
public class TwoRoutesTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases");

    [Fact]
    public void With_nobody_absent_varying_changes_nothing() =>
        Assert.All(RandomScenarios.Any(60).Where(scenario => scenario.Users.Weights is null), scenario =>
        {
            Scenario varying = scenario with { Users = scenario.Users with { Varying = true } };
            Evaluation Run(Scenario scenario) =>
                Evaluator.Evaluate(scenario, Layout.Even(scenario), Precoder.For(scenario.Link), 40);
            AssertSame(Run(scenario), Run(varying));
        });

    [Fact]
    public void A_blocked_user_is_present()
    {
        string[] arguments =
        [
            "evaluate",
            $"{Cases}/45-blockage-max-min.json",
            "--users",
            $"{Cases}/45-users.npy",
            "--json",
        ];
        Outcome varying = Passml([.. arguments, "--varying"]);
        Assert.Equal(16.37, varying["meanSumRate"], 0.005);
        Assert.Equal(Passml(arguments)["unservedShare"], varying["unservedShare"]);
    }

    [Fact]
    public void A_dataset_gives_one_rate_by_precode_by_its_beamformers_and_by_their_rival()
    {
        string[][] layouts =
        [
            [],
            ["--layouts", "mixed"],
            ["--per-drop", "search"],
        ];
        Scenario[] scenarios =
        [
            .. RandomScenarios
                .Any(70)
                .Where(scenario => scenario.Link is { IsPapers: true, CsiError: 0, Modem: null })
                .Take(16),
        ];
        Assert.All(scenarios.Index(), trial =>
        {
            (int i, Scenario scenario) = trial;
            string scenarioFile = Write(
                "room.json",
                (scenario with { Users = scenario.Users with { Varying = i % 3 == 0 } }).ToJson()
            );
            string data = In($"d{i}.{new[] { "npz", "mat", "npy", "csv" }[i % 4]}");
            string[] varying = i % 3 == 0 ? ["--varying"] : [];
            string[] moving = layouts[PerDropPlacement.HasExactSearch(scenario) ? i % 3 : i % 2];
            PassmlTrain(["dataset", scenarioFile, "--drops", "20", "--seed", "5", "--out", data, .. moving])
                .Succeeded();

            Outcome precoded = Passml([
                "precode",
                data,
                "--power-dbm",
                $"{scenario.PowerDbm}",
                "--noise-dbm",
                "-90",
                "--out",
                In("w.npy"),
                "--json",
                .. varying,
            ]);
            Outcome scored = Passml(
                "evaluate",
                scenarioFile,
                "--users",
                data,
                "--beamformers",
                In("w.npy"),
                "--method",
                "select",
                "--json"
            );
            Assert.Equal(data, (string)scored.Json["dataset"]);
            Assert.Equal(precoded["meanSumRate"], scored["meanSumRate"], 1e-9);
            Assert.Equal(0, (double)scored.Json["results"][1]["gainOverFirst"], 1e-9);

            Passml("channel", scenarioFile, "--users", data, "--out", In("h.npy")).Succeeded();
            Assert.Equal(ChannelBatch.Load(data).Data, ChannelBatch.Load(In("h.npy")).Data);
        });
    }

    [Fact]
    public void Rivals_see_the_dataset_s_own_estimates()
    {
        string scenarioFile = $"{Cases}/48-csi-error.json";
        PassmlTrain("dataset", scenarioFile, "--drops", "50", "--out", In("d.npz")).Succeeded();
        Passml(
                "precode",
                In("d.npz:estimates"),
                "--power-dbm",
                "20",
                "--noise-dbm",
                "-90",
                "--csi-error",
                "0.1",
                "--out",
                In("w.npy")
            )
            .Succeeded();
        Outcome scored = Passml(
            "evaluate",
            scenarioFile,
            "--users",
            In("d.npz"),
            "--beamformers",
            In("w.npy"),
            "--method",
            "select",
            "--json"
        );
        Assert.Equal(0, (double)scored.Json["results"][1]["gainOverFirst"], 1e-9);
    }

    [Fact]
    public void Beamformers_are_not_scored_on_other_channels_than_their_dataset_s()
    {
        string scenarioFile = $"{Cases}/44-rician.json";
        PassmlTrain("dataset", scenarioFile, "--drops", "1000", "--out", In("d.npz")).Succeeded();
        Passml("precode", In("d.npz"), "--power-dbm", "20", "--noise-dbm", "-90", "--out", In("w.npy")).Succeeded();
        string[] given = ["--users", In("d.npz"), "--beamformers", In("w.npy")];
        Assert.Equal(33.65, Passml(["evaluate", scenarioFile, .. given, "--json"])["meanSumRate"], 0.005);
        Assert.Contains("those of the dataset", Passml(["evaluate", scenarioFile, .. given]).Output);
        Passml(["evaluate", Shipped("hall-k4"), .. given]).AssertBadInput("d.npz", "ricianFactorDb");
        Passml(["evaluate", scenarioFile, .. given, "--per-drop", "aimed"])
            .AssertBadInput("d.npz", "other layouts", "d.npz:users");
        Assert.Contains("computed anew", Passml("evaluate", Shipped("hall-k4"), "--users", In("d.npz")).Output);
    }

    [Fact]
    public void One_drop_at_a_time_has_the_mean_of_the_batch() =>
        Assert.All(
            RandomScenarios.Any(40).Where(scenario => scenario.HasRandomDraws() && scenario.Link.IsPapers).Take(8),
            scenario =>
            {
                const int Drops = 300;
                UserBatch drawn = new DropSource(scenario).Draw(Drops);
                ChannelModel model = new(scenario, threads: 1);
                double Rate(UserBatch users)
                {
                    ChannelBatch h = model.Compute(Layout.Even(scenario), users);
                    return Metrics
                        .SumRates(h, Precoder.Rzf.Solve(model.Estimate(h), scenario.Link, 1), scenario.NoiseDbm)
                        .Average();
                }

                RunningMean gaps = RunningMean.Of(
                    Enumerable
                        .Range(0, Drops)
                        .Select(drop =>
                            Rate(
                                new(
                                    1,
                                    drawn.Users,
                                    drawn[drop].ToArray().SelectMany(user => new[] { user.X, user.Y }).ToArray()
                                )
                            ) - Rate(drawn.Part(drop, 1))
                        )
                );
                Assert.InRange(Math.Abs(gaps.Mean), 0, 3.5 * gaps.StandardError + 1e-12);
            }
        );

    [Fact]
    public void A_sweep_reads_its_users_as_evaluate_does()
    {
        Passersby(30, 4).Save(In("users.csv"));
        string scenarioFile = Write(
            "room.json",
            """
            {"area": {"length": 20, "width": 10}, "waveguides": {"count": 4, "antennas": 2},
             "users": {"varying": true}, "lineOfSight": {"decay": 0.1}}
            """
        );
        SweepRun run = new(
            Sweep.Load(
                Write("sweep.json", """{"scenario": "room.json", "users": "users.csv", "methods": ["select"]}""")
            ),
            In("out")
        );
        run.Compute(Shard.Whole, default);
        Assert.Equal(
            Passml("evaluate", scenarioFile, "--users", In("users.csv"), "--json")["meanSumRate"],
            run.Rows().Single()["meanSumRate"]
        );
    }

    [Fact]
    public void A_target_is_not_pursued_on_each_subcarrier_and_judged_on_their_mean()
    {
        string scenarioFile = $"{Cases}/46-noma-band.json";
        Passml("evaluate", scenarioFile).AssertBadInput("noma", "each subcarrier", "powerShares");
        Passml("place", scenarioFile, "--out", In("x.csv")).AssertBadInput("noma", "each subcarrier");
        Passml(
                "evaluate",
                Write("shares.json", (Scenario.Load(scenarioFile) with { PowerShares = [0.7, 0.2, 0.1] }).ToJson()),
                "--drops",
                "9"
            )
            .Succeeded();
        EvenChannels(Scenario.Load($"{Cases}/47-band.json"), 2).Save(In("band.npy"));
        Passml("precode", In("band.npy"), "--method", "min-power", "--sinr-db", "0", "--noise-dbm", "-90")
            .AssertBadInput("whole band");
    }

    [Fact]
    public void A_transformer_honours_weights_whatever_it_was_fitted_on()
    {
        MLContext context = new(seed: 1);
        ChannelBatch channels = Rayleigh(3, 3, 2, 10);
        ChannelRow[] plain = [.. ChannelRow.From(channels, Unit)];
        IDataView rows = context.Data.LoadFromEnumerable(plain);
        WeightedChannelRow weighted = new()
        {
            Channel = plain[0].Channel,
            Users = 3,
            PowerDbm = 30,
            NoiseDbm = 30,
            Weights = [0, 0, 1],
        };
        ITransformer fitted = new KdlEstimator(context).Fit(rows);
        context.Model.Save(fitted, rows.Schema, In("model.zip"));
        double[] expected = new KdlPrecoder().Solve(channels, Unit with { Weights = [0, 0, 1] }).Data[..12];
        Assert.All([fitted, KdlEstimator.Load(new(), In("model.zip"))], transformer =>
        {
            AssertClose(
                expected,
                context
                    .Model.CreatePredictionEngine<WeightedChannelRow, BeamformerRow>(transformer)
                    .Predict(weighted)
                    .Beamformers,
                1e-5
            );
            IDataView output = transformer.Transform(context.Data.LoadFromEnumerable([weighted]));
            AssertClose(
                expected,
                context.Data.CreateEnumerable<BeamformerRow>(output, false).Single().Beamformers,
                1e-5
            );
        });
    }

    private static void AssertSame(Evaluation expected, Evaluation actual) =>
        Assert.Equal(Json.Object(expected.Figures()).ToJsonString(), Json.Object(actual.Figures()).ToJsonString());
}
