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
            CsiAware
        );

    private static void Run(Call call)
    {
        bool standalone = call.Get(Standalone);
        if (call.Has(Users) != standalone || call.Has(Waveguides) != standalone)
        {
            throw new InputException("goes together with --users and --waveguides", place: Standalone.Name);
        }

        call.Refuse(!standalone, $"needs {Standalone.Name}", Weighted);
        call.RequireAtMostOne(From, Options.Model, CsiAware);
        string path = call.Get(Out);
        string? checkpoint =
            call.Get(From) is { } from && Directory.Exists(from)
                ? Path.Combine(from, Checkpoint.FileName)
                : call.Get(From);
        call.Protect(standalone ? [path] : [path, KdlModel.GradientPath(path)], null, checkpoint);

        Checkpoint? saved = checkpoint is null ? null : Checkpoint.Load(checkpoint);
        string network = saved?.Settings.Kind.Name ?? call.Get(Network) ?? NetworkKind.Kdl.Name;
        call.Refuse(network != call.Get(Network), $"the checkpoint is of the {network} network", Network);
        if (network == NetworkKind.Placer.Name)
        {
            call.Refuse(true, "is for the kdl network", Standalone, Options.Model, CsiAware);
            call.Report((saved?.TrainedPlacer ?? TrainedPlacer.From(PlacerModel.Pretrained)).Save(path));
            return;
        }

        TrainedKdl trained = saved?.Trained ?? Pick(call, network);
        call.Report(
            standalone
                ? trained.SaveStandalone(path, call.Get(Users), call.Get(Waveguides), call.Get(Weighted))
                : trained.Save(path)
        );
    }

    /// <summary>
    /// A standalone file gets the network that kdl would run at its size, with an input for the CSI error only if that
    /// is asked for.
    /// </summary>
    private static TrainedKdl Pick(Call call, string network)
    {
        KdlModel transformer = call.Get(CsiAware) ? KdlModel.PretrainedForImperfectCsi : KdlModel.Pretrained;
        KdlModel stated = call.LoadModel()
            ?? (network == NetworkKind.Scheduler.Name ? KdlModel.PretrainedScheduler : transformer);
        if (!call.Get(Standalone))
        {
            return TrainedKdl.From(stated);
        }

        Link link = new(0, 0) { Weights = call.Get(Weighted) ? [] : null };
        KdlModel model = new KdlPrecoder(stated).ModelFor(call.Get(Users), call.Get(Waveguides), link);
        return TrainedKdl.From(model) with
        {
            CsiAware = call.Has(Options.Model) ? stated.IsCsiAware : call.Get(CsiAware),
        };
    }
}
