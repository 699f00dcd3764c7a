using System.Text;
using System.Text.Json;

namespace PassML.Core;

/// <summary>Text → <see cref="JsonTree"/>. Comments and trailing commas are allowed; a repeated key is not.</summary>
internal sealed class JsonParser(byte[] utf8, string? file)
{
    private int _line = 1;
    private int _counted;

    public static JsonTree Parse(string text, string? file)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new InputException("is empty", file);
        }

        byte[] utf8 = Encoding.UTF8.GetBytes(text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n'));
        Utf8JsonReader reader = new(
            utf8,
            new JsonReaderOptions
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                MaxDepth = Limits.JsonDepth,
            }
        );
        JsonParser parser = new(utf8, file);
        try
        {
            reader.Read();
            JsonTree root = parser.Value(ref reader, "");
            reader.Read(); // throws if anything follows
            return root;
        }
        catch (JsonException error)
        {
            string cause = error
                .Message.Split(" LineNumber:")[0]
                .Replace(" Change the reader options.", "", StringComparison.Ordinal);
            throw new InputException(
                $"not valid JSON: {cause.Split('\n')[0]}",
                file,
                $"line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}"
            );
        }
        catch (InvalidOperationException)
        {
            throw new InputException("not valid JSON: a \\u escape is half of a pair", file, $"line {parser._line}");
        }
    }

    private JsonTree Value(ref Utf8JsonReader reader, string path)
    {
        _line += utf8.AsSpan(_counted..(int)reader.TokenStartIndex).Count((byte)'\n');
        _counted = (int)reader.TokenStartIndex;
        int line = _line;
        object? value = reader.TokenType switch
        {
            JsonTokenType.StartObject => Members(ref reader, path),
            JsonTokenType.StartArray => Items(ref reader, path),
            JsonTokenType.String => reader.GetString(),
            JsonTokenType.Number => new JsonTree.Literal(Encoding.ASCII.GetString(reader.ValueSpan)),
            JsonTokenType.True or JsonTokenType.False => reader.GetBoolean(),
            _ => null,
        };
        return new(value, file, line, path);
    }

    private JsonTree.Members Members(ref Utf8JsonReader reader, string path)
    {
        JsonTree.Members members = [];
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            string key = reader.GetString()!;
            string shown = InputException.Quote(key)[1..^1];
            reader.Read();
            JsonTree member = Value(ref reader, path.Length == 0 ? shown : $"{path}.{shown}");
            if (!members.TryAdd(key, member))
            {
                throw member.Error("this key is given twice");
            }
        }

        return members;
    }

    private List<JsonTree> Items(ref Utf8JsonReader reader, string path)
    {
        List<JsonTree> items = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            items.Add(Value(ref reader, $"{path}[{items.Count}]"));
        }

        return items;
    }
}
