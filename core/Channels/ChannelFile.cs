using System.Numerics;

namespace PassML.Core;

/// <summary>A table of channels, in any format that PassML reads.</summary>
/// <param name="Path">FILE, or FILE:NAME for a variable or a sheet.</param>
public sealed record ChannelFile(string Path)
{
    /// <summary>An array's axis order, if it is not "drop,user,waveguide".</summary>
    public string? Axes { get; init; }

    /// <summary>A text table's columns in order, in which _ skips one.</summary>
    public string? Columns { get; init; }

    /// <summary>K, if it is known. With <see cref="Waveguides"/> it settles an array's axis order.</summary>
    public int? Users { get; init; }

    /// <summary>N, if it is known.</summary>
    public int? Waveguides { get; init; }

    /// <summary>
    /// Whether the file holds h for which a user receives hᴴw. In PassML a user receives h·w, so it is conjugated.
    /// </summary>
    public bool Conjugate { get; init; }

    /// <summary>Reads it whole.</summary>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public ChannelBatch Read()
    {
        using TableReader reader = Open();
        double[] values = reader.ReadAll();
        ChannelBatch channels = BatchOf(reader, (int)reader.Count, values);

        Finish(channels, reader.File);
        return channels;
    }

    /// <summary>A batch for this many drops of an open table.</summary>
    internal static ChannelBatch BatchOf(TableReader table, int drops, Memory<double>? values = null) =>
        new(new BatchAxes(drops, table.Extra), table.Shape[^2], table.Shape[^1], values);

    internal TableReader Open(int? drops = null) =>
        TableReader.Open(
            Path,
            new(TableKind.Channels)
            {
                Axes = Axes,
                Columns = Columns,
                Expected = [drops, Users, Waveguides],
                ExpectedBy = "should have",
                OptionalAxis = TableKind.Subcarrier,
            }
        );

    /// <summary>The drops of an open table in chunks, each of which overwrites the one before.</summary>
    internal IEnumerable<ChannelBatch> Chunks(TableReader reader)
    {
        int drops = (int)Math.Min(reader.Count, Batch.ChunkDrops(reader.Shape[^2], reader.Shape[^1], reader.Extra));
        return Batch.Stream(BatchOf(reader, drops), reader.Count, (chunk, first) =>
        {
            reader.Read(chunk.Memory.Span);
            chunk.Origin = new(0, first);
            Finish(chunk, reader.File);
        });
    }

    private static bool IsReal(ChannelBatch channels)
    {
        foreach (Complex entry in channels.Values)
        {
            if (entry.Imaginary is not (0 or double.NaN))
            {
                return false;
            }
        }

        return channels.Values.ContainsAnyExcept(Complex.Zero);
    }

    /// <summary>Remarks on channels that were just read, and brings them to PassML's convention.</summary>
    internal void Finish(ChannelBatch channels, string file)
    {
        if (channels.Origin.First == 0 && IsReal(channels))
        {
            Notices.Raise(
                $"{file}: the channels are real-valued, so they have no phases; "
                    + $"if the imaginary parts are another variable, give both as FILE:RE+IM"
            );
        }

        if (Conjugate)
        {
            channels.Conjugate();
        }
    }
}
