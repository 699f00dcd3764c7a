using System.CommandLine;

namespace PassML.Cli;

internal static class PlaceCommand
{
    private static readonly SscaOptions Defaults = new();
    private static readonly Option<string?> Method = Options.Choice(
        "--method",
        $"How to place antennas; search by default. With --per-drop: {string.Join(", ", Names.All<PerDropMethod>())}.",
        [.. PlacementMethod.All.Select(method => method.Name).Union(Names.All<PerDropMethod>())]
    );
    private static readonly Option<bool> PerDrop = Options.Flag("--per-drop", "Write a layout for each drop.");
    private static readonly Option<string?> Users = Options.Text(
        "--users",
        "FILE",
        "With --per-drop: a users table to place for."
    );
    private static readonly Option<string?> Gradient = Options.Choice(
        "--gradient",
        "SSCA's gradient. The default is exported for KDL up to 12 users and waveguides, else analytic.",
        Names.All<GradientSource>()
    );
    private static readonly Option<string?> Start = Options.Choice(
        "--start",
        "Where SSCA begins with no --layout. The default is groups; the paper's is even.",
        Names.All<SscaStart>()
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
        "The curvature of SSCA's surrogate. The default is (2π·n_eff/λ)², or a fifth of that from groups.",
        null,
        Bounds.Tau
    );
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        $"Unseen drops to report the result on. With --per-drop: "
            + $"drops to place for, {PerDropJob.UsualDrops} or a whole trace if not given.",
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
                PerDrop,
                Users,
                PerDropOptions.Spread,
                PerDropOptions.Placer,
                Options.Effort,
                Start,
                Gradient,
                Iterations,
                BatchSize,
                Tau,
                Options.Layout,
                Options.Snap,
                Options.Axes,
                .. Options.UserFormat,
                PredictorOption.Name,
                Options.Model,
                Drops,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        string name = call.Get(Method) ?? PlacementMethod.Search.Name;
        call.Refuse(!call.Get(PerDrop), $"needs {PerDrop.Name}", Users, PerDropOptions.Spread, PerDropOptions.Placer);
        Scenario scenario = call.LoadScenario(call.Get(Users));
        string path = call.Get(Options.OutFile);
        call.Protect([path], scenario, call.Get(Options.Scenario), call.Get(Users));
        Summary Place() =>
            call.Get(PerDrop) ? PlaceEach(call, scenario, name, path) : PlaceOne(call, scenario, name, path);
        call.Report(InputException.Blame(call.Get(Options.Scenario), Place));
    }

    private static Summary PlaceEach(Call call, Scenario scenario, string name, string path)
    {
        call.RequireAtMostOne(Users, Drops);
        call.Refuse(
            true,
            $"is for one fixed layout, not for {PerDrop.Name}",
            Start,
            Gradient,
            Iterations,
            BatchSize,
            Tau,
            Options.Layout,
            Options.Snap,
            PredictorOption.Name
        );
        call.Refuse(true, $"is a KDL model; give a placer with {PerDropOptions.Placer.Name}", Options.Model);
        call.Refuse(
            !Names.All<PerDropMethod>().Contains(name),
            $"{name} finds one fixed layout; {PerDrop.Name} takes search, learned, aimed or above",
            Method
        );
        PerDropMethod method = Names.Parse<PerDropMethod>(name);
        call.Refuse(method != PerDropMethod.Search, "is for the search", Options.Effort);
        DropChoice drops = new()
        {
            File = call.Get(Users) is { } users ? new(users, call.UserFormat()) : null,
            Count = call.Stated(Drops),
            Seed = call.Seed,
        };
        PerDropPlacement placement = call.PerDrop(method, scenario) with { Effort = call.Get(Options.Effort) };
        call.ReviewSeed(scenario, drops, PerDropOptions.IsRandom(placement));
        PerDropJob job = new(scenario, placement, drops, path);
        return call.Stages.Run(name, job.Run);
    }

    private static Summary PlaceOne(Call call, Scenario scenario, string name, string path)
    {
        PlacementMethod method = PlacementMethod.All.FirstOrDefault(known => known.Name == name)
            ?? throw new InputException($"{name} needs {PerDrop.Name}", place: Method.Name);
        call.RequireAtMostOne(Start, Options.Layout);
        (BaseStation station, KdlModel? model) = PredictorOption.LoadForLayouts(call);
        ReviewOptions(call, scenario, method, hasKdlModel: model is not null);
        SearchOptions options = new()
        {
            Effort = call.Get(Options.Effort),
            Start = call.LoadLayout(scenario),
            BaseStation = station,
            Seed = call.Seed,
            Threads = call.Threads,
            Polish = new()
            {
                Precoder = model is null ? null : new KdlPrecoder(model),
                Gradient = call.Get(Gradient) is { } source ? Names.Parse<GradientSource>(source) : null,
                StartFrom = call.Get(Start) is { } start ? Names.Parse<SscaStart>(start) : default,
                Iterations = call.Get(Iterations),
                BatchSize = call.Get(BatchSize),
                Tau = call.Stated(Tau),
            },
        };
        PlacementJob job = new(scenario, method, options, path) { Drops = call.Get(Drops) };
        return job.Run(call.Stages);
    }

    /// <summary>Refuses, or warns of, the options that a method does not use in this room.</summary>
    private static void ReviewOptions(Call call, Scenario scenario, PlacementMethod method, bool hasKdlModel)
    {
        bool isSsca = method == PlacementMethod.Ssca || method == PlacementMethod.SscaThp;
        call.Refuse(!isSsca, "is for ssca and ssca-thp", Start);
        call.Refuse(
            method == PlacementMethod.Even,
            "is where an optimiser starts, and even is none; 'passml evaluate' measures a layout as it is",
            Options.Layout
        );

        bool runsSsca = method.RunsSsca(scenario);
        string noSsca = $"is for SSCA, which {method} does not run here";
        call.Refuse(!runsSsca, noSsca, Gradient, BatchSize, Tau);
        call.Refuse(
            hasKdlModel && (!runsSsca || method == PlacementMethod.SscaThp),
            $"is a KDL network, which {method} does not run here",
            Options.Model
        );
        call.WarnOfNoEffect(!runsSsca, $"it {noSsca}", Iterations);
        call.WarnOfNoEffect(method != PlacementMethod.Search, "it is for the search", Options.Effort);
        call.ReviewSeed(scenario, new(), method != PlacementMethod.Even || scenario.Pilots is not null);
    }
}
