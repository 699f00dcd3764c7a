using System.CommandLine;
using PassML.Core.Internals;

namespace PassML.Cli;

internal static class EvaluateCommand
{
    private static readonly Option<string?> Users = Options.Text("--users", "FILE", "A users table to evaluate on. FILE:NAME picks a variable.");
    private static readonly Option<long> Drops = Options.Number("--drops", "Drops to draw from the scenario. A trace is used whole unless this is given.", 10_000L, 1, Limits.Drops);
    private static readonly Option<bool> HeldOut = Options.Flag("--held-out", "Of a trace, use only the fifth that place and plan hold back.");

    public static Verb Verb => new(
        "evaluate", "Measure a precoder's rates on a layout.", Run,
        Options.Scenario, Options.Layout, Users, Drops, HeldOut, Inputs.Method, Options.Model, Options.Axes, Options.Seed, Options.Threads);

    public static void Report(Call call, Precoder precoder, Link link, Evaluation result, string? file = null)
    {
        List<string> lines =
        [
            $"{precoder}: mean sum rate {result.MeanSumRate:F3} ± {result.Interval95:F3} bit/s/Hz (95 %) over {result.Drops} drops, {result.SolveSeconds / result.Drops * 1e6:G3} µs per drop",
            $"users: {result.UnservedShare:P1} unserved (someone in {result.DropsWithUnservedShare:P1} of drops), 5th-percentile rate {result.UserRateQuantile(0.05):F2} bit/s/Hz, Jain's index {result.JainIndex:F3}",
        ];
        lines.AddRange(link.IsPlainSumRate ? [] : [$"mean {link.ObjectiveName}: {result.MeanObjective:F3} ± {result.ObjectiveInterval95:F3} bit/s/Hz"]);
        lines.AddRange(file is null ? [] : [$"Wrote {file}."]);
        call.Report(Json.Object([("method", precoder.Name), .. result.Figures(), ("solveSeconds", result.SolveSeconds), ("file", file)]), string.Join(Environment.NewLine, lines));
    }

    private static void Run(Call call)
    {
        ScenarioRules.Require(!call.Has(Users) || !(call.Has(Drops) || call.Has(HeldOut)), Users.Name, $"gives the drops, so it cannot go with --drops or --held-out");
        Scenario scenario = call.LoadScenario();
        (Layout layout, Precoder precoder) = (call.LoadLayout(scenario), Inputs.Precoder(call, scenario.Link));
        using TableReader? reader = call.Get(Users) is { } path ? Inputs.OpenUsers(call, path, scenario) : null;
        IEnumerable<UserBatch> users = reader is not null ? Inputs.Stream(call, reader, scenario) : Drawn(call, scenario).Until(call.Cancel);
        Report(call, precoder, scenario.Link, InputException.Blame(call.Get(Options.Scenario), () => Evaluator.Run(scenario, layout, precoder, users, call.Threads)));
    }

    private static IEnumerable<UserBatch> Drawn(Call call, Scenario scenario)
    {
        if (scenario.Users.Distribution is not TraceUsers trace)
        {
            return Evaluator.Unseen(scenario, call.Get(Drops), call.Seed);
        }

        long available = call.Get(HeldOut) ? new DropSource(scenario).Count!.Value : trace.Drops.Drops, drops = call.Has(Drops) ? call.Get(Drops) : available;
        if (drops > available)
        {
            call.Warn($"{trace.File}: there are only {available} drops to use, not {drops}");
        }

        return call.Get(HeldOut) ? Evaluator.Unseen(scenario, drops, call.Seed)
            : trace.Drops.Stream(Math.Min(drops, available), scenario.Waveguides.Count, Rng.Key(call.Seed, DropPurpose.Evaluation));
    }
}
