namespace PassML.Core;

/// <summary>Chooses the order in which to read a stored array, and says so wherever that is a doubtful guess.</summary>
internal sealed class AxisChoice(ArrayFile file, ArrayVariable variable, TableRequest request, AxisOrder orders)
{
    /// <summary>An axis no longer than this could as well count antennas as drops.</summary>
    private const int MostAntennasSeen = 64;

    /// <summary>An axis longer than this probably counts drops.</summary>
    private const int MostUsersSeen = 32;

    private const int MostSuggested = 3;

    private readonly TableKind _kind = request.Kind;
    private readonly string[] _standard = request.Kind.ArrayAxes;
    private readonly long[] _shape = variable.Shape;

    /// <summary>Whether the array's name, or its having none, stands for the standard order.</summary>
    private bool IsPromised =>
        variable.Name is null
        || variable.OwnName.Equals(_kind.Name, StringComparison.OrdinalIgnoreCase)
        || _standard[0] != "drop";

    /// <summary>Whether both of a channel's sizes were stated.</summary>
    private bool IsSettled => _kind.IsComplex && _kind.Axes[1..].All(axis => request.ExpectedLength(axis) is not null);

    /// <summary>Whether a table of channels of this size would be doubted if another program had written it.</summary>
    public static bool IsUnusual(long drops, long users, long waveguides) =>
        users > waveguides || (drops > 1 && drops < waveguides);

    /// <exception cref="InputException">No order fits, or several do and nothing tells them apart.</exception>
    public string[] Choose() =>
        request.Axes is { } stated ? Check(stated)
        : request.PrefersStandardAxes && _shape.Length == _standard.Length && orders.Misfit(_standard, _shape) is null
            ? _standard
        : Guess();

    private string[] Check(string stated)
    {
        if (!AxisOrder.Suits(_kind, stated))
        {
            throw Error(
                $"the axes {InputException.Quote(stated)} must be some of "
                    + $"{string.Join(',', _standard)}, each named once"
            );
        }

        string[] names = AxisOrder.Parse(_kind, stated);
        string[] order = orders.Align(names, variable)
            ?? throw Error(
                $"as {Text(names)}, it needs {names.Length} axes, but has {_shape.Length}{Alternatives(null)}"
            );
        if (orders.Misfit(order, _shape) is { } misfit)
        {
            throw Error($"as {Text(names)}, {misfit}{Alternatives(null)}");
        }

        if (order.Contains(AxisOrder.Parts) && variable.IsComplex)
        {
            throw Error($"it is complex already, so no axis can be {AxisOrder.Parts}");
        }

        if (names.Length > order.Length && _kind.IsComplex)
        {
            Notices.Raise(
                $"{file.Path}: {variable} has fewer axes than are named, "
                    + $"so it is read as {Reading(order)}{Alternatives(order)}"
            );
        }

        return order;
    }

    private string[] Guess()
    {
        List<string[]> fitting = orders.Fitting(variable);
        if (fitting is not [var order, ..])
        {
            string[]? standard = orders.Align(_standard, variable) ?? orders.Align(_standard[1..], variable);
            string misfit = standard is null
                ? $"it needs {_standard.Length} axes, but has {_shape.Length}; "
                    + $"{request.Option("axes")} names them, with _ for those of length 1"
                : orders.Misfit(standard, _shape) ?? "it does not fit";
            throw Error($"as {string.Join(',', _standard)}, {misfit}{WithOptionalAxis()}");
        }

        // The standard name promises the standard order. Under another name, only a long first axis bears it out.
        string[] named = [.. order.Intersect(_standard)];
        bool isStandard = named.SequenceEqual(_standard.Intersect(named));
        bool oneDrop = _kind.IsComplex && !named.Contains("drop");
        bool borneOut = IsPromised || IsSettled || DropsLead(order) || variable.IsStack || oneDrop;
        if (fitting.Count > 1 && !(isStandard && borneOut))
        {
            string sizes =
                _kind.IsComplex && request.ExpectedLength("user") is null ? ", or give --users K --waveguides N" : "";
            throw Error($"the axis order is ambiguous; state it with {Suggest(fitting)}{sizes}");
        }

        if (
            (
                _kind.IsComplex
                    ? DoubtOfChannels(order, isStandard)
                    : DoubtOfPositions(order, isStandard, fitting.Count)
            ) is
            { } doubt
        )
        {
            string cure = Alternatives(order) is { Length: > 0 } others
                ? others
                : $"; {request.Option("axes")} states another order";
            Notices.Raise($"{file.Path}: {variable} is read as {Reading(order)}{doubt}{cure}");
        }

        return order;
    }

    private string? DoubtOfChannels(string[] order, bool isStandard)
    {
        if (order.Contains(AxisOrder.Parts))
        {
            return $", with axis {Array.IndexOf(order, AxisOrder.Parts) + 1} as real and imaginary parts";
        }

        bool isSquare = Length(order, "user") is > 1 and var side && side == Length(order, "waveguide");
        if (!file.IsOurs && isSquare && _shape.Length == 2)
        {
            return ", with a row for each " + order[0] + ", though both orders fit a square matrix";
        }

        if (file.IsOurs || IsSettled)
        {
            return null;
        }

        long drops = Length(order, "drop");
        long users = Length(order, "user");
        long waveguides = Length(order, "waveguide");
        if (_kind.Name == TableKind.Channels.Name && IsUnusual(drops, users, waveguides))
        {
            return users > waveguides
                ? ", which is more users than waveguides"
                : ", which is few drops for so many waveguides";
        }

        // MATLAB's habit is antennas first and drops last.
        bool couldBeReversed = !IsPromised && drops is > 1 and <= MostAntennasSeen;
        bool squeezedShort = _shape.Length > _standard.Length && _standard.Except(order).Any();
        return couldBeReversed || squeezedShort || !isStandard ? ", which is a guess" : null;
    }

    private string? DoubtOfPositions(string[] order, bool isStandard, int fitting)
    {
        bool longAxisElsewhere =
            fitting > 1 && _standard[0] == "drop" && !DropsLead(order) && _shape.Max() > MostUsersSeen;
        return !isStandard || longAxisElsewhere ? $", in the order {Text(order)}" : null;
    }

    private bool DropsLead(string[] order) =>
        order.Contains("drop")
        && order.Zip(_shape).All(axis => axis.First == "drop" || axis.Second < Length(order, "drop"));

    /// <summary>"; otherwise use --axes …", or nothing if no other order makes sense.</summary>
    private string Alternatives(string[]? used)
    {
        List<string[]> others = orders.Fitting(variable);
        if (_kind.IsComplex && _shape.Count(length => length > 1) == 2)
        {
            string[][] oneDrop =
            [
                ["user", "waveguide"],
                ["waveguide", "user"],
            ];
            IEnumerable<string[]> aligned = oneDrop.Select(order => orders.Align(order, variable)).OfType<string[]>();
            others = [.. aligned.Where(order => orders.Misfit(order, _shape) is null).Concat(others).DistinctBy(Text)];
        }

        others.RemoveAll(order => used is not null && (order.SequenceEqual(used) || !IsSensible(order)));
        return others.Count == 0 ? "" : $"; otherwise use {Suggest(others)}";
    }

    /// <summary>The orders that fit once the table has its optional axis, such as subcarriers; or nothing.</summary>
    private string WithOptionalAxis()
    {
        TableRequest wider = request.For(request.OptionalAxis);
        AxisOrder widerOrders = new(wider, file.DropsTrailingOnes);
        List<string[]> fitting = wider == request ? [] : widerOrders.Fitting(variable);
        return fitting.Count == 0
            ? ""
            : $"; if one axis is the {request.OptionalAxis}, use "
                + $"{new AxisChoice(file, variable, wider, widerOrders).Suggest(fitting)} or another order of these"
                + (_kind.IsComplex ? $", and if it is time, the same with {TableKind.Time} in its place" : "");
    }

    /// <summary>Nobody stores drops between users and waveguides, and few have more users than waveguides.</summary>
    private bool IsSensible(string[] order)
    {
        string[] named = [.. order.Intersect(_standard)];
        bool dropsBetween = named.Length > 2 && named.AsSpan(1..^1).Contains("drop");
        return !_kind.IsComplex || (!dropsBetween && Length(order, "user") <= Length(order, "waveguide"));
    }

    private string Suggest(List<string[]> fitting)
    {
        IEnumerable<string[]> sensible = fitting.Exists(IsSensible) ? fitting.Where(IsSensible) : fitting;
        IEnumerable<string[]> likeliest = sensible
            .OrderByDescending(order => _kind.ExtraAxis is not null && IsStandardOrReversed(order))
            .ThenByDescending(DropsLead)
            .Take(MostSuggested);
        return string.Join(" or ", likeliest.Select(order => $"--axes {Text(order)} ({Reading(order)})"));
    }

    /// <summary>NumPy's habit, or MATLAB's.</summary>
    private bool IsStandardOrReversed(string[] order) =>
        order.SequenceEqual(_standard) || order.Reverse().SequenceEqual(_standard);

    private static string Text(string[] order) => string.Join(',', order);

    private long Length(string[] order, string axis) => AxisOrder.Length(order, _shape, axis);

    private string Reading(string[] order) => _kind.DescribeShape(_kind.Axes.Select(axis => Length(order, axis)));

    private InputException Error(string cause) => new(cause, file.Path, variable.ToString());
}
