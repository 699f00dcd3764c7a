using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Opens a file of channels over time, [time, user, antenna] or [time, subcarrier, user, antenna]. It streams.
/// </summary>
internal static class RecordingFile
{
    private const string TimesName = "times";
    private const int NumbersAtOnce = 1 << 17;

    /// <param name="file">The channels. An array named times beside them has each row's time.</param>
    /// <param name="isCoherent">Whether rows keep their phase.</param>
    /// <exception cref="InputException">It is not a usable recording.</exception>
    public static Recording Open(ChannelFile file, bool isCoherent = false) =>
        Open(file, TableKind.Channels.Name, isCoherent);

    /// <summary>Opens a table of that form under another name, such as forecasts.</summary>
    public static Recording Open(ChannelFile file, string name, bool isCoherent)
    {
        using TableReader table = OpenTable(file, name);
        RowShape shape = new(table.Extra, table.Shape[^2], table.Shape[^1]) { IsCoherent = isCoherent };
        if (file.Axes is null && table.Shape.Max() >= table.Count && table.Shape.Max() >= Recording.FewestRows)
        {
            string axes = table.Kind.ExtraAxis is null ? "time,user,antenna" : "time,subcarrier,user,antenna";
            throw new InputException(
                $"its axes are ambiguous, since the first is not the longest: "
                    + $"as {axes} it has {table.Reading}; state their order with --axes",
                table.File
            );
        }

        bool hasTimes = WithArrays(table.File, arrays => TimesIn(arrays, table.Count) is not null);
        IEnumerable<double>? times = hasTimes ? Times(table.File, table.Count) : null;
        return InputException.Blame(table.File, () =>
            new Recording(shape, table.Count, Rows(file, name, shape), times)
        );
    }

    private static TableReader OpenTable(ChannelFile file, string name)
    {
        (string path, string? stated) = TableReader.Split(file.Path);
        bool HasBand(ArrayFile? arrays)
        {
            ArrayVariable? named = arrays?.Variables.Find(array =>
                (stated ?? name).Equals(array.Name, StringComparison.OrdinalIgnoreCase)
            );
            ArrayVariable? array = named ?? arrays?.Variables.MaxBy(variable => variable.Shape.Length);
            bool hasParts = array is { IsComplex: false, Shape: [.., 2] };
            return array?.Shape.Length - (hasParts ? 1 : 0) == 4;
        }

        TableKind kind = TableKind.Channels with { Name = name };
        bool isBand = file.Axes is null && WithArrays(path, HasBand);
        TableRequest request = new(isBand ? kind.With(TableKind.Subcarrier) : kind)
        {
            Axes = file.Axes,
            Columns = file.Columns,
            OptionalAxis = isBand ? null : TableKind.Subcarrier,
            MayBeOff = true,
            PrefersStandardAxes = true,
        };
        return TableReader.Open(file.Path, request);
    }

    private static IEnumerable<Complex[]> Rows(ChannelFile file, string name, RowShape shape)
    {
        using TableReader table = Notices.Quietly(() => OpenTable(file, name));
        foreach (ChannelBatch chunk in file.Chunks(table))
        {
            for (int first = 0; first < chunk.Values.Length; first += shape.Length)
            {
                yield return Recording.WithoutLost(shape, chunk.Values.Slice(first, shape.Length).ToArray());
            }
        }
    }

    private static T WithArrays<T>(string path, Func<ArrayFile?, T> read)
    {
        using Stream stream = InputFile.OpenTable(path);
        using ArrayFile? arrays = ArrayFile.Open(stream, path);
        return read(arrays);
    }

    private static ArrayVariable? TimesIn(ArrayFile? arrays, long rows)
    {
        ArrayVariable? times = arrays?.Variables.Find(array =>
            TimesName.Equals(array.Name, StringComparison.OrdinalIgnoreCase)
        );
        return times is null || (times is { Open: not null, IsComplex: false } && times.Length == rows)
            ? times
            : throw new InputException(
                $"must be one real number for each of the {rows} rows",
                arrays!.Path,
                times.ToString()
            );
    }

    private static IEnumerable<double> Times(string path, long rows)
    {
        using Stream stream = InputFile.OpenTable(path);
        using ArrayFile arrays = ArrayFile.Open(stream, path)!;
        ArrayVariable times = TimesIn(arrays, rows)!;
        Core.Plane plane = arrays.Guard(times.Name, times.Open!)[0];
        byte[] bytes = new byte[NumbersAtOnce * sizeof(double)];
        for (long first = 0; first < rows; first += NumbersAtOnce)
        {
            double[] chunk = new double[Math.Min(NumbersAtOnce, rows - first)];
            plane.Read(first, chunk, bytes);
            foreach (double time in chunk)
            {
                yield return time;
            }
        }
    }
}
