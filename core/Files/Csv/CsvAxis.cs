using System.Globalization;
using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>
/// The labels in one index column, and the index that each stands for. Labels are whole numbers or names.
/// </summary>
/// <param name="name">The axis.</param>
/// <param name="field">
/// Its field. Without one, the axis has length 1 or, with <paramref name="countsRows"/>, an index for each row.
/// </param>
/// <param name="limit">The most labels that it may have.</param>
/// <param name="countsRows">Whether each row is a record of its own.</param>
internal sealed class CsvAxis(string name, int field, long limit, bool countsRows)
{
    /// <summary>Doubles hold every whole number that is plausible as a label below this, and longs do too.</summary>
    private const double LargestWhole = 9e18;

    private readonly Dictionary<long, int> _numbers = []; // label → order of first appearance
    private readonly Dictionary<string, int> _names = [];
    private int[] _indices = []; // order of first appearance → index
    private int _last = -1;
    private int _runs;
    private long _firstNameLine;
    private readonly Dictionary<long, int> _digits = []; // a user's number → the length of its first spelling

    /// <summary>The field of the day that goes before each label, if those are clock times.</summary>
    public int DateField { get; init; } = CsvHeader.Missing;

    /// <summary>The field that adds parts of a second to each label, and how many of them make one.</summary>
    public (int Field, decimal PerSecond)? Fraction { get; init; }

    /// <summary>The labels in index order, if all are numbers. Dates and clock times are in seconds.</summary>
    public decimal[]? Values { get; private set; }

    /// <summary>How the labels were read, if they are dates or clock times.</summary>
    public TimeStamps? Stamps { get; private set; }

    public int Count => _numbers.Count + _names.Count;

    /// <summary>Whether the rows came grouped by this axis, in index order.</summary>
    public bool IsSorted { get; private set; }

    /// <summary>The labels in index order, or null unless all are whole numbers.</summary>
    public long[]? Numbers { get; private set; }

    /// <summary>Notes the label of the current row.</summary>
    public void Survey(CsvRows rows)
    {
        int label = Label(rows);
        if (_firstNameLine == 0 && _names.Count > 0)
        {
            _firstNameLine = rows.Line;
        }

        _runs += label == _last ? 0 : 1;
        _last = label;
        if (Count > limit)
        {
            string hint = name == "user" ? "; if people come and go, use --varying (users.varying in a scenario)" : "";
            throw rows.Error($"there are more than the limit of {limit} {name}s{hint}", name);
        }
    }

    /// <summary>Settles the order once every row is surveyed.</summary>
    public void Settle(string path)
    {
        if (
            name != "user"
            && _numbers.Count > 1
            && _names.Count == 1
            && _names.Keys.Single() is var stray
            && AsNumber(stray) is null
        )
        {
            throw new InputException(
                $"{InputException.Quote(stray)} is not a number, as the other {name}s are",
                path,
                $"line {_firstNameLine}, column {name}"
            );
        }

        int[] orders = [.. Enumerable.Range(0, Count)];
        if (_names.Count == 0)
        {
            Numbers = [.. _numbers.Keys];
            Array.Sort(Numbers, orders);
            Values = [.. Numbers.Select(number => (decimal)number)];
        }
        else if (SortKeys() is { } keys)
        {
            orders = [.. orders.OrderBy(order => keys[order])];
            bool isValue = Stamps is not null || _names.Keys.All(label => AsNumber(label) is not null);
            Values = isValue ? [.. orders.Select(order => keys[order])] : null;
        }

        _indices = new int[Count];
        for (int index = 0; index < Count; index++)
        {
            _indices[orders[index]] = index;
        }

        IsSorted = _runs == Count && orders.SequenceEqual(Enumerable.Range(0, Count));
    }

    /// <summary>The first number that is missing, if the labels are to count up from 0 or 1.</summary>
    public long? FirstMissing()
    {
        long first = Math.Clamp(Numbers?[0] ?? 0, 0, 1);
        int place = Enumerable.Range(0, Numbers?.Length ?? 0).FirstOrDefault(i => Numbers![i] != first + i, -1);
        return place < 0 ? null : first + place;
    }

    /// <summary>The first number that is missing from labels that start anywhere and rise by any fixed step.</summary>
    public long? FirstGap()
    {
        if (Numbers is not { Length: > 2 } numbers)
        {
            return null;
        }

        IEnumerable<int> places = Enumerable.Range(1, numbers.Length - 1);
        long step = places.Min(i => numbers[i] - numbers[i - 1]);
        int place = places.FirstOrDefault(i => numbers[i] - numbers[i - 1] > step);
        return place == 0 ? null : numbers[place - 1] + step;
    }

    /// <summary>The index of the current row.</summary>
    public int Index(CsvRows rows) =>
        Label(rows) is var order && order < _indices.Length
            ? _indices[order]
            : throw rows.Error("the file changed while it was being read");

    /// <summary>Each label as the file has it, in index order.</summary>
    public string[] Labels()
    {
        string[] labels = new string[Count];
        foreach ((long number, int order) in _numbers)
        {
            int digits = _digits.GetValueOrDefault(number);
            labels[_indices[order]] = number.ToString(CultureInfo.InvariantCulture).PadLeft(digits, '0');
        }

        foreach ((string label, int order) in _names)
        {
            labels[_indices[order]] = label;
        }

        return labels;
    }

    /// <summary>"user 3" or "drop 'noon'", as the file labels the index.</summary>
    public string Describe(long index)
    {
        int order = Array.IndexOf(_indices, (int)index);
        return _names.FirstOrDefault(label => label.Value == order).Key is { } text
            ? $"{name} {InputException.Quote(text)}"
            : $"{name} {_numbers.First(label => label.Value == order).Key}";
    }

    private static decimal? AsNumber(string label) =>
        decimal.TryParse(label.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
            ? number
            : null;

    /// <summary>
    /// Whether a user's label is a number as programs print one. A tag such as 0E12 only looks like it.
    /// </summary>
    private static bool IsPrintedNumber(ReadOnlySpan<byte> text) =>
        !text.ContainsAny("eE"u8) || text.ContainsAny(".,+"u8);

    private static string Stem(string label) => label.TrimEnd("0123456789".ToCharArray());

    /// <summary>
    /// What to sort by, in order of first appearance: times, dates, or the numbers that end "run9" and "run10". Null
    /// keeps that order.
    /// </summary>
    private decimal[]? SortKeys()
    {
        Stamps = name == "drop" && _numbers.Count == 0 ? TimeStamps.Parse([.. _names.Keys]) : null;
        if (Stamps is not null)
        {
            return Stamps.Seconds; // a dictionary that only grows keeps its order
        }

        string firstStem = Stem(_names.Keys.First());
        decimal? AsSuffix(string label) => Stem(label) == firstStem ? AsNumber(label[firstStem.Length..]) : null;
        Func<string, decimal?>[] readings = _numbers.Count > 0 ? [AsNumber] : [AsNumber, AsSuffix];
        if (readings.FirstOrDefault(read => _names.Keys.All(label => read(label) is not null)) is not { } reading)
        {
            return null;
        }

        decimal[] keys = new decimal[Count];
        foreach ((long number, int order) in _numbers)
        {
            keys[order] = number;
        }

        foreach ((string label, int order) in _names)
        {
            keys[order] = reading(label)!.Value;
        }

        return keys;
    }

    private int Label(CsvRows rows)
    {
        if (field == CsvHeader.Missing)
        {
            return Order(_numbers, countsRows ? rows.Line : 0);
        }

        if (Fraction is var (fractionField, perSecond))
        {
            double parts = rows.Number(fractionField, name);
            double whole = rows.Number(field, name);
            return parts >= 0 && parts < (double)perSecond && double.IsInteger(whole) && Math.Abs(whole) < LargestWhole
                ? Order(
                    _names,
                    ((decimal)(long)whole + (decimal)parts / perSecond).ToString("F9", CultureInfo.InvariantCulture)
                )
                : throw rows.Error("the time is not whole seconds and a part of one", name);
        }

        ReadOnlySpan<byte> text = rows.Field(field);
        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long number))
        {
            // Tags 07 and 007 are two people.
            bool isOtherTag =
                name == "user"
                && char.IsAsciiDigit((char)text[0])
                && !_digits.TryAdd(number, text.Length)
                && _digits[number] != text.Length;
            return isOtherTag ? Order(_names, TextFile.Decode(text)) : Order(_numbers, number);
        }

        if (!CsvRows.TryNumber(text, out double value) || (name == "user" && !IsPrintedNumber(text)))
        {
            string day = DateField == CsvHeader.Missing ? "" : $"{TextFile.Decode(rows.Field(DateField))} ";
            return text.IsEmpty
                ? throw rows.Error("the value is missing", name)
                : Order(_names, day + TextFile.Decode(text));
        }

        if (double.IsInteger(value) && Math.Abs(value) < LargestWhole)
        {
            return Order(_numbers, (long)value);
        }

        // A drop may be labelled by its time, and 0.5 and 0.50 are one time. A user may have any id.
        return name switch
        {
            "drop" when double.IsFinite(value) => Order(_names, value.ToString(CultureInfo.InvariantCulture)),
            "user" when !double.IsNaN(value) => Order(_names, TextFile.Decode(text)),
            _ => throw rows.Error($"{InputException.Quote(TextFile.Decode(text))} is not a whole number", name),
        };
    }

    private int Order<T>(Dictionary<T, int> labels, T label)
        where T : notnull
    {
        ref int order = ref CollectionsMarshal.GetValueRefOrAddDefault(labels, label, out bool known);
        if (!known)
        {
            order = Count - 1;
        }

        return order;
    }
}
