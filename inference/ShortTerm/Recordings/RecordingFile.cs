using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// Opens a file of channels over time, [time, user, antenna] or [time, subcarrier, user, antenna]. It streams.
/// </summary>
internal static class RecordingFile
{
    private const string TimesName = "times";
    private const string FrequenciesName = "subcarrierIndices";
    private const int NumbersAtOnce = 1 << 17;

    /// <param name="file">The channels, perhaps with the arrays times and subcarrierIndices beside them.</param>
    /// <param name="isCoherent">Whether rows keep their phase.</param>
    /// <exception cref="InputException">It is not a usable recording.</exception>
    public static Recording Open(ChannelFile file, bool isCoherent = false)
    {
        string path = TableReader.Split(file.Path).File;
        ArrayVariable? array = ArrayOf(file, TableKind.Channels.Name);
        long? stamps = WithArrays(path, arrays => Find(arrays, TimesName)?.Length);
        file = file with { Axes = file.Axes ?? (array is null ? null : RecordingAxes.Of(array, stamps, path)) };

        Recording rows = Open(file, TableKind.Channels.Name, isCoherent);
        IEnumerable<double>? times = Numbers(path, TimesName, rows.Count, "rows");
        double[]? frequencies = rows.Shape.IsWideband
            ? Numbers(path, FrequenciesName, rows.Shape.Subcarriers, "subcarriers")?.ToArray()
            : null;
        return InputException.Blame(path, () =>
        {
            ScenarioRules.Require(
                frequencies is null || frequencies.Where(double.IsFinite).Distinct().Count() == frequencies.Length,
                FrequenciesName,
                $"must be finite, and all different"
            );
            return new Recording(rows.Shape, rows.Count, rows.Rows, times)
            {
                Frequencies = frequencies,
                Stored = rows.Stored,
            };
        });
    }

    /// <summary>Opens forecasts of a recording, which have its file's axes or the standard ones.</summary>
    public static Recording OpenForecasts(ChannelFile file, Recording recording)
    {
        string name = TableKind.Forecasts.Name;
        bool isAlike =
            recording.Stored is { } stored && ArrayOf(file, name)?.Shape.SequenceEqual(stored.Lengths) == true;
        file = file with { Axes = isAlike ? string.Join(',', recording.Stored!.Names) : null, Columns = null };
        return Open(file, name, recording.Shape.IsCoherent);
    }

    private static Recording Open(ChannelFile file, string name, bool isCoherent)
    {
        using TableReader table = OpenTable(file, name);
        RowShape shape = new(table.Extra, table.Shape[^2], table.Shape[^1]) { IsCoherent = isCoherent };
        return new(shape, table.Count, Recording.WithoutLost(shape, Rows(file, name, shape)), Times: null)
        {
            Stored = (table as ArrayTableReader)?.Stored,
        };
    }

    /// <summary>
    /// The array that will be read: the one of that name, or else the largest. A text table has none.
    /// </summary>
    private static ArrayVariable? ArrayOf(ChannelFile file, string name)
    {
        (string path, string? stated) = TableReader.Split(file.Path);
        return WithArrays(path, arrays =>
        {
            IEnumerable<ArrayVariable> numbers = arrays?.Variables.Where(array => array.Open is not null) ?? [];
            return Find(arrays, stated?.Split('+')[0] ?? name)
                ?? numbers.MaxBy(array => (array.Shape.Length, array.Length));
        });
    }

    private static TableReader OpenTable(ChannelFile file, string name)
    {
        TableKind kind = TableKind.Channels with { Name = name };
        bool isBand =
            file.Axes is null && ArrayOf(file, name) is { } array && RecordingAxes.LengthsOf(array).Length == 4;
        TableRequest request = new(isBand ? kind.With(TableKind.Subcarrier) : kind)
        {
            Axes = file.Axes,
            Columns = file.Columns,
            OptionalAxis = isBand ? null : TableKind.Subcarrier,
            MayBeOff = true,
            PrefersStandardAxes = true,
        };
        try
        {
            return TableReader.Open(file.Path, request);
        }
        catch (InputException error) when (error.FoundNoTable && file.Columns is null)
        {
            throw new InputException(
                $"it is no table of channels that can be read; {OtherFormats.RecordingNeeded}. "
                    + "Text needs a line for each complex number, under the header drop,user,waveguide,re,im",
                error.File,
                error.Place
            );
        }
    }

    private static IEnumerable<Complex[]> Rows(ChannelFile file, string name, RowShape shape)
    {
        using TableReader table = Notices.Quietly(() => OpenTable(file, name));
        foreach (ChannelBatch chunk in file.Chunks(table))
        {
            for (int first = 0; first < chunk.Values.Length; first += shape.Length)
            {
                yield return chunk.Values.Slice(first, shape.Length).ToArray();
            }
        }
    }

    private static T WithArrays<T>(string path, Func<ArrayFile?, T> read)
    {
        using Stream stream = InputFile.OpenTable(path);
        using ArrayFile? arrays = ArrayFile.Open(stream, path);
        return read(arrays);
    }

    private static ArrayVariable? Find(ArrayFile? arrays, string name) =>
        arrays?.Variables.Find(array => name.Equals(array.Name, StringComparison.OrdinalIgnoreCase));

    /// <summary>
    /// An array with a number for each of some things, as it streams; null if the file has none of that name.
    /// </summary>
    private static IEnumerable<double>? Numbers(string path, string name, long count, string things)
    {
        IEnumerable<double> Read()
        {
            using Stream stream = InputFile.OpenTable(path);
            using ArrayFile arrays = ArrayFile.Open(stream, path)!;
            Core.Plane plane = arrays.Guard(name, Find(arrays, name)!.Open!)[0];
            byte[] bytes = new byte[Math.Min(NumbersAtOnce, count) * sizeof(double)];
            for (long first = 0; first < count; first += NumbersAtOnce)
            {
                double[] chunk = new double[Math.Min(NumbersAtOnce, count - first)];
                plane.Read(first, chunk, bytes);
                foreach (double number in chunk)
                {
                    yield return number;
                }
            }
        }

        return WithArrays(path, arrays => Find(arrays, name)) switch
        {
            null => null,
            { Open: not null, IsComplex: false } array when array.Length == count => Read(),
            var array => throw new InputException(
                $"must be one real number for each of the {count} {things}",
                path,
                array.ToString()
            ),
        };
    }
}
