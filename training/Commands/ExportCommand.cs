using System.CommandLine;
using PassML.Terminal;

namespace PassML.Training;

internal static class ExportCommand
{
    private static readonly Option<string?> From = Options.Text(
        "--checkpoint",
        "FILE",
        "A checkpoint, or the folder of a training run. Without it or --model, the pretrained model is exported."
    );
    private static readonly Option<string> Out = new("--out")
    {
        Required = true,
        HelpName = "FILE",
        Description = "The .onnx file to write.",
    };
    private static readonly Option<bool> Standalone = Options.Flag(
        "--standalone",
        "Write one file for any ONNX runtime: from channel to beamformers, or from users to a layout."
    );
    private static readonly Option<int> Users = Options.Number<int>(
        "--users",
        "With --standalone: K.",
        null,
        Bounds.Users
    );
    private static readonly Option<int> Waveguides = Options.Number<int>(
        "--waveguides",
        "With --standalone: N.",
        null,
        Bounds.Waveguides
    );
    private static readonly Option<bool> Weighted = Options.Flag(
        "--weights",
        "With --standalone: add an input for each user's weight in each drop."
    );
    private static readonly Option<bool> CsiAware = Options.Flag(
        "--csi-aware",
        "Export the pretrained model for imperfect CSI."
    );

    private static readonly Option<bool> Wideband = Options.Flag(
        "--wideband",
        "Export the pretrained predictor for a band."
    );

    private static readonly Option<bool> Forecaster = Options.Flag(
        "--forecaster",
        "Write the wiener predictor for recordings, as one small file whose memory is an input and an output."
    );

    private static readonly Option<bool> Coherent = Options.Flag(
        "--coherent",
        "With --forecaster: for rows that keep their phase."
    );

    private static readonly Option<string?> PrecisionName = Options.Choice(
        "--precision",
        "With --standalone: of every number in the file. The default is double.",
        Names.All<Precision>()
    );
    private static readonly Option<string?> ScenarioFile = Options.Text(
        "--scenario",
        "FILE",
        "With --standalone: the room that a placer or a predictor is for."
    );

    private static readonly Option<string?> Network = Options.Choice(
        "--network",
        "Which pretrained network to export. The default is kdl.",
        [.. NetworkKind.All.Select(kind => kind.Name)]
    );

    public static Verb Verb =>
        new(
            "export",
            "Write a network as ONNX: its forward graph and exported gradient, or one standalone file.",
            Run,
            Network,
            From,
            Options.Model,
            Out,
            Standalone,
            Users,
            Waveguides,
            Weighted,
            CsiAware,
            Wideband,
            Forecaster,
            Coherent,
            PrecisionName,
            ScenarioFile
        );

    private static void Run(Call call)
    {
        call.Refuse(!call.Get(Forecaster), $"needs {Forecaster.Name}", Coherent);
        if (call.Get(Forecaster))
        {
            const string Cause =
                "is not for the forecaster, which has no network and serves every size in single precision";
            call.Refuse(
                true,
                Cause,
                Network,
                From,
                Options.Model,
                Standalone,
                Users,
                Waveguides,
                Weighted,
                CsiAware,
                Wideband,
                PrecisionName,
                ScenarioFile
            );
            call.Protect([call.Get(Out)], null);
            call.Report(TrainedModels.SaveForecaster(call.Get(Out), call.Get(Coherent)));
            return;
        }

        bool standalone = call.Get(Standalone);
        call.Refuse(!standalone, $"needs {Standalone.Name}", Users, Waveguides, Weighted, PrecisionName, ScenarioFile);
        call.RequireAtMostOne(From, Options.Model, CsiAware, Wideband);
        string path = call.Get(Out);
        string? checkpoint =
            call.Get(From) is { } from && Directory.Exists(from)
                ? Path.Combine(from, Checkpoint.FileName)
                : call.Get(From);
        call.Protect(
            standalone ? [path] : [path, KdlModel.GradientPath(path)],
            null,
            checkpoint,
            call.Get(ScenarioFile)
        );

        NetworkKind? stated = NetworkKind.All.FirstOrDefault(kind => kind.Name == call.Get(Network));
        TrainedWeights trained =
            checkpoint is not null ? Checkpoint.Load(checkpoint).Trained
            : call.Get(Options.Model) is { } model ? TrainedModels.Load(model)
            : TrainedModels.Pretrained(stated ?? NetworkKind.Kdl, new(call.Get(CsiAware), call.Get(Wideband)));
        bool isOther = checkpoint is null ? trained.Kind.FileName != stated?.FileName : trained.Kind != stated;
        call.Refuse(
            isOther,
            $"the {(checkpoint is null ? "model" : "checkpoint")} is of the {trained.Kind} network",
            Network
        );
        call.Refuse(trained is not TrainedKdl, "is for the kdl network", Weighted, CsiAware);
        call.Refuse(trained is not TrainedPredictor, "is for the predictor", Wideband);
        call.Refuse(
            trained is TrainedLink,
            "is not for the link network, which follows a scheduler that no graph holds",
            Standalone
        );
        call.Refuse(trained is TrainedKdl, "is for the placer and the predictor", ScenarioFile);
        call.Report(
            standalone
                ? TrainedModels.SaveStandalone(trained, path, StandaloneGraph(call, trained))
                : TrainedModels.Save(trained, path)
        );
    }

    private static byte[] StandaloneGraph(Call call, TrainedWeights trained)
    {
        Precision precision = call.Get(PrecisionName) is { } name ? Names.Parse<Precision>(name) : Precision.Double;
        if (trained is not TrainedKdl)
        {
            bool predicts = trained is TrainedPredictor;
            call.Refuse(predicts, "is not for a predictor, whose sizes are its scenario's", Users, Waveguides);
            call.Refuse(
                predicts && precision != Precision.Double,
                "must be double for a predictor, whose filter inverts nearly singular matrices",
                PrecisionName
            );
            string path = call.Get(ScenarioFile)
                ?? throw new InputException($"is required for a standalone {trained.Kind}", place: ScenarioFile.Name);
            Scenario scenario = Scenario.Load(path);
            return InputException.Blame(path, () =>
                trained is TrainedPlacer placer
                    ? StandalonePlacer.Export(placer, scenario, call.Stated(Users), call.Stated(Waveguides), precision)
                    : StandalonePredictor.Export((TrainedPredictor)trained, scenario)
            );
        }

        if (call.Stated(Users) is not { } users || call.Stated(Waveguides) is not { } waveguides)
        {
            throw new InputException("goes together with --users and --waveguides", place: Standalone.Name);
        }

        return StandaloneKdl.Export(
            ForSize(call, (TrainedKdl)trained, users, waveguides),
            users,
            waveguides,
            call.Get(Weighted),
            precision
        );
    }

    /// <summary>
    /// The network that kdl would run at this size, with an input for the CSI error only if that is asked for.
    /// </summary>
    private static TrainedKdl ForSize(Call call, TrainedKdl stated, int users, int waveguides)
    {
        Link link = new(0, 0) { Weights = call.Get(Weighted) ? [] : null };
        KdlModel model = new KdlPrecoder(stated.ToModel()).ModelFor(users, waveguides, link);
        bool isOwn = call.Has(Options.Model) || call.Has(From);
        return TrainedKdl.From(model) with { CsiAware = isOwn ? stated.CsiAware : call.Get(CsiAware) };
    }
}
