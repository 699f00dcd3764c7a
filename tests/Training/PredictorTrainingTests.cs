using Microsoft.ML;
using Microsoft.ML.OnnxRuntime;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

public class PredictorTrainingTests : InFolder
{
    private static readonly Scenario Hall = Sounded();

    [Theory]
    [InlineData(3, 3)]
    [InlineData(1, 1)]
    [InlineData(4, 2)]
    [InlineData(2, 5)]
    public void The_standalone_file_gives_the_library_s_rates(int users, int waveguides)
    {
        const int Rounds = PilotHistory.MostRounds;
        Scenario scenario = Sounded(users, waveguides);
        PassmlTrain(
                "export",
                "--network",
                "predictor",
                "--standalone",
                "--scenario",
                Write("room.json", scenario.ToJson()),
                "--out",
                In("p.onnx")
            )
            .Succeeded();
        int entries = users * waveguides;
        PilotExample[] examples =
        [
            .. Moments(scenario, 40)
                .Select(example =>
                    example with
                    {
                        History = example.History with
                        {
                            Ahead = example.History.Ahead[..1],
                            Layouts = example.History.Layouts[..((Rounds + 1) * waveguides * 4)],
                        },
                        Truth = example.Truth[..entries],
                    }
                ),
        ];

        OrtValue Input(Func<PilotHistory, IEnumerable<double>> values, params long[] shape) =>
            OrtValue.CreateTensorValueFromMemory<double>(
                [.. examples.SelectMany(example => values(example.History))],
                [examples.Length, .. shape]
            );
        using InferenceSession session = new(In("p.onnx"));
        using var outputs = session.Run(
            new(),
            ["pilots", "layouts", "users", "ahead"],
            [
                Input(moment => Parts(moment.Pilots), Rounds, users, waveguides, 2),
                Input(moment => moment.Layouts, Rounds + 1, waveguides, 4),
                Input(moment => moment.Users.SelectMany(user => new[] { user.X, user.Y }), users, 2),
                Input(moment => moment.Ahead),
            ],
            ["beamformers"]
        );
        IEnumerable<Complex[]> beamformers = outputs[0]
            .GetTensorDataAsSpan<double>()
            .ToArray()
            .Chunk(2)
            .Select(parts => new Complex(parts[0], parts[1]))
            .Chunk(entries);
        AssertClose(
            examples.Select(example => Rate(example, Beamformers(scenario, Predictor.Learned, example.History))),
            examples.Zip(beamformers, (example, w) => Rate(example, w)),
            1e-3
        );
    }

    [TorchFact]
    public void Training_on_a_dataset_gains_and_is_the_same_at_any_thread_count()
    {
        string scenarioFile = Write("room.json", Hall.ToJson());
        WritePilots(Hall, 300, In("pilots.npz"));
        void TrainOnOneThread(string folder, int steps)
        {
            using var data = Training.TrainingFile.Open(In("pilots.npz"), new([]), null, null, null);
            ModelOf(
                new(
                    In(folder),
                    new()
                    {
                        Steps = steps,
                        Threads = 1,
                        GeneralShare = 0,
                    }
                )
                {
                    Files = [data],
                }
            );
        }

        double RateOf(string folder) =>
            Passml(
                "predict",
                scenarioFile,
                In("pilots.npz"),
                "--model",
                In($"{folder}/predictor.onnx"),
                "--out",
                In("w.npy"),
                "--json"
            )["meanSumRate"];

        TrainOnOneThread("start", 1);
        TrainOnOneThread("one", 25);
        string[] train = ["train", "--data", In("pilots.npz"), "--steps", "25", "--general-share", "0"];
        PassmlTrain([.. train, "--threads", "2", "--out", In("two")]).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("one/predictor.onnx")), File.ReadAllBytes(In("two/predictor.onnx")));
        Assert.InRange(RateOf("two") / RateOf("start"), 1.005, 1.5);
    }

    [TorchFact]
    public void The_trainer_s_transformer_is_saved_loaded_and_run()
    {
        MLContext ml = new(seed: 1);
        PilotExample[] examples = Moments(Hall, 60);
        IDataView rows = ml.Data.LoadFromEnumerable(
            examples.Select(example => new PilotExampleRow
            {
                Scenario = Hall.ToJson(),
                Pilots = Parts(example.History.Pilots),
                Ahead = example.History.Ahead,
                Layouts = example.History.Layouts,
                Positions = [.. example.History.Users.SelectMany(user => new[] { user.X, user.Y })],
                Truth = Parts(example.Truth),
            })
        );
        ml.Model.Save(ml.Pass().Trainers.Predictor(new() { Steps = 2 }).Fit(rows), rows.Schema, In("model.zip"));

        IDataView output = ml.Pass().Load(In("model.zip")).Transform(rows);
        Predictor trained = Predictor.With(PredictorModel.Load(In("model.zip")));
        Assert.Equal(
            Parts(Beamformers(Hall, trained, examples[^1].History)),
            ml.Data.CreateEnumerable<ForecastRow>(output, false).Last().Beamformers
        );
    }
}
