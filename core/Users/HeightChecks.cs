namespace PassML.Core;

/// <summary>
/// Checks the heights of a file's users: against the waveguides, and for another convention than z up from the
/// floor.
/// </summary>
/// <param name="waveguides">Their height.</param>
/// <param name="file">For messages.</param>
/// <param name="columns">How the file was read, if it is text.</param>
internal sealed class HeightChecks(double waveguides, string file, ColumnList? columns)
{
    /// <summary>Nobody carries a tag higher than this, in metres.</summary>
    private const double Tallest = 2.5;

    /// <summary>Positioning errors leave a tag on the floor no further below it than this.</summary>
    private const double UnderFloor = -0.5;

    private readonly TableRequest _request = new(TableKind.Users);
    private Interval _z = Interval.Empty;
    private long _count;
    private long _tooHigh;
    private long _tooLow;
    private (double Z, string Place) _firstTooHigh;

    /// <summary>Takes in the next drops, and returns whether everyone so far is below the waveguides.</summary>
    public bool Add(UserBatch users)
    {
        for (int i = 0; users.HasHeights && i < users.Values.Length; i++)
        {
            double z = users.Heights[i];
            if (z == 0 || users.Values[i].IsAbsent())
            {
                continue;
            }

            _z = _z.Including(z);
            _count++;
            _tooLow += z < UnderFloor ? 1 : 0;
            if (!(z < waveguides) && _tooHigh++ == 0)
            {
                _firstTooHigh = (
                    z,
                    TableKind.Users.Describe(users.Origin.First + i / users.Users, i % users.Users, [users.Users])
                );
            }
        }

        return _tooHigh == 0;
    }

    /// <param name="y">The range of the file's own y.</param>
    /// <exception cref="InputException">A user is not below the waveguides.</exception>
    public void Report(Interval y)
    {
        bool isYUp = _count > 0 && y.From > UnderFloor && y.To < Tallest && _z.Length > Math.Max(1, 1.5 * y.Length);
        string? yUp = isYUp
            ? Text(
                $"y stays from {y.From:G3} to {y.To:G3} m while z spans {_z.Length:G3} m, so y looks like the height; "
            ) + Advice(list => list.Swapped("y", "z"), "swaps them", "swap them")
            : null;
        string skip = Advice(list => list.Without("z"), "skips z", "leave out z");
        if (_tooHigh > 0)
        {
            string cure = yUp
                ?? (
                    2 * _tooHigh < _count
                        ? $"if they are strays, {skip}"
                        : $"{OtherUnit()}raise waveguides.height, or {skip}"
                );
            string cause =
                $"{UserBounds.NotBelow(_firstTooHigh.Z, waveguides)}. "
                + $"That holds for {_tooHigh} of {_count} heights; {cure}";
            throw new InputException(cause, file, _firstTooHigh.Place);
        }

        string? doubt = yUp
            ?? (
                _count > 0 && _z.To < 0
                    ? "every z is negative, which is below the floor; "
                        + $"if z points down, {Advice(list => list.With("z", "-z"), "turns it", "negate it")}"
                : _tooLow > 0
                    ? Text($"{_tooLow} of {_count} heights are below the floor, down to {_z.From:G3} m; ")
                        + Text($"if they are strays, {skip}")
                : null
            );
        if (doubt is not null)
        {
            Notices.Raise($"{file}: {doubt}");
        }
    }

    private static string Text(FormattableString text) => FormattableString.Invariant(text);

    private string Advice(Func<ColumnList, string> change, string effect, string forArrays) =>
        columns is null ? forArrays : $"{_request.Option("columns", change(columns))} {effect}";

    /// <summary>The advice on the first smaller unit that brings every z below the waveguides, or nothing.</summary>
    private string OtherUnit()
    {
        double highest = _z.To * (columns?.HeightsPerMetre ?? 1);
        LengthUnit?[] smaller = [LengthUnit.Cm, LengthUnit.Mm];
        if (
            Array.Find(smaller, unit => highest / unit.PerMetre() is > Tallest / 10 and var z && z < waveguides)
            is not { } fitting
        )
        {
            return "";
        }

        string name = Names.Of(fitting);
        return $"if z is in {name}, "
            + $"{Advice(list => list.With("z", $"z ({name})"), "says so", "convert it")}; otherwise ";
    }
}
