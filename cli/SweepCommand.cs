using System.CommandLine;

namespace PassML.Cli;

internal static class SweepCommand
{
    private static readonly Argument<string> File = new("SWEEP")
    {
        Description = "A sweep file: a scenario, a grid, methods and seeds.",
    };
    private static readonly Option<bool> Refresh = Options.Flag(
        "--refresh",
        "Compute again the points that another version of PassML computed."
    );

    public static Verb Verb =>
        new(
            "sweep",
            "Run a grid of scenarios, methods and seeds into DIR/results.csv and plots. "
                + "A rerun does only what is missing.",
            Run,
            [
                File,
                Options.OutFolder,
                Refresh,
                PredictorOption.Name,
                PredictorOption.Models,
                .. Sharding.All,
                Options.ColumnWidth,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Shard shard = call.Shard();
        string folder = call.Get(Options.OutFolder);
        string? model = PredictorOption.UnnamedModel(call);
        (string? Name, string Path)[] named = [.. PredictorOption.ModelsOf(call).Where(each => each.Name is not null)];
        call.Refuse(
            named.DistinctBy(each => each.Name).Count() < named.Length,
            "has one name twice",
            PredictorOption.Models
        );
        call.Refuse(
            model is not null && LinkModel.IsIn(model),
            "is a link network, which needs a name: NAME=FILE, and the method simulate+NAME",
            PredictorOption.Models
        );
        Sweep sweep = Sweep.Load(
            call.Get(File),
            new()
            {
                Seed = call.Stated(Options.Seed),
                Predictor = model is null ? PredictorOption.Stated(call) : PredictorOption.Load(call, model),
                Models = named.ToDictionary(each => each.Name!, each => each.Path),
            }
        );
        SweepRun run = new(sweep, folder) { Refresh = call.Get(Refresh), Threads = call.Threads };
        call.Protect([run.ResultsPath], null, sweep.Inputs);
        if (!call.Submitted(Path.Combine(folder, "slurm"), sweep.Count))
        {
            call.Report(call.Stages.Run("sweep", watch => run.Run(call.Get(Sharding.Merge) ? null : shard, watch)));
        }
    }
}
