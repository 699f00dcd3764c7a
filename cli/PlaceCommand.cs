using System.CommandLine;

namespace PassML.Cli;

internal static class PlaceCommand
{
    private static readonly SscaOptions Defaults = new();
    private static readonly Option<string?> Method = Options.Choice("--method", "How to place the antennas. The default is search.", Names.All<PlaceMethod>());
    private static readonly Option<string?> Gradient = Options.Choice("--gradient", "SSCA's gradient. The default is exported for KDL with up to 12 users and waveguides, and otherwise analytic.", Names.All<GradientSource>());
    private static readonly Option<int> Iterations = Options.Number("--iterations", "SSCA's iterations.", Defaults.Iterations, 0, 10_000_000);
    private static readonly Option<int> BatchSize = Options.Number("--batch", "Drops in each SSCA iteration.", Defaults.BatchSize, 1, 1_000_000);
    private static readonly Option<double> Tau = Options.Number<double>("--tau", "The curvature of SSCA's surrogate. The default is (2π·n_eff/λ)².", null, 1e-6, 1e20);
    private static readonly Option<long> Drops = Options.Number("--drops", "Unseen drops to report the result on.", 10_000L, 1, Limits.Drops);

    public static Verb Verb => new(
        "place", "Optimise the antenna positions. With --layout, start from that one. Ctrl-C keeps the best so far.", Run,
        Options.Scenario, Options.OutFile, Method, Options.Effort, Gradient, Iterations, BatchSize, Tau, Options.Layout, Options.Axes, Options.Model, Drops, Options.Seed, Options.Threads);

    private static void Run(Call call)
    {
        (Scenario scenario, string path) = (call.LoadScenario(), call.Get(Options.OutFile));
        call.Protect([path], scenario, call.Get(Options.Scenario));
        TableWriter.Extension(path);
        PlaceMethod method = Names.Parse<PlaceMethod>(call.Get(Method) ?? Names.Of(PlaceMethod.Search));
        SearchOptions options = new()
        {
            Effort = call.Get(Options.Effort),
            Start = call.Has(Options.Layout) ? call.LoadLayout(scenario) : null,
            Seed = call.Seed,
            Threads = call.Threads,
            Polish = new()
            {
                Precoder = call.LoadModel() is { } model ? new KdlPrecoder(model) : null,
                Gradient = call.Get(Gradient) is { } source ? Names.Parse<GradientSource>(source) : null,
                Iterations = call.Get(Iterations),
                BatchSize = call.Get(BatchSize),
                Tau = call.Has(Tau) ? call.Get(Tau) : null,
            },
        };
        Placement placed = InputException.Blame(call.Get(Options.Scenario), () => call.Progress(Names.Of(method), progress => Placer.Place(method, scenario, options, progress, call.Cancel)));
        placed.Layout.Save(path);

        Precoder precoder = Precoder.For(scenario.Link);
        Evaluation Score(Layout layout) => InputException.Blame(call.Get(Options.Scenario), () => Evaluator.Evaluate(scenario, layout, precoder, call.Get(Drops), call.Seed, call.Threads));
        (Evaluation result, Evaluation even) = (Score(placed.Layout), Score(Layout.Even(scenario)));
        call.Report(
            Json.Object([("method", Names.Of(method)), ("precoder", precoder.Name), .. result.Figures(), ("evenMeanSumRate", even.MeanSumRate), ("evenMeanObjective", even.MeanObjective), ("interrupted", placed.Interrupted), ("file", path)]),
            $"Wrote {(placed.Interrupted ? "the best layout so far to " : "")}{path}. With {precoder} on {result.Drops} unseen drops its mean {scenario.Link.ObjectiveName} is "
                + $"{result.ObjectiveText} bit/s/Hz; the even layout's is {even.MeanObjective:F2}.");
    }
}
