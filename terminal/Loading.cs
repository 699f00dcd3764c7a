using System.CommandLine;
using System.Globalization;
using PassML.Inference;
using PassML.Studies;

namespace PassML.Terminal;

/// <summary>The inputs that the shared options name.</summary>
public static class Loading
{
    /// <summary>
    /// The scenario. The options on how users are written apply to <paramref name="usersFile"/> if there is one, and
    /// otherwise to its trace. Each of --axes must be for those users, for --layout, or for one of the other tables.
    /// </summary>
    public static Scenario LoadScenario(this Call call, string? usersFile = null, params string[] otherTables)
    {
        Scenario scenario = Scenario.Load(call.Get(Options.Scenario), call.UserFormat(), usersFile);
        string[] users = usersFile is not null || scenario.Users.Distribution is TraceUsers ? ["users"] : [];
        string[] layouts = call.Has(Options.Layout) ? ["layout", "layouts"] : [];
        call.Axes().RequireAllFor([.. users, .. layouts, .. otherTables]);
        return scenario;
    }

    public static UserFormat UserFormat(this Call call) =>
        new()
        {
            Axes = call.Axes().For("users"),
            Columns = call.Get(Options.Columns),
            Unit = call.Get(Options.Unit) is { } unit ? Names.Parse<LengthUnit>(unit) : null,
            Offset = call.Numbers(Options.Offset) switch
            {
                null => null,
                [var x, var y] => new(x, y),
                _ => throw new InputException("must be X,Y, such as 5,3", place: Options.Offset.Name),
            },
            Varying = call.Get(Options.Varying),
        };

    /// <summary>The layout of --layout, if it is given.</summary>
    public static Layout? LoadLayout(this Call call, Scenario scenario)
    {
        if (call.Get(Options.Layout) is not { } path)
        {
            return call.Get(Options.Snap)
                ? throw new InputException("needs a --layout to snap", place: Options.Snap.Name)
                : null;
        }

        return new LayoutFile(path) { Axes = call.Axes().For("layout"), Snap = call.Get(Options.Snap) }.Read(scenario);
    }

    /// <summary>What --layout holds, if it is given: a layout for each drop, or else one for all.</summary>
    public static (LayoutsFile? Each, Layout? One) LoadLayouts(this Call call, Scenario scenario)
    {
        try
        {
            return (null, call.LoadLayout(scenario));
        }
        catch (InputException) when (call.Get(Options.Layout) is { } path)
        {
            LayoutsFile file = new(path) { Axes = call.Axes().For("layouts"), Snap = call.Get(Options.Snap) };

            // One layout in an array is just a layout, so its error stands. In text, a column of drops says otherwise.
            bool isText = path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);
            if (file.Count() is not { } count || (count == 1 && !isText))
            {
                throw;
            }

            return (file, null);
        }
    }

    /// <summary>Warns of a --seed where neither the drops nor the method are random.</summary>
    public static void ReviewSeed(this Call call, Scenario scenario, DropChoice drops, bool isMethodRandom) =>
        call.WarnOfNoEffect(!isMethodRandom && !drops.AreRandomIn(scenario), "nothing here is random", Options.Seed);

    public static KdlModel? LoadModel(this Call call) =>
        call.Get(Options.Model) is { } path ? KdlModel.Load(path) : null;

    /// <summary>A list such as 1,2.5,3.</summary>
    public static double[]? Numbers(this Call call, Option<string?> option)
    {
        double Parse(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && double.IsFinite(number)
                ? number
                : throw new InputException($"{InputException.Quote(text)} is not a number", place: option.Name);

        return call.Get(option)?.Split(',').Select(Parse).ToArray();
    }

    public static StatedAxes Axes(this Call call) => new(call.Get(Options.Axes) ?? []);

    /// <summary>
    /// Refuses, before the work, outputs that cannot be written, that another run is writing, or that would replace one
    /// of the run's inputs.
    /// </summary>
    public static void Protect(
        this Call call,
        IEnumerable<string?> outputs,
        Scenario? scenario,
        params IEnumerable<string?> inputs
    )
    {
        string? model = call.Get(Options.Model);
        string? gradient = model is null ? null : KdlModel.GradientPath(model);
        string? trace = (scenario?.Users.Distribution as TraceUsers)?.Source;
        string?[] all = [.. inputs, trace, call.Get(Options.Layout), model, gradient, call.Get(PerDropOptions.Placer)];
        foreach (string output in outputs.OfType<string>())
        {
            Outputs.Check(output, all);
        }

        call.Lock(outputs.OfType<string>());
    }
}
