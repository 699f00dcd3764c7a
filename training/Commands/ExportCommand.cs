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
        "Write one file from channel to beamformers, for any ONNX runtime."
    );
    private static readonly Option<int> Users = Options.Number<int>(
        "--users",
        "With --standalone: K.",
        null,
        1,
        Limits.Users
    );
    private static readonly Option<int> Waveguides = Options.Number<int>(
        "--waveguides",
        "With --standalone: N.",
        null,
        1,
        Limits.Waveguides
    );
    private static readonly Option<bool> CsiAware = Options.Flag(
        "--csi-aware",
        "Export the pretrained model for imperfect CSI."
    );

    public static Verb Verb =>
        new(
            "export",
            "Write a network as ONNX: its forward graph and exported gradient, or one standalone file.",
            Run,
            From,
            Options.Model,
            Out,
            Standalone,
            Users,
            Waveguides,
            CsiAware
        );

    private static void Run(Call call)
    {
        string path = call.Get(Out);
        bool standalone = call.Get(Standalone);
        string? checkpoint =
            call.Get(From) is { } from && Directory.Exists(from)
                ? Path.Combine(from, Checkpoint.FileName)
                : call.Get(From);
        ScenarioRules.Require(
            call.Has(Users) == standalone && call.Has(Waveguides) == standalone,
            "--standalone",
            $"goes together with --users and --waveguides"
        );
        ScenarioRules.Require(
            new Option[] { From, Options.Model, CsiAware }.Count(call.Has) <= 1,
            "--checkpoint",
            $"give only one of --checkpoint, --model and --csi-aware"
        );
        string[] files = standalone ? [path] : [path, OnnxFile.GradientPath(path)];
        call.Protect(files, null, checkpoint);
        TrainedKdl trained = checkpoint is not null
            ? Checkpoint.Load(checkpoint).Trained
            : TrainedKdl.From(
                call.LoadModel() ?? (call.Get(CsiAware) ? KdlModel.PretrainedForImperfectCsi : KdlModel.Pretrained)
            );
        OutputSet.Write(
            standalone
                ? [OutputFile.Of(path, trained.Standalone(call.Get(Users), call.Get(Waveguides)))]
                : trained.Files(path)
        );
        call.Report(
            new(
                Json.Object(("files", Json.Texts(files)), ("weights", trained.Values.Length)),
                $"Wrote {string.Join(" and ", files)}."
            )
        );
    }
}
