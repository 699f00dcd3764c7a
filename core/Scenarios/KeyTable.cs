using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>One key of a JSON object that stands for a <typeparamref name="T"/>.</summary>
/// <param name="Name">As files have it.</param>
/// <param name="Read">Gives the object the key's value.</param>
/// <param name="Write">The key's value, or null to leave it out.</param>
/// <param name="Range">What a number must lie in, where that depends on nothing else.</param>
internal sealed record Key<T>(string Name, Func<T, JsonTree, T> Read, Func<T, JsonNode?> Write, Bound? Range = null);

/// <summary>The keys of one object of a scenario file, from which it is read, written and checked.</summary>
/// <param name="name">The object's, in <see cref="ScenarioKeys.ByObject"/>.</param>
/// <param name="blank">What a file that states nothing gives.</param>
/// <param name="required">The keys that a file must state.</param>
/// <param name="keys">All keys, in the order in which they are written.</param>
internal sealed class KeyTable<T>(string name, T blank, string[] required, Key<T>[] keys)
    where T : class
{
    public KeyValuePair<string, string[]> Names => new(name, [.. keys.Select(key => key.Name)]);

    public T Read(JsonTree json)
    {
        json.AllowKeysOf(name);
        T value = blank;
        foreach (Key<T> key in keys)
        {
            JsonTree? stated = required.Contains(key.Name) ? json.Need(key.Name) : json[key.Name];
            value = stated is null ? value : key.Read(value, stated);
        }
        return value;
    }

    public JsonObject? Write(T? value) =>
        value is null ? null : Json.Object([.. keys.Select(key => (key.Name, key.Write(value)))]);

    /// <param name="value">The object, if the scenario has it.</param>
    /// <param name="prefix">What stands before a key's name in an error, such as "motion.".</param>
    public void Check(T? value, string prefix)
    {
        foreach (Key<T> key in value is null ? [] : keys)
        {
            if (key.Range is { } range && key.Write(value!) is JsonValue written)
            {
                double number = written.TryGetValue(out int whole) ? whole : (double)written;
                ScenarioRules.Within(number, range.Low, range.High, prefix + key.Name);
            }
        }
    }
}
