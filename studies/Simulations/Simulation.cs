using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>
/// Runs both timescales over time: a controller moves the antennas, and a precoder serves each step. Memory is bounded.
/// </summary>
/// <param name="Scenario">The room, with a <see cref="Scenario.Motion"/>.</param>
/// <param name="Folder">Where the files go.</param>
public sealed record Simulation(Scenario Scenario, string Folder)
{
    /// <summary>The length of a run whose users are not a trace, unless one is stated.</summary>
    public const long UsualSteps = 3000;

    private const int Version = 1;

    /// <summary>Steps between reports of progress.</summary>
    private const int StepsAtOnce = 256;

    /// <summary>What moves the antennas.</summary>
    public ControllerKind Controller { get; init; }

    /// <summary>Its settings. The seed and threads are the whole run's.</summary>
    public ControllerOptions Options { get; init; } = new();

    /// <summary>Null for the fast precoder of the scenario's objective.</summary>
    public Precoder? Precoder { get; init; }

    /// <summary>Null is a whole trace, or <see cref="UsualSteps"/>.</summary>
    public long? Steps { get; init; }

    /// <summary>
    /// Whether to write the report, with the baselines and the runs at other periods and speeds that it needs.
    /// </summary>
    public bool WithReport { get; init; } = true;

    /// <summary>Warnings to repeat in the report.</summary>
    public IEnumerable<string> Warnings { get; init; } = [];

    /// <summary>Every file that it writes or, with no report, removes.</summary>
    public IReadOnlyList<string> Outputs => [In("layouts.npy"), In("users.npy"), In("results.json"), .. ReportFiles];

    internal Precoder Serving => Precoder ?? Precoder.For(Scenario.Link);

    private IEnumerable<string> ReportFiles => SimulationReport.FileNames.Select(In);

    /// <summary>Does the job. Its files replace an earlier run's together, at the end.</summary>
    public Summary Run(Stages stages)
    {
        Inference.Controller.MotionOf(Scenario);
        long steps = CountSteps();
        using Recording recording = new(Scenario, Serving, steps, Options.Threads);
        Controller controller = stages.Run("prepare", watch => Create(Controller, Scenario, Options, watch));
        ControlLoop loop = new(Scenario, controller);
        Film film = new(Scenario);
        using OutputSet outputs = new();
        stages.Do("simulate", watch => outputs.Add(Tables(steps, loop, recording, film, watch)));
        if (recording.Result.Drops == 0)
        {
            throw new InputException($"nobody is present in the first {steps} steps", place: "steps");
        }

        JsonObject json = Figures(steps, loop, recording);
        string text = Describe(steps, loop, recording);
        if (WithReport)
        {
            Yardsticks yardsticks = new(
                this,
                steps,
                Controller == ControllerKind.Static ? controller.Start : null,
                stages
            );
            outputs.Add(new SimulationReport(this, recording, yardsticks, film, text).Files());
            json["staticMeanObjective"] = yardsticks.Fixed.Result.MeanObjective;
            json["hardware"] = yardsticks.ToJson();
            text += $" A fixed layout gives {yardsticks.Fixed.ObjectiveText}. Wrote {In("report.html")}.";
        }
        else
        {
            ReportFiles.ToList().ForEach(outputs.Remove);
        }

        outputs.Add(Json.File(In("results.json"), json));
        outputs.Commit();
        return new(json, text);
    }

    internal static Controller Create(ControllerKind kind, Scenario scenario, ControllerOptions options, Watch watch)
    {
        Controller controller = Inference.Controller.Create(kind, scenario, options with { Cancel = watch.Cancel });
        watch.Cancel.ThrowIfCancellationRequested();
        return controller;
    }

    internal string In(string name) => Path.Combine(Folder, name);

    /// <summary>
    /// The users at the first steps. Where they are neither a trace nor a walk, each step is a new drop.
    /// </summary>
    internal DropStream Users(long steps) =>
        Scenario.Users.Distribution switch
        {
            TraceUsers trace => DropStream.Recorded(Scenario, trace.Drops, 0, steps, Options.Seed),
            WalkUsers walk => new(
                steps,
                walk.Over(Scenario, steps, Scenario.Motion!.Step, Rng.Key(Options.Seed, DropPurpose.Evaluation))
            ),
            _ => DropStream.Unseen(Scenario, steps, Options.Seed),
        };

    private long CountSteps()
    {
        Bounds.Drops.Check(Steps ?? 1, "steps");
        if (Scenario.Users.Distribution is TraceUsers trace)
        {
            ScenarioRules.Require(!(Steps > trace.Drops.Drops), "steps", $"the trace has only {trace.Drops.Drops}");
            return Steps ?? trace.Drops.Drops;
        }

        if (Scenario.Users.Distribution is not WalkUsers)
        {
            Notices.Raise(
                "the users are neither a trace nor a walk, so they are drawn anew at every step and cannot be followed"
            );
        }

        return Steps ?? UsualSteps;
    }

    /// <summary>The run takes place as its layouts are written.</summary>
    private OutputFile[] Tables(long steps, ControlLoop loop, Recording recording, Film film, Watch watch)
    {
        LayoutBatch Advance(UserBatch users)
        {
            LayoutBatch layouts = loop.Run(users, watch.Cancel);
            recording.Add(users, layouts);
            film.Add(users, layouts);
            return layouts;
        }

        IEnumerable<LayoutBatch> run = Users(steps).Pieces(StepsAtOnce).Select(Advance).Watched(steps, watch);
        Table layouts = new(
            TableKind.Layouts,
            steps,
            [Scenario.Waveguides.Count, Scenario.Waveguides.Antennas],
            run.Chunks()
        );
        return
        [
            TableWriter.Prepare(In("layouts.npy"), [layouts]),
            TableWriter.Prepare(In("users.npy"), [Users(steps).ToTable()]),
        ];
    }

    private JsonObject Figures(long steps, ControlLoop loop, Recording recording)
    {
        JsonObject json = Json.Object([
            ("format", "passml-simulation"),
            ("version", Version),
            ("controller", Names.Of(Controller)),
            ("precoder", Serving.Name),
            .. recording.Result.Figures(),
            ("interval95", recording.SumRateSpans.Interval95),
            ("steps", steps),
            ("seconds", steps * Scenario.Motion!.Step),
            ("metresTravelled", loop.MetresTravelled),
            ("decisions", loop.Decisions),
            ("decisionSeconds", loop.DecidingSeconds / loop.Decisions),
            ("longestDecisionSeconds", loop.LongestDecisionSeconds),
            ("seed", Options.Seed),
            ("passmlVersion", Product.Version),
        ]);

        // Neighbouring steps are alike, so the errors are those of the spans' means.
        json["standardError"] = recording.SumRateSpans.StandardError;
        json["objectiveStandardError"] = recording.ObjectiveSpans.StandardError;
        return json;
    }

    private string Describe(long steps, ControlLoop loop, Recording recording)
    {
        double seconds = steps * Scenario.Motion!.Step;
        double speed = loop.MetresTravelled / (Scenario.Waveguides.Count * Scenario.Waveguides.Antennas) / seconds;
        string decisionMilliseconds = Names.Roughly(1000 * loop.DecidingSeconds / loop.Decisions);
        string figure = $"{Scenario.Link.ObjectiveName} of {recording.ObjectiveText} {Scenario.Link.Rule.Unit}";
        return $"Over {seconds:0.###} s the {Names.Of(Controller)} controller gives a mean {figure}. "
            + $"An antenna moves at {speed:G2} m/s on average, and a decision takes {decisionMilliseconds} ms.";
    }
}
