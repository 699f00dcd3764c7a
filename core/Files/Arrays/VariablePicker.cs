using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>
/// Finds the variable that holds a table: the one that is named, or the one with the standard name, or the only one
/// that fits.
/// </summary>
internal sealed partial class VariablePicker(ArrayFile file, TableKind kind, AxisOrder orders)
{
    private const int MostListed = 12;

    /// <summary>Another table's standard name says what it is, even if its shape would fit.</summary>
    private static readonly string[] StandardNames =
    [
        "users",
        "layout",
        "layouts",
        "channels",
        "estimates",
        "beamformers",
        "rates",
    ];

    private readonly NestedArrays _nested = new(file);

    public ArrayVariable Pick(string? name)
    {
        if (file.Variables is [{ Name: null } only])
        {
            return name is null
                ? only
                : throw new InputException($"holds one array with no name, so leave out ':{name}'", file.Path);
        }

        bool IsMeant(ArrayVariable frame) =>
            name is null
                ? file.Variables.TrueForAll(other => other.Open is null)
                : $"{name.TrimStart('/')}/".StartsWith($"{frame.Name}/", StringComparison.Ordinal);

        if (
            file.Variables.Find(variable => variable.Nature == ArrayVariable.PandasFrame && IsMeant(variable)) is
            { } frame
        )
        {
            throw OtherFormats.PandasFrame(file.Path, frame.Name!);
        }

        string wanted = name ?? kind.Name;
        ArrayVariable? named = Named(file.Variables, wanted);
        if (named is { Elements: null })
        {
            return WithOtherPart(named, file.Variables);
        }

        // Looking into cells and structs can mean unpacking them, so it waits until now.
        List<ArrayVariable> arrays = named is null ? [.. file.Variables.SelectMany(_nested.In)] : _nested.In(named);
        if ((Named(arrays, wanted) ?? JoinedByHand(arrays, wanted)) is { } inner)
        {
            return WithOtherPart(inner, arrays);
        }

        List<ArrayVariable> choices = JoinParts(
            arrays.FindAll(array => !array.IsPart && array.Shape.Any(length => length > 1))
        );
        ArrayVariable? chosen = Sole(
            choices.Where(array => array.OwnName.Equals(wanted, StringComparison.OrdinalIgnoreCase))
        );
        List<ArrayVariable> tables = file.Variables.FindAll(variable => variable.Records is not null);
        if (name is null || named is not null)
        {
            chosen ??=
                tables.Count > 0 && !choices.Exists(array => orders.Fitting(array).Count > 0)
                    ? Sole(tables)
                    : Likeliest(choices);
        }

        choices.AddRange(tables);

        string fault = named is null
            ? $"there is no variable {InputException.Quote(wanted)}"
            : $"{InputException.Quote(wanted)} is {named.Nature}";
        if (chosen is null)
        {
            string listed = string.Join(", ", choices.Take(MostListed));
            string more = choices.Count > MostListed ? ", …" : "";
            string cure =
                choices.Count == 0
                    ? $"it holds no array of numbers{Unreadable()}"
                    : $"pick one as FILE:NAME from {listed}{more}";
            throw new InputException($"{fault}; {cure}", file.Path);
        }

        Notices.Raise($"{file.Path}: {fault}, so {chosen} is used");
        return chosen;
    }

    private string Unreadable() =>
        string.Concat(
            file.Variables.Where(variable => variable.Nature is not null)
                .Take(MostListed)
                .Select(variable => $"; {InputException.Quote(variable.Name!)} is {variable.Nature}")
        );

    private static ArrayVariable? Named(List<ArrayVariable> variables, string name)
    {
        name = name.TrimStart('/');
        return variables.Find(variable => variable.Name == name)
            ?? variables.Find(variable => name.Equals(variable.Name, StringComparison.OrdinalIgnoreCase));
    }

    private static ArrayVariable? Sole(IEnumerable<ArrayVariable> arrays) =>
        arrays.Take(2).ToArray() is [var sole] ? sole : null;

    private static bool CanJoin(ArrayVariable real, ArrayVariable imaginary) =>
        real is { Open: not null, IsComplex: false }
        && imaginary is { Open: not null, IsComplex: false }
        && real.Shape.SequenceEqual(imaginary.Shape);

    private static ArrayVariable Join(ArrayVariable real, ArrayVariable imaginary) =>
        real with
        {
            Name = $"{real.Name}+{imaginary.Name}",
            IsComplex = true,
            Open = () => [.. real.Open!(), .. imaginary.Open!()],
        };

    /// <summary>The names that the imaginary part would have: H_real → H_imag, reH → imH, Hr → Hi.</summary>
    private static IEnumerable<string> ImaginaryNames(ArrayVariable real)
    {
        string own = real.OwnName;
        string around = real.Name![..^own.Length];
        return from word in RealWord().Matches(own)
            from other in (string[])["imag", "imaginary", "im", "img", "i"]
            select around + own[..word.Index] + other + own[(word.Index + word.Length)..];
    }

    [GeneratedRegex("real|^re|re$|(?<=_)re(?=_)|r$", RegexOptions.IgnoreCase)]
    private static partial Regex RealWord();

    /// <summary>"A+B" names a real and an imaginary part.</summary>
    private ArrayVariable? JoinedByHand(List<ArrayVariable> arrays, string name)
    {
        if (
            !kind.IsComplex
            || name.Split('+') is not [var first, var second]
            || Named(arrays, first) is not { } real
            || Named(arrays, second) is not { } imaginary
        )
        {
            return null;
        }

        return CanJoin(real, imaginary)
            ? Join(real, imaginary)
            : throw new InputException($"{real} and {imaginary} are not two real arrays of one shape", file.Path);
    }

    /// <summary>The real and imaginary parts that are stored apart, each pair with its parts.</summary>
    private IEnumerable<(ArrayVariable Real, ArrayVariable Imaginary)> Pairs(List<ArrayVariable> arrays)
    {
        ILookup<string, ArrayVariable> byName = arrays.ToLookup(array => array.Name!, StringComparer.OrdinalIgnoreCase);
        foreach (ArrayVariable real in kind.IsComplex ? arrays : [])
        {
            if (
                ImaginaryNames(real).SelectMany(name => byName[name]).FirstOrDefault(other => CanJoin(real, other)) is
                { } imaginary
            )
            {
                yield return (real, imaginary);
            }
        }
    }

    private List<ArrayVariable> JoinParts(List<ArrayVariable> arrays)
    {
        (ArrayVariable Real, ArrayVariable Imaginary)[] pairs = [.. Pairs(arrays)];
        return
        [
            .. pairs.Select(pair => Join(pair.Real, pair.Imaginary)),
            .. arrays.Except(pairs.SelectMany(pair => new[] { pair.Real, pair.Imaginary })),
        ];
    }

    /// <summary>Half of a channel is never what was meant.</summary>
    private ArrayVariable WithOtherPart(ArrayVariable variable, List<ArrayVariable> others)
    {
        foreach (
            (ArrayVariable real, ArrayVariable imaginary) in Pairs(others)
                .Where(pair => pair.Real == variable || pair.Imaginary == variable)
        )
        {
            Notices.Raise($"{file.Path}: {real} and {imaginary} are read together, as real and imaginary parts");
            return Join(real, imaginary);
        }

        return variable;
    }

    /// <summary>
    /// The one array that fits best: complex if the table is, with every axis, and not inside anything.
    /// </summary>
    private ArrayVariable? Likeliest(List<ArrayVariable> choices)
    {
        List<ArrayVariable> unclaimed = choices.FindAll(array => !StandardNames.Contains(array.Name));
        if (choices.Count == 1)
        {
            return Sole(unclaimed);
        }

        bool HasEveryAxis(ArrayVariable array) => array.Shape.Length >= kind.ArrayAxes.Length;
        List<ArrayVariable> fitting = unclaimed.FindAll(array =>
            (kind.IsComplex || !array.IsComplex) && orders.Fitting(array).Count > 0
        );
        List<ArrayVariable> complex = fitting.FindAll(array => array.IsComplex);
        if (kind.IsComplex && complex.Count == 0 && unclaimed.Exists(array => array.IsComplex))
        {
            // Real numbers beside complex ones are results, not channels. Reading the complex ones says what they need.
            return Sole(unclaimed.Where(array => array.IsComplex));
        }

        List<ArrayVariable> whole = (complex.Count > 0 ? complex : fitting).FindAll(HasEveryAxis);
        bool IsOutermost(ArrayVariable array) => file.Variables.Contains(array);
        return Sole(complex)
            ?? Sole(whole)
            ?? Sole(whole.Where(IsOutermost))
            ?? (choices.Count(IsOutermost) == 1 ? Sole(fitting.Where(IsOutermost)) : null);
    }
}
