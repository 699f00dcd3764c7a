using System.CommandLine;
using System.Globalization;
using System.Numerics;
using PassML.Inference;

namespace PassML.Terminal;

/// <summary>The arguments that several commands share, and what they load.</summary>
internal static class Options
{
    public static Argument<string> Scenario { get; } = new("SCENARIO") { Description = "A scenario file; 'passml init' writes one." };

    public static Option<bool> Json { get; } = Flag("--json", "Print the result as one JSON object.");

    public static Option<long> Seed { get; } = Number("--seed", "Picks the random drops.", 1L, long.MinValue, long.MaxValue);

    public static Option<int> Threads { get; } = Number("--threads", "Threads to use; 0 is every core. Results do not depend on it.", 0, 0, Limits.Threads);

    public static Option<string?> Layout { get; } = Text("--layout", "FILE", "A layout table. Without it the layout is even.");

    public static Option<string?> Model { get; } = Text("--model", "FILE", "An exported KDL model. Without it the pretrained one is used.");

    public static Option<string[]> Axes { get; } = new("--axes") { HelpName = "ORDER", Description = "An array's axis order, such as user,drop,xy or antenna,waveguide. Give it once for each input that needs it." };

    public static Option<double> Effort { get; } = Number("--effort", "The search's work, relative to the default.", 1.0, 0.001, 10_000);

    public static Option<string> OutFile { get; } = new("--out") { Required = true, HelpName = "FILE", Description = "The table to write: .csv, .npy, .npz or .mat." };

    public static Option<string> OutFolder { get; } = new("--out") { Required = true, HelpName = "DIR", Description = "The folder to write to." };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static Option<string?> Text(string name, string placeholder, string description) => new(name) { HelpName = placeholder, Description = description };

    /// <summary>A number within bounds, read alike in every locale. Whole numbers may be written as 1e6.</summary>
    public static Option<T> Number<T>(string name, string description, T? fallback, T low, T high, bool required = false)
        where T : struct, INumber<T>
    {
        Option<T> option = new(name) { HelpName = "N", Description = description, Required = required, DefaultValueFactory = fallback is { } value ? _ => value : null };
        option.CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            if (!T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T number) || !(number >= low && number <= high))
            {
                result.AddError($"{name}: {InputException.Quote(text)} is not a {(number is double ? "" : "whole ")}number from {low} to {high}.");
            }

            return number;
        };
        return option;
    }

    /// <summary>One of some names, in any letter case; null if it is not given.</summary>
    public static Option<string?> Choice(string name, string description, string[] choices) => new(name)
    {
        HelpName = string.Join('|', choices),
        Description = description,
        CustomParser = result =>
        {
            try
            {
                return Names.Match(result.Tokens[0].Value, choices);
            }
            catch (InputException error)
            {
                result.AddError($"{name}: {error.Message}.");
                return null;
            }
        },
    };

    public static Core.Scenario LoadScenario(this Call call) => Core.Scenario.Load(call.Get(Scenario));

    public static Core.Layout LoadLayout(this Call call, Core.Scenario scenario) =>
        call.Get(Layout) is { } path ? Core.Layout.Load(path, scenario, call.AxesFor(TableKind.Layout)) : Core.Layout.Even(scenario);

    public static KdlModel? LoadModel(this Call call) => call.Get(Model) is { } path ? KdlModel.Load(path) : null;

    /// <summary>The stated order whose axes are this table's.</summary>
    public static string? AxesFor(this Call call, TableKind kind)
    {
        string[] stated = call.Get(Axes) ?? [];
        TableKind[] kinds = kind == TableKind.Channels ? [kind] : [TableKind.Users, TableKind.Layout];
        return Array.Find(stated, axes => !kinds.Any(known => AxisOrder.Suits(known, axes))) is { } wrong
            ? throw new InputException($"{InputException.Quote(wrong)} is not an order of {string.Join(" or of ", kinds.Select(known => string.Join(',', known.ArrayAxes)))}", place: "--axes")
            : Array.Find(stated, axes => AxisOrder.Suits(kind, axes));
    }

    /// <summary>Refuses, before the work, outputs that cannot be written or that would replace one of the run's inputs.</summary>
    public static void Protect(this Call call, IEnumerable<string> outputs, Core.Scenario? scenario, params string?[] inputs)
    {
        string? model = call.Has(Model) ? call.Get(Model) : null;
        string?[] all = [.. inputs, (scenario?.Users.Distribution as TraceUsers)?.Source, call.Has(Layout) ? call.Get(Layout) : null, model, model is null ? null : OnnxFile.GradientPath(model)];
        foreach (string output in outputs)
        {
            OutputFile.Check(output, all);
        }
    }
}
