namespace PassML.Core;

/// <summary>The units of a text table's lengths.</summary>
internal sealed class CsvUnits(CsvHeader header, string path, TableRequest request)
{
    /// <summary>
    /// What each value column is divided by to be in metres. It is negative for one that is to be turned round.
    /// </summary>
    public double[] PerMetre() =>
        [
            .. request.Kind.ValueColumns.Select(
                (_, value) => UnitOf(value).PerMetre() * (header.IsNegated(ColumnOf(value)) ? -1 : 1)
            ),
        ];

    private int ColumnOf(int value) => request.Kind.Axes.Length + value;

    private ColumnName? NameOf(int value) => request.Kind.IsComplex ? null : header.NameOf(ColumnOf(value));

    private LengthUnit? OwnUnit(int value) => header.StatedName(ColumnOf(value))?.Unit ?? NameOf(value)?.Unit;

    /// <summary>
    /// A column's unit: as --columns or its name says, or as --unit does, or else that of the other lengths.
    /// </summary>
    private LengthUnit? UnitOf(int value)
    {
        if (header.StatedName(ColumnOf(value))?.Unit is { } named)
        {
            return named;
        }

        if (NameOf(value) is { Unit: { } own } name)
        {
            // Heights are often in another unit than positions, so only x and y can contradict the stated one.
            return request.Unit is { } stated && stated != own && request.Kind.ValueColumns[value] != "z"
                ? throw Error(
                    $"the column {InputException.Quote(name.Text)} contradicts "
                        + $"{request.Option("unit", Names.Of(stated))}"
                )
                : own;
        }

        if (request.Unit is null && NameOf(value) is { HasOtherUnit: true } other)
        {
            string cause = $"the column {InputException.Quote(other.Text)} is not in m, cm or mm";
            throw Error($"by its name, {cause}; convert it or, if it is, say which with {request.Option("unit")}");
        }

        LengthUnit? others = OwnUnit(0) ?? (request.Kind.HasCoordinates ? OwnUnit(1) : null);
        if (
            request.Unit is null
            && others is { } unit and not LengthUnit.M
            && header.Fields[ColumnOf(value)] != CsvHeader.Missing
        )
        {
            string bare = InputException.Quote(NameOf(value)?.Text ?? request.Kind.ValueColumns[value]);
            Notices.Raise($"{path}: {bare} has no unit, and is taken to be in {Names.Of(unit)} like the other lengths");
        }

        return request.Unit ?? others;
    }

    private InputException Error(string cause) => new(cause, path, header.Line.Place);
}
