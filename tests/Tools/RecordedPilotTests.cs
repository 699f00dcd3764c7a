using System.Text.Json.Nodes;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>Files of pilots as receivers and other programs leave them. The rates are NumPy's.</summary>
public class RecordedPilotTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases/radio");

    [Theory]
    [InlineData("p01.npz", 11.6667, "")]
    [InlineData("p04.npz --axes drop,user,waveguide,round", 11.6667, "")]
    [InlineData("p04.npz:pilots --axes moment,user,antenna,time", 11.6667, "")]
    [InlineData("p04b.npz", 11.1174, "")]
    [InlineData("p05.npz", 11.6667, "no 'layouts'")]
    [InlineData("p03.npz", 9.7378, "real-valued")]
    public void They_are_read_as_channels_are(string file, double rate, string said)
    {
        Outcome outcome = Predict("radio.json", $"{file} --predictor hold");

        Assert.Equal(rate, outcome["meanSumRate"], 1e-4);
        Assert.Contains(said, outcome.Errors);
    }

    [Fact]
    public void Doubtful_axes_get_advice_that_works() =>
        Predict("radio.json", "p04.npz").AssertBadInput("--axes drop,user,waveguide,round");

    [Fact]
    public void A_lost_round_costs_little_and_is_counted()
    {
        Outcome outcome = Predict("radio.json", "p02.npz");

        Assert.InRange(outcome["meanSumRate"], 16.7, 20);
        Assert.Equal(12, outcome["lostRounds"]);
        Assert.Contains("taken as lost", outcome.Errors);
        Assert.InRange(Predict("walkers.json", "p17.npz --predictor prony")["meanSumRate"], 1, 30);
    }

    [Theory]
    [MemberData(nameof(PredictorTests.Predictors), MemberType = typeof(PredictorTests))]
    public void No_pattern_of_lost_rounds_gives_a_NaN_and_a_few_cost_little(string name)
    {
        PilotExample[] whole = Moments(Sounded(), 60);
        double Rate(double lostShare)
        {
            Random random = new(3);
            Complex[] Lose(Complex[] row) =>
                random.NextDouble() >= lostShare ? row
                : random.Next(2) == 0 ? [0, 0, 0]
                : [1e-6, Complex.NaN, 1e-6];
            PilotExample Lossy(PilotExample example) =>
                example with
                {
                    History = (
                        example.History with
                        {
                            Pilots = [.. example.History.Pilots.Chunk(3).SelectMany(Lose)],
                        }
                    ).Check(example.Cell),
                };

            LinkRun run = Served(Predictor.Named(name), [.. whole.Select(Lossy)]);
            Assert.All(run.Decisions.SelectMany(decision => decision.Beamformers.Data), part =>
                Assert.True(double.IsFinite(part))
            );
            return run.Result.MeanSumRate;
        }

        Assert.InRange(Rate(0.05) / Rate(0), 0.95, 1.01);
        Assert.All([0.3, 0.6, 0.9], share => Assert.InRange(Rate(share), 1, Rate(0)));
        Assert.Equal(0, Rate(1));
    }

    [Theory]
    [InlineData("pilots.period", 0.001)]
    [InlineData("frequencyGHz", 28)]
    [InlineData("waveguides.height", 2)]
    public void A_file_s_own_scenario_is_held_against_the_given_one(string key, double value)
    {
        string file = Repo("tests/Data/formats/radio-v1/pilots.npz");
        JsonNode scenario = JsonNode.Parse(File.ReadAllText(Repo("tests/Data/formats/radio-v1/scenario.json")));
        Passml("predict", Write("own.json", scenario.ToJsonString()), file, "--out", In("w.npy")).Succeeded();
        (key.Split('.') is [var outer, _] ? scenario[outer] : scenario)[key.Split('.')[^1]] = value;

        Passml("predict", Write("other.json", scenario.ToJsonString()), file, "--out", In("w.npy"))
            .AssertBadInput("pilots.npz", key);
    }

    [Theory]
    [InlineData(1e-5, 1, 1, "against the scenario's noise")]
    [InlineData(1, 1000, 1, "layouts must be in metres")]
    [InlineData(1, 1, 100, "--unit cm")]
    public void Wrong_units_get_a_warning(double ofPilots, double ofLayouts, double ofUsers, string said)
    {
        PilotExample example = Moments(Sounded(), 30)[^1];
        PilotHistory moment = example.History;
        Table Scaled(TableKind kind, int[] shape, double[] values, double factor) =>
            new(kind, 1, shape, [values.Select(value => value * factor).ToArray()]);
        Table[] tables =
        [
            Scaled(TableKind.Pilots, [16, 3, 3], Parts(moment.Pilots), ofPilots),
            Scaled(TableKind.MomentLayouts, [20, 3, 4], moment.Layouts, ofLayouts),
            Scaled(TableKind.Users, [3], [.. moment.Users.SelectMany(user => new[] { user.X, user.Y })], ofUsers),
        ];
        TableWriter.Prepare(In("p.npz"), tables).Save();
        string[] command =
        [
            "predict",
            Write("room.json", example.Cell.Room.ToJson()),
            In("p.npz"),
            "--out",
            In("w.npy"),
        ];

        Assert.Contains(said, Passml(command).Succeeded().Errors);
        Assert.DoesNotContain("outside", Passml([.. command, "--unit", ofUsers > 1 ? "cm" : "m"]).Succeeded().Errors);
    }

    private Outcome Predict(string scenario, string arguments) =>
        Passml([
            "predict",
            $"{Cases}/{scenario}",
            .. $"{Cases}/{arguments}".Split(' '),
            "--out",
            In("w.csv"),
            "--json",
        ]);
}
