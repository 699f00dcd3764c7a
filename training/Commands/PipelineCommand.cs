using System.CommandLine;
using System.Text.Json.Nodes;
using PassML.Studies;
using PassML.Terminal;

namespace PassML.Training;

/// <summary>Dataset → training → ONNX → SSCA and search through ONNX Runtime → every precoder on unseen drops.</summary>
internal static class PipelineCommand
{
    private static readonly Argument<string?> Room = new("SCENARIO") { Arity = ArgumentArity.ZeroOrOne, Description = "A scenario file. The default is the paper's hall with four users." };
    private static readonly Option<long> Samples = Options.Number<long>("--samples", "Drops in the dataset.", 50_000L, 100, 10_000_000);
    private static readonly Option<long> Drops = Options.Number("--drops", "Unseen drops to evaluate on.", 50_000L, 1, Limits.Drops);

    public static Verb Verb => new(
        "pipeline", "Generate a dataset, train, export, place the antennas and evaluate every precoder.", Run,
        Room, Options.OutFolder, Samples, TrainCommand.Steps, TrainCommand.Resume, Options.Effort, Drops, Options.Seed, Options.Threads);

    private static void Run(Call call)
    {
        Scenario scenario = call.Get(Room) is { } path ? Scenario.Load(path) : PaperSetting.Hall(4, PathGain.Friis);
        string In(string name) => Path.Combine(call.Get(Options.OutFolder), name);
        call.Protect([.. TrainingRun.Outputs(In("")), In("dataset.npz"), In("layout.csv"), In("layout-ssca.csv"), In("results.csv")], scenario, call.Get(Room));
        TrainingSettings settings = TrainCommand.Settings(call, scenario);
        InputException.Blame(call.Get(Room), () => Evaluator.Evaluate(scenario, Layout.Even(scenario), Precoder.Rzf, 100)); // an impossible SNR shows before any file is written

        DatasetFile data = call.Progress("dataset", progress =>
        {
            new Dataset(scenario, call.Get(Samples), settings.Seed, null, LayoutKind.Mixed).Write(In("dataset.npz"), Shard.Whole, call.Threads, progress, call.Cancel);
            return DatasetFile.Load(In("dataset.npz"), null, settings.Seed);
        });
        TrainingRun training = new(In(""), settings, scenario, [data]);
        call.Progress("train", progress => training.Run(call.Get(TrainCommand.Resume), progress, call.Cancel));
        KdlModel model = KdlModel.Load(training.ModelPath);

        SearchOptions options = new() { Effort = call.Get(Options.Effort), Seed = settings.Seed, Threads = call.Threads, Polish = new() { Precoder = scenario.Link.IsPlainSumRate ? new KdlPrecoder(model) : null } };
        Layout Place(PlaceMethod method, string file)
        {
            Layout layout = call.Progress(Names.Of(method), progress => Placer.Place(method, scenario, options, progress, call.Cancel)).Layout;
            layout.Save(In(file));
            call.Cancel.ThrowIfCancellationRequested();
            return layout;
        }

        (string Name, Layout Layout)[] layouts = [("even", Layout.Even(scenario)), ("ssca", Place(PlaceMethod.Ssca, "layout-ssca.csv")), ("search", Place(PlaceMethod.Search, "layout.csv"))];
        Precoder[] precoders = [.. Methods.All.Select(name => Methods.Named(name, model)).Where(precoder => precoder.Refusal(scenario.Users.Count, scenario.Link) is null)];
        Evaluation[][] results = call.Progress("evaluate", progress => precoders.Select((precoder, i) =>
        {
            Evaluation[] row = [.. layouts.Select(layout => Evaluator.Run(scenario, layout.Layout, precoder, Evaluator.Unseen(scenario, call.Get(Drops), settings.Seed).Until(call.Cancel), call.Threads))];
            progress((i + 1.0) / precoders.Length);
            return row;
        }).ToArray());

        (string Key, JsonNode? Value)[][] rows = [.. precoders.SelectMany((precoder, i) => layouts.Select((layout, j) =>
            ((string, JsonNode?)[])[("layout", layout.Name), ("method", precoder.Name), .. results[i][j].Figures(), ("solveSeconds", results[i][j].SolveSeconds)]))];
        OutputFile.Write(In("results.csv"), stream => CsvTableWriter.WriteFigures(stream, rows));
        call.Report(
            Json.Object(("model", training.ModelPath), ("layout", In("layout.csv")), ("results", Json.List(rows.Select(Json.Object)))),
            $"Mean sum rates in bit/s/Hz, with 95 % intervals on {results[0][0].Drops} unseen drops. Wrote {training.ModelPath} and {In("layout.csv")}.",
            [
                ["Precoder", "Even layout", "After SSCA", "After search", "µs per drop"],
                .. precoders.Select((precoder, i) => (string[])
                    [precoder.Name, .. results[i].Select(result => result.SumRateText), $"{results[i][0].SolveSeconds / results[i][0].Drops * 1e6:F2}"]),
            ]);
    }
}
