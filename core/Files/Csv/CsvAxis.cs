using System.Globalization;
using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>The labels in one index column, and the index that each stands for. Labels are whole numbers or names.</summary>
internal sealed class CsvAxis(string name, int field)
{
    private readonly Dictionary<long, int> _numbers = [];  // label → order of first appearance
    private readonly Dictionary<string, int> _names = [];
    private int[] _indices = [];                           // order of first appearance → index
    private int _last = -1, _runs;
    private long _strayLine;                               // where the first name is

    public int Count => _numbers.Count + _names.Count;

    /// <summary>Whether the rows came grouped by this axis, in index order.</summary>
    public bool IsSorted { get; private set; }

    private bool IsDrop => name == "drop";

    /// <summary>Notes the label of the current row.</summary>
    public void Survey(CsvRows rows)
    {
        int label = Label(rows);
        _strayLine = _strayLine == 0 && _names.Count > 0 ? rows.Line : _strayLine;
        (_runs, _last) = (_runs + (label == _last ? 0 : 1), label);
        long limit = IsDrop ? Limits.CsvDrops : TableKind.Limit(name);
        if (Count > limit)
        {
            throw rows.Error($"there are more than the limit of {limit} {name}s", name);
        }
    }

    /// <summary>Settles the order once every row is surveyed: by number, by the number that ends each name, or as the names came.</summary>
    public void Settle(string path)
    {
        if (_names.Count == 1 && _numbers.Count > 1 && !double.TryParse(_names.Keys.Single(), CultureInfo.InvariantCulture, out _))
        {
            throw new InputException($"{InputException.Quote(_names.Keys.Single())} is not a number, as the other {name}s are", path, $"line {_strayLine}, column {name}");
        }

        long[] keys = new long[Count];
        bool numbered = _names.Count == 0;
        long?[] suffixes = [.. _names.Keys.Select(Suffix)];
        bool suffixed = _numbers.Count == 0 && !suffixes.Contains(null) && _names.Keys.DistinctBy(Stem).Count() == 1;
        foreach ((long number, int order) in _numbers)
        {
            keys[order] = numbered ? number : order;
        }

        foreach (int order in _names.Values)
        {
            keys[order] = suffixed ? suffixes[order]!.Value : order;
        }

        int[] orders = [.. Enumerable.Range(0, Count)];
        Array.Sort(keys, orders);
        _indices = new int[Count];
        for (int index = 0; index < Count; index++)
        {
            _indices[orders[index]] = index;
        }

        IsSorted = _runs == Count && orders.SequenceEqual(Enumerable.Range(0, Count));
        long first = Math.Min(keys[0], 1);
        if (numbered && (keys[^1] - first + 1 != Count || first < 0))
        {
            long gap = first + Enumerable.Range(0, Count).FirstOrDefault(i => keys[i] != first + i);
            if (!IsDrop)
            {
                throw new InputException(first < 0 ? $"{name} {first} is negative" : $"{name} {gap} is missing; {name}s are numbered from 0 or 1 without gaps", path, $"column {name}");
            }

            Notices.Raise($"{path}: the drop numbers have gaps, the first at {gap}; the {Count} drops are taken in order, and numbered from 0 in any output");
        }
    }

    /// <summary>The index of the current row.</summary>
    public int Index(CsvRows rows) => Label(rows) is var order && order < _indices.Length ? _indices[order] : throw rows.Error("the file changed while it was being read");

    /// <summary>"user 3" or "drop 'noon'", as the file labels the index.</summary>
    public string Describe(long index)
    {
        int order = Array.IndexOf(_indices, (int)index);
        return _names.FirstOrDefault(label => label.Value == order).Key is { } text ? $"{name} {InputException.Quote(text)}" : $"{name} {_numbers.First(label => label.Value == order).Key}";
    }

    private static string Stem(string label) => label.TrimEnd("0123456789".ToCharArray());

    private static long? Suffix(string label) => long.TryParse(label.AsSpan(Stem(label).Length), CultureInfo.InvariantCulture, out long number) ? number : null;

    private int Label(CsvRows rows)
    {
        ReadOnlySpan<byte> text = rows.Field(field);
        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long number))
        {
            return Order(_numbers, number);
        }

        if (CsvRows.TryNumber(text, out double value))
        {
            // Drops may be labelled by their times, such as 0.25.
            return double.IsInteger(value) && Math.Abs(value) < 1e18 ? Order(_numbers, (long)value)
                : IsDrop && double.IsFinite(value) ? Order(_names, TextFile.Decode(text))
                : throw rows.Error($"{InputException.Quote(TextFile.Decode(text))} is not a whole number", name);
        }

        return text.IsEmpty ? throw rows.Error("the value is missing", name) : Order(_names, TextFile.Decode(text));
    }

    private int Order<T>(Dictionary<T, int> labels, T label)
        where T : notnull
    {
        ref int order = ref CollectionsMarshal.GetValueRefOrAddDefault(labels, label, out bool known);
        return known ? order : order = Count - 1;
    }
}
