using System.Globalization;

namespace PassML.Studies;

/// <summary>One dimension of a sweep's grid: dotted scenario keys, and the values that they take together.</summary>
internal sealed class SweepAxis
{
    private const int MostSteps = 10_000;

    /// <summary>How deep the lists are that these keys take. Every other key takes no list.</summary>
    private static readonly Dictionary<string, int> ListDepths = new(StringComparer.OrdinalIgnoreCase)
    {
        ["x"] = 1,
        ["y"] = 1,
        ["centre"] = 1,
        ["offset"] = 1,
        ["weights"] = 1,
        ["powerShares"] = 1,
        ["columns"] = 1,
        ["obstacles"] = 1,
        ["waveguides"] = 1,
        ["centres"] = 2,
        ["mountingPoints"] = 2,
        ["keepOut"] = 2,
    };

    /// <summary>
    /// Reads a list of values, or {"values": […], "log": true}, or {"from": a, "to": b, "count": n, "log": true}.
    /// </summary>
    public SweepAxis(string keys, JsonTree json)
    {
        Keys = keys.Split(',', StringSplitOptions.TrimEntries);
        IsLogarithmic = json.IsObject && (json.Allow("values", "from", "to", "count", "log")["log"]?.Flag ?? false);
        Values =
            json.IsObject && json["values"] is null
                ? Steps(json)
                : (json.IsObject ? json.Need("values") : json).SomeItems;
        if (json.IsObject)
        {
            json.Forbid(json["values"] is not null, "cannot go with \"values\"", "from", "to", "count");
        }

        foreach (JsonTree value in Values)
        {
            if (IsPaired(value) && value.Items.Count != Keys.Length)
            {
                throw value.Error($"has {value.Items.Count} values for the {Keys.Length} keys {Name}");
            }

            if (IsLogarithmic && !(value.IsNumber && value.Number > 0))
            {
                throw value.Error("must be a number above zero, on a log axis");
            }
        }
    }

    public string[] Keys { get; }

    public IReadOnlyList<JsonTree> Values { get; }

    /// <summary>Whether figures draw it on a log scale.</summary>
    public bool IsLogarithmic { get; }

    public string Name => string.Join(',', Keys);

    /// <summary>
    /// Whether the first key's values alone tell the places apart, so that figures can leave out the rest.
    /// </summary>
    private bool FirstKeySuffices =>
        Values.Select((_, index) => ValueOf(0, index).ToString()).Distinct().Count() == Values.Count;

    /// <summary>Its name in figures.</summary>
    public string ShownName => FirstKeySuffices ? Keys[0] : Name;

    /// <summary>Its values in figures.</summary>
    public IReadOnlyList<JsonTree> Shown =>
        field ??= FirstKeySuffices ? [.. Values.Select((_, index) => ValueOf(0, index))] : Values;

    /// <summary>What one key is set to at a place on the axis.</summary>
    public JsonTree ValueOf(int key, int index) => IsPaired(Values[index]) ? Values[index].Items[key] : Values[index];

    /// <summary>A value for a table: a number, or text.</summary>
    public static object Cell(JsonTree value) =>
        value.IsText ? value.Text
        : value.IsNumber ? value.Number
        : value.ToString();

    private static int Depth(JsonTree value) => value.IsList ? 1 + value.Items.Select(Depth).DefaultIfEmpty().Max() : 0;

    /// <summary>One step into a list, as in "users.centres[0]", leaves a list that is one less deep.</summary>
    private static int DepthOf(string key)
    {
        string[] steps = JsonTree.Steps(key);
        int indices = steps.Reverse().TakeWhile(step => int.TryParse(step, out _)).Count();
        return indices == steps.Length ? 0 : Math.Max(0, ListDepths.GetValueOrDefault(steps[^(indices + 1)]) - indices);
    }

    /// <summary>A list that every key could take whole goes to them all. Any other has a value for each key.</summary>
    private bool IsPaired(JsonTree value) => Keys.Length > 1 && Depth(value) > Keys.Min(DepthOf);

    private JsonTree[] Steps(JsonTree json)
    {
        double from = json.Need("from").Number;
        double to = json.Need("to").Number;
        int count = json.Need("count").Integer;
        if (count is < 2 or > MostSteps)
        {
            throw json.Need("count").Error($"must be from 2 to {MostSteps}");
        }

        if (IsLogarithmic && Math.Min(from, to) <= 0)
        {
            throw json.Error("from and to must be above zero, on a log axis");
        }

        // Twelve digits turn 0.010000000000000002 into the 0.01 that was meant.
        double At(double share) => IsLogarithmic ? from * Math.Pow(to / from, share) : from + (to - from) * share;
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => json.WithNumber(At(i / (count - 1.0)).ToString("G12", CultureInfo.InvariantCulture))),
        ];
    }
}
