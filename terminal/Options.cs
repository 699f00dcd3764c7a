using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;
using PassML.Inference;

namespace PassML.Terminal;

/// <summary>The arguments that several commands share, and the kinds of option that commands make.</summary>
public static class Options
{
    private static readonly SearchOptions Usual = new();

    public static Argument<string> Scenario { get; } =
        new("SCENARIO") { Description = "A scenario file; 'passml init' writes one." };

    public static Option<bool> Json { get; } = Flag("--json", "Print the result as one JSON object.");

    public static Option<long> Seed { get; } =
        Number<long>("--seed", "Picks the random drops.", Usual.Seed, new(long.MinValue, long.MaxValue));

    public static Option<int> Threads { get; } =
        Number<int>("--threads", "Threads to use; 0 is every core. Results do not depend on it.", 0, Bounds.Threads);

    public static Option<string?> Layout { get; } =
        Text("--layout", "FILE", "A layout table, or one with a layout for each drop. Without it the layout is even.");

    public static Option<bool> Snap { get; } =
        Flag("--snap", "Move the layout's antennas to the nearest places that the scenario allows.");

    public static Option<string?> Columns { get; } =
        Text("--columns", "NAMES", "A text table's columns in order, such as drop,user,x,_,y; _ skips one.");

    public static Option<string?> Unit { get; } =
        Choice("--unit", "The unit of the users' positions, where their header states none.", Names.All<LengthUnit>());

    public static Option<string?> Offset { get; } =
        Text("--offset", "X,Y", "Is added to every user's position, in metres.");

    public static Option<bool> Varying { get; } =
        Flag("--varying", "People come and go: a user with no row in a drop, or with no channel, is absent.");

    /// <summary>How the table of --users, or else the scenario's trace, is written.</summary>
    public static Option[] UserFormat => [Columns, Unit, Offset, Varying];

    public static Option<bool> ColumnWidth { get; } =
        Flag("--column-width", "Draw the figures for a paper's column, legible in grey.");

    public static Option<bool> Conjugate { get; } =
        Flag("--conjugate", "The file holds h for which a user receives hᴴw, in place of h·w.");

    public static Option<bool> Raw { get; } =
        Flag("--raw", "With a recording: take its rows as they are, and look for no faults of the receiver.");

    public static Option<string?> Model { get; } =
        Text(
            "--model",
            "FILE",
            "A network in place of the pretrained one: "
                + "PassML's as .onnx or .zip or, for kdl, your own with the standalone signature."
        );

    public static Option<string[]> Axes { get; } =
        new("--axes")
        {
            HelpName = "ORDER",
            Description = "An array's axis order, such as user,drop,xy. Give it once for each input that needs it.",
        };

    public static Option<double> Effort { get; } =
        Number<double>("--effort", "The search's work, relative to the default.", Usual.Effort, Bounds.Effort);

    public static Option<string> OutFile { get; } =
        new("--out")
        {
            Required = true,
            HelpName = "FILE",
            Description = "The table to write: .csv, .npy, .npz, .mat or .h5.",
        };

    public static Option<string> OutFolder { get; } =
        new("--out")
        {
            Required = true,
            HelpName = "DIR",
            Description = "The folder to write to.",
        };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static Option<string?> Text(string name, string placeholder, string description) =>
        new(name) { HelpName = placeholder, Description = description };

    /// <summary>A number within bounds, read alike in every locale. Whole numbers may be written as 1e6.</summary>
    public static Option<T> Number<T>(string name, string description, T? usual, Bound bound, bool required = false)
        where T : struct, INumber<T>
    {
        T low = T.CreateSaturating(bound.Low);
        T high = T.CreateSaturating(bound.High);
        T Parse(ArgumentResult result)
        {
            string text = result.Tokens[0].Value;
            if (
                !T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T number)
                || !(number >= low && number <= high)
            )
            {
                string kind = number is double ? "number" : "whole number";
                result.AddError($"{name}: {InputException.Quote(text)} is not a {kind} from {low} to {high}.");
            }

            return number;
        }

        return new(name)
        {
            HelpName = "N",
            Description = description,
            Required = required,
            DefaultValueFactory = usual is { } value ? _ => value : null,
            CustomParser = Parse,
        };
    }

    /// <summary>One of some names, in any letter case; null if it is not given.</summary>
    public static Option<string?> Choice(string name, string description, IReadOnlyList<string> choices) =>
        Listed(name, description, choices, suffix: "", text => Names.Pick(text, choices, choice => choice));

    /// <summary>Some of these names, with commas between them; null if it is not given.</summary>
    public static Option<string[]?> Choices(string name, string description, IReadOnlyList<string> choices) =>
        Listed(name, description, choices, suffix: ",…", text =>
            text.Split(',').Select(item => Names.Pick(item, choices, choice => choice)).ToArray()
        );

    /// <summary>A long list goes in the description, since the widest placeholder indents the whole help.</summary>
    private static Option<T?> Listed<T>(
        string name,
        string description,
        IReadOnlyList<string> choices,
        string suffix,
        Func<string, T> parse
    )
        where T : class
    {
        const int MostInPlaceholder = 4;
        return choices.Count <= MostInPlaceholder
            ? Parsed(name, description, string.Join('|', choices) + suffix, parse)
            : Parsed(name, $"{description} Names: {string.Join(", ", choices)}.", "NAME" + suffix, parse);
    }

    private static Option<T?> Parsed<T>(string name, string description, string placeholder, Func<string, T> parse)
        where T : class
    {
        T? Parse(ArgumentResult result)
        {
            try
            {
                return parse(result.Tokens[0].Value);
            }
            catch (InputException error)
            {
                result.AddError($"{name}: {error.Message}.");
                return null;
            }
        }

        return new(name)
        {
            HelpName = placeholder,
            Description = description,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = Parse,
        };
    }
}
