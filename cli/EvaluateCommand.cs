using System.CommandLine;

namespace PassML.Cli;

internal static class EvaluateCommand
{
    private static readonly Option<string?> Users = Options.Text(
        "--users",
        "FILE",
        "A users table to evaluate on. FILE:NAME picks a variable."
    );
    private static readonly Option<long> Drops = Options.Number(
        "--drops",
        "Drops to draw from the scenario. A trace is used whole unless this is given.",
        DropChoice.UsualDrops,
        1,
        Limits.Drops
    );
    private static readonly Option<bool> HeldOut = Options.Flag(
        "--held-out",
        "Of a trace, use only the fifth that place and plan hold back."
    );

    public static Verb Verb =>
        new(
            "evaluate",
            "Measure a precoder's rates on a layout.",
            Run,
            [
                Options.Scenario,
                Options.Layout,
                Options.Snap,
                Users,
                .. Options.UserFormat,
                Drops,
                HeldOut,
                PrecoderOption.Method,
                Options.Model,
                Options.Axes,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        call.RequireAtMostOne(Users, Drops);
        call.RequireAtMostOne(Users, HeldOut);
        Scenario scenario = call.LoadScenario(call.Get(Users));
        DropChoice drops = new()
        {
            File = call.Get(Users) is { } path ? new(path, call.UserFormat()) : null,
            Count = call.Stated(Drops),
            HeldOut = call.Get(HeldOut),
            Seed = call.Seed,
        };
        Layout layout = call.LoadLayout(scenario) ?? Layout.Even(scenario);
        EvaluationJob job = new(scenario, layout, PrecoderOption.Load(call, scenario.Link))
        {
            Drops = drops,
            Threads = call.Threads,
        };
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => call.Stages.Run("evaluate", job.Run)));
    }
}
