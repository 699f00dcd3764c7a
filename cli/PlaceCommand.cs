using System.CommandLine;

namespace PassML.Cli;

internal static class PlaceCommand
{
    private static readonly SscaOptions Defaults = new();
    private static readonly Option<string?> Method = Options.Choice(
        "--method",
        "How to place the antennas. The default is search.",
        [.. PlacementMethod.All.Select(method => method.Name)]
    );
    private static readonly Option<string?> Gradient = Options.Choice(
        "--gradient",
        "SSCA's gradient. The default is exported for KDL up to 12 users and waveguides, else analytic.",
        Names.All<GradientSource>()
    );
    private static readonly Option<int> Iterations = Options.Number<int>(
        "--iterations",
        "SSCA's iterations.",
        Defaults.Iterations,
        Bounds.Iterations
    );
    private static readonly Option<int> BatchSize = Options.Number<int>(
        "--batch",
        "Drops in each SSCA iteration.",
        Defaults.BatchSize,
        Bounds.BatchSize
    );
    private static readonly Option<double> Tau = Options.Number<double>(
        "--tau",
        "The curvature of SSCA's surrogate. The default is (2π·n_eff/λ)².",
        null,
        Bounds.Tau
    );
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        "Unseen drops to report the result on.",
        DropChoice.UsualDrops,
        Bounds.Drops
    );

    public static Verb Verb =>
        new(
            "place",
            "Optimise the antenna positions. With --layout, start from that one. Ctrl-C keeps the best so far.",
            Run,
            [
                Options.Scenario,
                Options.OutFile,
                Method,
                Options.Effort,
                Gradient,
                Iterations,
                BatchSize,
                Tau,
                Options.Layout,
                Options.Snap,
                Options.Axes,
                .. Options.UserFormat,
                Options.Model,
                Drops,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        Scenario scenario = call.LoadScenario();
        string path = call.Get(Options.OutFile);
        call.Protect([path], scenario, call.Get(Options.Scenario));
        PlacementMethod method = PlacementMethod.All.FirstOrDefault(
            known => known.Name == call.Get(Method),
            PlacementMethod.Search
        );
        SearchOptions options = new()
        {
            Effort = call.Get(Options.Effort),
            Start = call.LoadLayout(scenario),
            Seed = call.Seed,
            Threads = call.Threads,
            Polish = new()
            {
                Precoder = call.LoadModel() is { } model ? new KdlPrecoder(model) : null,
                Gradient = call.Get(Gradient) is { } source ? Names.Parse<GradientSource>(source) : null,
                Iterations = call.Get(Iterations),
                BatchSize = call.Get(BatchSize),
                Tau = call.Stated(Tau),
            },
        };
        PlacementJob job = new(scenario, method, options, path) { Drops = call.Get(Drops) };
        call.Report(InputException.Blame(call.Get(Options.Scenario), () => job.Run(call.Stages)));
    }
}
