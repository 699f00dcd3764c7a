namespace PassML.Studies;

/// <summary>A whole way to serve a room: how its antennas are placed, and how it precodes.</summary>
/// <param name="Name">As a sweep or a plan lists it.</param>
/// <param name="Place">Null for the conventional array.</param>
/// <param name="PrecoderName">Null for the strongest that is practical.</param>
/// <param name="AtEdge">Whether a conventional array is at x = 0 rather than in the middle.</param>
internal sealed record Design(string Name, PlaceMethod? Place, string? PrecoderName, bool AtEdge = false)
{
    private static readonly Design[] Known =
    [
        new("search", PlaceMethod.Search, null),
        new("even", PlaceMethod.Even, null),
        new("two-timescale", PlaceMethod.Ssca, KdlPrecoder.MethodName),
        new("ssca", PlaceMethod.Ssca, KdlPrecoder.MethodName),
        new("ssca-thp", PlaceMethod.SscaThp, Precoder.Rzf.Name),
        new("mimo", null, Precoder.Wmmse.Name),
        new("mimo-edge", null, Precoder.Wmmse.Name, AtEdge: true),
        .. Methods.All.Select(precoder => new Design(precoder, PlaceMethod.Even, precoder)),
    ];

    public static Design Search => Known[0];

    /// <summary>Whether its name says which precoder it has.</summary>
    public bool StatesPrecoder => Name == PrecoderName || Name.Contains('+');

    /// <summary>A known name, perhaps with another precoder after a plus: "search+kdl".</summary>
    public static Design Parse(string text)
    {
        string[] parts = text.Split('+', 2);
        string name = Names.Match(parts[0], [.. Known.Select(design => design.Name)]);
        string? precoder = parts.Length > 1 ? Names.Match(parts[1], Methods.All) : null;
        Design design = Known.First(known => known.Name == name);
        return precoder is null ? design : design with { Name = $"{name}+{precoder}", PrecoderName = precoder };
    }

    /// <summary>Places the antennas. An even design keeps the start of <paramref name="options"/>, if it has one.</summary>
    public Deployment Deploy(Scenario scenario, SearchOptions options, KdlModel? model, Watch watch)
    {
        Precoder precoder = PrecoderName is null ? Methods.Strongest(scenario) : Methods.Named(PrecoderName, model);
        precoder.CreateSolver(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link).Dispose(); // a refusal comes before the long part
        if (Place is not { } method)
        {
            (Scenario array, Layout layout) = scenario.ConventionalArray(AtEdge);
            return new(this, array, new(layout, [], Interrupted: false), precoder);
        }

        options =
            model is not null && scenario.Link.IsPlainSumRate
                ? options with
                {
                    Polish = options.Polish with { Precoder = new KdlPrecoder(model) },
                }
                : options;
        if (method == PlaceMethod.Even && options.Start is { } given)
        {
            return new(this, scenario, new(given, [], Interrupted: false), precoder);
        }

        using Patience patience = new(watch.Cancel);
        Placement placed = patience.Place(
            stepped => Placer.Place(method, scenario, options, stepped, watch),
            options.Start ?? Layout.Even(scenario)
        );
        return new(this, scenario, placed, precoder);
    }
}

/// <summary>A design applied to a room, ready to be evaluated.</summary>
internal sealed record Deployment(Design Design, Scenario Scenario, Placement Placement, Precoder Precoder)
{
    /// <summary>On the unseen drops of this seed, which are the same for every design.</summary>
    public Evaluation Evaluate(long drops, long seed, int threads, Watch watch, bool keepDrops = false) =>
        Evaluator.Run(
            Scenario,
            Placement.Layout,
            Precoder,
            DropStream.Unseen(Scenario, drops, seed),
            threads,
            watch,
            keepDrops
        );
}
