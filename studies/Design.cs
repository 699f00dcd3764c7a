using PassML.Inference.LongTerm.Rivals;

namespace PassML.Studies;

/// <summary>A whole way to serve a room: how its antennas are placed, and how it precodes.</summary>
/// <param name="Name">As a sweep or a plan lists it.</param>
/// <param name="Placement">Null for the conventional array.</param>
/// <param name="Precoder">Null for the strongest that is practical.</param>
public sealed record Design(string Name, PlacementMethod? Placement, Precoder? Precoder)
{
    /// <summary>Stands for KDL with whichever model a plan or sweep is given.</summary>
    private static readonly Precoder Kdl = new KdlPrecoder();

    private static readonly Precoder[] Precoders =
    [
        .. Precoder.Classics,
        Kdl,
        .. Precoder.ForTargets,
        .. Precoder.Schemes,
    ];

    private static readonly Design[] Known =
    [
        new("search", PlacementMethod.Search, null),
        new("even", PlacementMethod.Even, null),
        new("two-timescale", PlacementMethod.Ssca, Kdl),
        new("ssca", PlacementMethod.Ssca, Kdl),
        new("two-timescale-even", PlacementMethod.SscaFromEven, Kdl),
        new("ssca-thp", PlacementMethod.SscaThp, Precoder.Rzf),
        new("mimo", null, Precoder.Wmmse),
        new("mimo-edge", null, Precoder.Wmmse) { AtEdge = true },
        .. Enum.GetValues<PerDropMethod>()
            .Select(method => new Design($"per-drop-{Names.Of(method)}", PlacementMethod.Even, null)
            {
                PerDrop = new(method),
            }),
        .. Enum.GetValues<ControllerKind>()
            .Select(kind => new Design(
                kind == default ? "simulate" : $"simulate-{Names.Of(kind)}",
                PlacementMethod.Even,
                null
            )
            {
                Controller = kind,
            }),
        .. Rival.All.Select(rival => new Design(rival.Name, PlacementMethod.Even, null)
        {
            Controller = ControllerKind.Static,
            Rival = rival,
        }),
        .. Precoders.Select(precoder => new Design(precoder.Name, PlacementMethod.Even, precoder)),
    ];

    /// <summary>Whether a conventional array is at x = 0 rather than in the middle.</summary>
    public bool AtEdge { get; init; }

    /// <summary>With pilots: its base station, or null for that of the plan or the sweep.</summary>
    public BaseStation? BaseStation { get; init; }

    /// <summary>The predictor that is named after its plus, or by a sweep's --predictor.</summary>
    internal Predictor? Predictor { get; init; }

    internal BaseStation Station => LinkScheduler.Merge(BaseStation ?? new(), Predictor, method: null);

    /// <summary>If set, the antennas are placed anew for each drop.</summary>
    internal PerDropPlacement? PerDrop { get; init; }

    /// <summary>If set, the room is run over time, as a <see cref="Simulation"/> runs it.</summary>
    internal ControllerKind? Controller { get; init; }

    /// <summary>If set, the run over time is of these plain antennas, in place of PASS.</summary>
    internal Rival? Rival { get; init; }

    /// <summary>
    /// What a sweep calls the network that makes its beams, if that is one of the sweep's named models.
    /// </summary>
    internal string? NetworkName { get; init; }

    /// <summary>A KDL network of its own, in place of the plan's or the sweep's.</summary>
    internal KdlModel? Model { get; init; }

    /// <summary>Whether its name says which precoder it has.</summary>
    internal bool StatesPrecoder => Name == Precoder?.Name || Name.Contains('+');

    internal bool Optimises => Placement is not null && Placement != PlacementMethod.Even;

    /// <summary>Whether the effort can change its layout. SSCA has only its iterations.</summary>
    internal bool UsesEffort =>
        Controller is not null
        || (
            Optimises
            && Placement != PlacementMethod.Ssca
            && Placement != PlacementMethod.SscaFromEven
            && Placement != PlacementMethod.SscaThp
        );

    /// <summary>Whether a KDL model is part of its points' keys. <see cref="RunsKdl"/> says if it is used.</summary>
    internal bool KeyHasModel => Optimises || Precoder == Kdl;

    /// <summary>Whether a given layout is held, or is where its optimiser starts.</summary>
    internal bool UsesLayout => this is { Placement: not null, PerDrop: null, Rival: null };

    /// <summary>
    /// A built-in design by its name, perhaps with a precoder, a predictor or both, each after a plus: "search+kdl",
    /// "simulate+prony", "simulate+kdl+hold".
    /// </summary>
    /// <exception cref="InputException">There is none.</exception>
    public static Design Parse(string text)
    {
        string[] parts = text.Split('+');
        Design design = Names.Pick(parts[0], Known, known => known.Name);
        Predictor? predictor =
            design.Controller is null || parts.Length == 1
                ? null
                : Predictor.All.FirstOrDefault(known =>
                    known.Name.Equals(parts[^1], StringComparison.OrdinalIgnoreCase)
                );
        string[] between = predictor is null ? parts[1..] : parts[1..^1];
        if (between is not [])
        {
            Precoder precoder = Names.Pick(string.Join('+', between), Precoders, known => known.Name);
            design = design with { Name = $"{design.Name}+{precoder}", Precoder = precoder };
        }

        return predictor is null ? design : design.With(predictor);
    }

    /// <summary>Whether a design, a precoder or a predictor has this name.</summary>
    internal static bool IsBuiltIn(string name) =>
        Known
            .Select(known => known.Name)
            .Concat(Predictor.All.Select(known => known.Name))
            .Contains(name, StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether a KDL model precodes for it in a room, or leads its SSCA.</summary>
    internal bool RunsKdl(Scenario scenario)
    {
        bool isOwn = !PlacementMethod.All.Append(PlacementMethod.SscaFromEven).Append(null).Contains(Placement);
        bool climbs = Placement != PlacementMethod.SscaThp && Placement?.RunsSsca(scenario) == true;
        return Precoder == Kdl || ((climbs || isOwn) && scenario.Link.IsPapers);
    }

    /// <summary>"4 elements, 4 radio chains", for a conventional array of any of these sizes.</summary>
    internal static string ArrayOf(IEnumerable<int> sizes) =>
        sizes.Distinct().Order().ToArray() switch
        {
            [var only] => $"{Names.Counted(only, "element")}, {Names.Counted(only, "radio chain")}",
            var several => $"{several[0]} to {several[^1]} elements, as many radio chains",
        };

    /// <summary>What its base station knows of the channel in a room.</summary>
    internal string KnowledgeIn(Scenario scenario) =>
        Controller is not null && scenario.Pilots is not null ? "pilots"
        : scenario.CsiModel.IsExact ? "known channel"
        : "estimated channel";

    internal Design With(KdlModel model) => this with { Precoder = Kdl, Model = model };

    internal Design With(Predictor predictor) => this with { Name = $"{Name}+{predictor}", Predictor = predictor };

    /// <summary>The run over time of a design that has a controller.</summary>
    internal Simulation Simulate(Scenario scenario, ControllerOptions options, long? steps, KdlModel? model) =>
        new(scenario, Folder: "")
        {
            Controller = Controller!.Value,
            Options = options with { BaseStation = Station },
            Precoder = Precoder == Kdl ? new KdlPrecoder(Model ?? model) : Precoder,
            Steps = steps,
            Rival = Rival,
        };

    /// <summary>
    /// Places the antennas. An even design keeps the start of <paramref name="options"/>, if it has one.
    /// </summary>
    internal Deployment Deploy(Scenario scenario, SearchOptions options, KdlModel? model, Watch watch)
    {
        ScenarioRules.Require(
            Controller is null,
            "methods",
            $"{Name} is a run over time, which only a sweep can compare"
        );
        model = Model ?? model;
        Precoder precoder = Precoder == Kdl ? new KdlPrecoder(model) : Precoder ?? Methods.Strongest(scenario);
        if (
            Placement is null
            && !StatesPrecoder
            && Known.Contains(this)
            && precoder.Objection(scenario.Users.Count, scenario.Link) is not null
        )
        {
            precoder = Precoder.For(scenario.Link); // the array's WMMSE is only for the downlink's sum rate
        }

        // A refusal comes before the long part.
        options = options with { BaseStation = BaseStation ?? options.BaseStation };
        if (!scenario.ReportsDelivered)
        {
            precoder.Check(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link);
        }

        if (Placement is null)
        {
            (Scenario array, Layout layout) = scenario.ConventionalArray(AtEdge);
            return new(this, array, new(layout, [], Interrupted: false), precoder, options);
        }

        Layout start = options.Start ?? Layout.Even(scenario);
        if (!Optimises)
        {
            return new(this, scenario, new(start, [], Interrupted: false), precoder, options);
        }

        options = options with
        {
            Polish = options.Polish with { Precoder = SscaPrecoder(scenario, model) ?? options.Polish.Precoder },
        };
        using CancellationTimeout timeout = new(watch.Cancel);
        return new(
            this,
            scenario,
            timeout.Place(stepped => Placement.Place(scenario, options, stepped, watch), start),
            precoder,
            options
        );
    }

    /// <summary>
    /// SSCA climbs on a user's own precoder if the design has one, and otherwise on the stated model.
    /// </summary>
    private Precoder? SscaPrecoder(Scenario scenario, KdlModel? model)
    {
        if (Precoder is SpanPrecoder)
        {
            return Precoder;
        }

        return model is not null && scenario.Link.IsPapers ? new KdlPrecoder(model) : null;
    }
}
