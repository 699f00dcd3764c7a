using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>Building and writing JSON.</summary>
internal static partial class Json
{
    private static readonly JsonSerializerOptions Options = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>An object of those members that have a value.</summary>
    public static JsonObject Object(params (string Key, JsonNode? Value)[] members) =>
        new(
            members
                .Where(member => member.Value is not null)
                .Select(member => KeyValuePair.Create(member.Key, IsNull(member.Value) ? null : member.Value))
        );

    /// <summary>The value of a member that is written as null, and not left out.</summary>
    public static JsonNode Null() => JsonValue.Create('\0');

    public static bool IsNull(JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out char mark) && mark == '\0';

    public static JsonArray List(IEnumerable<JsonNode?> items) => [.. items];

    public static JsonArray Texts(IEnumerable<string> texts) => List(texts.Select(text => (JsonNode?)text));

    public static JsonArray? Numbers(IEnumerable<double>? values) =>
        values is null ? null : List(values.Select(value => (JsonNode?)value));

    /// <summary>Indented, with each list of numbers on one line.</summary>
    public static string Format(JsonNode json)
    {
        const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        static string OnOneLine(Match list) => $"[{string.Join(' ', list.Groups[1].Value.Split('\n', Tidy))}]";

        return NumberList().Replace(json.ToJsonString(Options), OnOneLine);
    }

    public static OutputFile File(string path, JsonNode json) => OutputFile.Of(path, Format(json) + "\n");

    [GeneratedRegex(@"\[\n([-+0-9.eE,\s]+)\]")]
    private static partial Regex NumberList();
}
