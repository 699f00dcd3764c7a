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
    /// otherwise to its trace.
    /// </summary>
    public static Scenario LoadScenario(this Call call, string? usersFile = null)
    {
        call.Axes().RequireAllFor("users", "layout", "layouts", "beamformers");
        return Scenario.Load(call.Get(Options.Scenario), call.UserFormat(), usersFile);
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
