using System.CommandLine;
using PassML.Studies;

namespace PassML.Cli;

internal static class PlanCommand
{
    private static readonly Option<long> Drops = Options.Number<long>("--drops", "Unseen drops to compare on.", 5000L, 1, 10_000_000);

    public static Verb Verb => new(
        "plan", "Search for a layout, compare it with the baselines, and write DIR/layout.csv and DIR/report.html. With --layout, the search also starts from that one.", Run,
        Options.Scenario, Options.OutFolder, Options.Effort, Drops, Options.Layout, Options.Axes, Options.Model, Options.Seed, Options.Threads);

    private static void Run(Call call)
    {
        (Scenario scenario, string source, string folder) = (call.LoadScenario(), call.Get(Options.Scenario), call.Get(Options.OutFolder));
        call.Protect(Plan.Outputs(folder), scenario, source);
        KdlModel? model = call.LoadModel();
        SearchOptions options = new() { Effort = call.Get(Options.Effort), Start = call.Has(Options.Layout) ? call.LoadLayout(scenario) : null, Seed = call.Seed, Threads = call.Threads };
        Deployment ours = InputException.Blame(source, () => call.Progress("search", progress => Design.Parse("search").Deploy(scenario, options, model, progress, call.Cancel)));
        (string layout, string report) = (Path.Combine(folder, "layout.csv"), Path.Combine(folder, "report.html"));
        ours.Placement.Layout.Save(layout);

        IReadOnlyList<PlanRow> rows = InputException.Blame(source, () => call.Progress("compare", progress => Plan.Compare(ours, options, call.Get(Drops), model, progress)));
        string[] others = call.ArgumentsWithout(Options.OutFolder, Options.Effort, Drops, Options.Seed, Options.Threads, Options.Json)[1..^2];
        Plan plan = new(scenario, source, options, call.Get(Drops), others, rows, call.Warnings);
        plan.Save(folder);
        call.Report(plan.ToJson(), $"Rates in bit/s/Hz, with 95 % intervals on {rows[0].Result.Drops} unseen drops. Wrote {layout} and {report}.", plan.Table());
    }
}
