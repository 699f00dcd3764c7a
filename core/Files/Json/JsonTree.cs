using System.Globalization;
using System.Text.Json;

namespace PassML.Core;

/// <summary>
/// A JSON value that knows its file, line and key path, so that every complaint about it can name them.
/// </summary>
internal sealed class JsonTree(object? value, string? file, int line, string path)
{
    // A value is null, a bool, a string, a Literal, a List<JsonTree> or a Members.
    public sealed record Literal(string Digits);

    public sealed class Members() : OrderedDictionary<string, JsonTree>(StringComparer.OrdinalIgnoreCase);

    public string? File => file;

    public bool IsList => value is List<JsonTree>;

    public bool IsObject => value is Members;

    public bool IsText => value is string;

    public bool IsNumber => value is Literal;

    public bool IsNull => value is null;

    public string Text => value as string ?? throw Expected("text in quotes");

    public bool Flag => value as bool? ?? throw Expected("true or false");

    public double Number =>
        double.Parse((value as Literal ?? throw Expected("a number")).Digits, CultureInfo.InvariantCulture)
            is var number
        && double.IsFinite(number)
            ? number
            : throw Error("is too large a number");

    public long Long =>
        long.TryParse((value as Literal)?.Digits, CultureInfo.InvariantCulture, out long exact) ? exact
        : double.IsInteger(Number) && Math.Abs(Number) < 1e18 ? (long)Number
        : throw Expected("a whole number");

    public int Integer =>
        Long is >= int.MinValue and <= int.MaxValue ? (int)Long : throw Error($"is too large: {this}");

    public IReadOnlyList<JsonTree> Items => value as List<JsonTree> ?? throw Expected("a list in [ ]");

    public IReadOnlyList<JsonTree> SomeItems => Items.Count > 0 ? Items : throw Error("needs at least one value");

    public double[] Numbers => List(item => item.Number);

    public Members Fields => value as Members ?? throw Expected("an object in { }");

    /// <summary>The member with this key in any letter case, unless it is absent or null.</summary>
    public JsonTree? this[string key] => Fields.GetValueOrDefault(key) is { IsNull: false } member ? member : null;

    public static JsonTree Load(string path) => Parse(TextFile.ReadAll(path, Limits.JsonBytes), path);

    public static JsonTree Parse(string text, string? file) => JsonParser.Parse(text, file);

    public JsonTree Need(string key) => this[key] ?? throw Error($"the key '{key}' is missing");

    public T[] List<T>(Func<JsonTree, T> read) => [.. Items.Select(read)];

    public T Choice<T>()
        where T : struct, Enum => Blame(() => Names.Parse<T>(Text));

    public JsonTree Allow(params string[] keys) => Allow(keys, key => Names.Hint(key, keys));

    /// <summary>Refuses any other key, with a hint on what was meant.</summary>
    public JsonTree Allow(string[] keys, Func<string, string> hint)
    {
        foreach ((string key, JsonTree member) in Fields)
        {
            if (!keys.Contains(key, StringComparer.OrdinalIgnoreCase))
            {
                throw member.Error($"unknown key {InputException.Quote(key)}; {hint(key)}");
            }
        }

        return this;
    }

    public void Forbid(bool when, string cause, params string[] keys)
    {
        if (when && keys.Select(key => this[key]).FirstOrDefault(member => member is not null) is { } found)
        {
            throw found.Error(cause);
        }
    }

    public void RequireVersion(int newest)
    {
        if (this["version"] is { } version && (version.Integer < 1 || version.Integer > newest))
        {
            throw version.Error(
                $"format version {version} is not known to this PassML, which reads up to {newest}; update PassML"
            );
        }
    }

    /// <summary>A copy in which the value at a dotted key path is replaced or added.</summary>
    public JsonTree With(ReadOnlySpan<string> keys, JsonTree replacement)
    {
        if (keys.IsEmpty)
        {
            return replacement;
        }

        if (value is List<JsonTree> items)
        {
            int index =
                int.TryParse(keys[0], out int i) && i >= 0 && i < items.Count
                    ? i
                    : throw replacement.Error(
                        $"{InputException.Quote(keys[0])} is not an index of this list of {items.Count}"
                    );
            return new(
                new List<JsonTree>(items) { [index] = items[index].With(keys[1..], replacement) },
                file,
                line,
                path
            );
        }

        Members members = [];
        foreach ((string key, JsonTree member) in value as Members ?? throw replacement.Error($"'{path}' has no keys"))
        {
            members[key] = member;
        }

        members[keys[0]] = (this[keys[0]] ?? replacement.Emptied()).With(keys[1..], replacement);
        return new(members, file, line, path);
    }

    /// <summary>A number that stands at this value's place.</summary>
    public JsonTree WithNumber(string digits) => new(new Literal(digits), file, line, path);

    /// <summary>Runs a check whose errors name a key path, and adds the file and line of that key.</summary>
    public T Locate<T>(Func<T> check)
    {
        try
        {
            return check();
        }
        catch (InputException error) when (error.File is null)
        {
            throw At(error.Place ?? "").Error(error.Cause, error.Place);
        }
    }

    /// <summary>"obstacles[0].x" → obstacles, 0, x.</summary>
    public static string[] Steps(string keyPath) =>
        keyPath.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The value at a key path or, if it is left out, the nearest around it.</summary>
    public JsonTree At(string keyPath)
    {
        JsonTree at = this;
        foreach (string step in Steps(keyPath))
        {
            JsonTree? item = at.IsList && int.TryParse(step, out int index) ? at.Items.ElementAtOrDefault(index) : null;
            at = (at.IsObject ? at[step] : item) ?? at;
        }

        return at;
    }

    /// <summary>Runs <paramref name="work"/>, and blames this value for any bad input that names no file.</summary>
    public T Blame<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error)
            when (error.File is null && error.Place?.StartsWith("line ", StringComparison.Ordinal) != true)
        {
            throw Error(error.Cause);
        }
    }

    public InputException Error(string cause, string? key = null) =>
        new(cause, file, (key ?? path) is { Length: > 0 } place ? $"line {line}, {place}" : $"line {line}");

    /// <summary>Compact JSON.</summary>
    public override string ToString() =>
        value switch
        {
            Literal number => number.Digits,
            List<JsonTree> items => $"[{string.Join(',', items)}]",
            Members members =>
                $"{{{string.Join(',', members.Select(member => $"{Quoted(member.Key)}:{member.Value}"))}}}",
            string text => Quoted(text),
            bool flag => flag ? "true" : "false",
            _ => "null",
        };

    private static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    private JsonTree Emptied() => new(new Members(), file, line, path);

    private InputException Expected(string what)
    {
        string found = value switch
        {
            _ when IsList => "a list",
            _ when IsObject => "an object",
            string text => $"the text {InputException.Quote(text)}",
            _ => ToString(),
        };
        return Error($"must be {what}, but is {found}");
    }
}
