using System.CommandLine;

namespace PassML.Cli;

internal static class EvaluateCommand
{
    private static readonly Option<string?> Users = Options.Text(
        "--users",
        "FILE",
        "A users table to evaluate on. FILE:NAME picks a variable."
    );
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        "Drops to draw from the scenario. A trace is used whole unless this is given.",
        DropChoice.UsualDrops,
        Bounds.Drops
    );
    private static readonly Option<bool> HeldOut = Options.Flag(
        "--held-out",
        "Of a trace, use only the fifth that place and plan hold back."
    );
    private static readonly Option<string[]?> Method = Options.Choices(
        "--method",
        $"The precoder, or several to compare with the first. {PrecoderOption.Default}",
        Methods.Measurable
    );
    private static readonly Option<string?> Beamformers = Options.Text(
        "--beamformers",
        "FILE",
        "Score these beamformers, in √watt. Any --method is compared with them."
    );
    private static readonly Option<string?> Rates = Options.Text(
        "--rates",
        "FILE",
        "A table to write each user's rate in each drop to."
    );

    public static Verb Verb =>
        new(
            "evaluate",
            "Measure the rates of precoders, or of your own beamformers, on a layout.",
            Run,
            [
                Options.Scenario,
                Options.Layout,
                Options.Snap,
                .. PerDropOptions.All,
                Users,
                .. Options.UserFormat,
                Drops,
                HeldOut,
                Method,
                Options.Model,
                Beamformers,
                Rates,
                Options.Axes,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        call.RequireAtMostOne(Users, Drops);
        call.RequireAtMostOne(Users, HeldOut);
        Scenario scenario = call.LoadScenario(call.Get(Users), call.Has(Beamformers) ? ["beamformers"] : []);
        call.Protect([call.Get(Rates)], scenario, call.Get(Options.Scenario), call.Get(Users), call.Get(Beamformers));

        DropChoice drops = new()
        {
            File = call.Get(Users) is { } users ? new(users, call.UserFormat()) : null,
            Count = call.Stated(Drops),
            HeldOut = call.Get(HeldOut),
            Seed = call.Seed,
        };
        bool onlyGiven = call.Has(Beamformers) && !call.Has(Method) && !call.Has(Options.Model);
        Precoder[] precoders = onlyGiven
            ? []
            : PrecoderOption.Load(call, call.Get(Method), scenario.Link, call.LoadModel());
        (MovingLayouts? moving, Layout layout) = call.LoadAntennas(scenario);
        call.ReviewSeed(scenario, drops, PerDropOptions.IsRandom(moving));
        call.WarnOfNoEffect(
            scenario.Users.Distribution is not TraceUsers,
            "drops that are drawn are always unseen",
            HeldOut
        );
        EvaluationJob job = new(scenario, layout, precoders)
        {
            Moving = moving,
            Drops = drops,
            Beamformers = call.Get(Beamformers) is { } given
                ? new(given) { Axes = call.Axes().For("beamformers") }
                : null,
            RatesPath = call.Get(Rates),
            Threads = call.Threads,
        };
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => call.Stages.Run("evaluate", job.Run)));
    }
}
