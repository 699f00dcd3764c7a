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
        [.. ExportJob.Precisions]
    );
    private static readonly Option<string?> ScenarioFile = Options.Text(
        "--scenario",
        "FILE",
        "With --standalone: the room that a placer or a predictor is for."
    );

    private static readonly Option<string?> Network = Options.Choice(
        "--network",
        "Which pretrained network to export. The default is kdl.",
        [.. TrainingRun.Networks]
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
            call.Report(ExportJob.SaveForecaster(call.Get(Out), call.Get(Coherent)));
            return;
        }

        bool standalone = call.Get(Standalone);
        call.Refuse(!standalone, $"needs {Standalone.Name}", Users, Waveguides, Weighted, PrecisionName, ScenarioFile);
        call.RequireAtMostOne(From, Options.Model, CsiAware, Wideband);
        ExportJob job = new(call.Get(Out))
        {
            Network = call.Get(Network),
            From = call.Get(From),
            Model = call.Get(Options.Model),
            CsiAware = call.Get(CsiAware),
            Wideband = call.Get(Wideband),
            Standalone = standalone,
            Users = call.Stated(Users),
            Waveguides = call.Stated(Waveguides),
            Weighted = call.Get(Weighted),
            PrecisionName = call.Get(PrecisionName),
            ScenarioFile = call.Get(ScenarioFile),
        };
        call.Protect(job.Outputs, null, job.CheckpointPath, job.ScenarioFile);
        call.Report(job.Run());
    }
}
