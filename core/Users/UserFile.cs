namespace PassML.Core;

/// <summary>How a table of users is written, where the file does not say so itself.</summary>
public sealed record UserFormat
{
    /// <summary>An array's axis order, such as "user,drop,xy".</summary>
    public string? Axes { get; init; }

    /// <summary>A text table's columns in order, such as "drop,user,x,_,y", in which _ skips one.</summary>
    public string? Columns { get; init; }

    /// <summary>The unit of lengths whose header states none. Null is metres.</summary>
    public LengthUnit? Unit { get; init; }

    /// <summary>Is added to every position, in metres.</summary>
    public Position? Offset { get; init; }

    /// <summary>Whether people come and go: a user with no row in a drop, or with NaN for x and y, is absent.</summary>
    public bool Varying { get; init; }
}

/// <summary>A table of users, in any format that PassML reads.</summary>
/// <param name="Path">FILE, or FILE:NAME for a variable or a sheet.</param>
/// <param name="Format">How it is written.</param>
public sealed record UserFile(string Path, UserFormat Format)
{
    /// <summary>Reads it whole.</summary>
    /// <param name="users">K, if it is known.</param>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public UserBatch Read(int? users = null)
    {
        using TableReader reader = Open(users);
        UserBatch batch = ReadAll(reader);
        FrameTracks? frames = FrameTracks.Of(reader);
        ulong checksum = reader.Clock is null && frames is null ? 0 : batch.Checksum();
        batch.Source = new(this, reader.Columns, reader.Clock, checksum) { Frames = frames };
        return batch;
    }

    /// <summary>The same file, in which people come and go if they do in this scenario.</summary>
    internal UserFile For(Scenario scenario) => this with { Format = Format with { Varying = scenario.Users.Varying } };

    internal UserBatch ReadAll(TableReader reader)
    {
        double[] places = reader.ReadAll();
        UserBatch batch = new((int)reader.Count, reader.Shape[0]);
        Fill(batch, places);
        VaryingUsersReader? varying = reader as VaryingUsersReader;
        TableReader table = varying?.Table ?? reader;
        batch.Roster = new(table.PersonNames ?? Roster.Numbered(table.Shape[0]).Names, batch.Users, varying?.Occupancy);
        return batch;
    }

    internal TableReader Open(int? users, int? drops = null) =>
        TableReader.Open(
            Path,
            new(TableKind.UsersWithHeights)
            {
                Axes = Format.Axes,
                Columns = Format.Columns,
                Unit = Format.Unit,
                Varying = Format.Varying,
                Expected = [drops, users],
            }
        );

    /// <summary>The drops of an open table in chunks, each of which overwrites the one before.</summary>
    internal IEnumerable<UserBatch> Chunks(TableReader reader, int chunkDrops, ulong key)
    {
        UserBatch batch = new((int)Math.Min(reader.Count, chunkDrops), reader.Shape[0]);
        double[] places = new double[batch.Drops * reader.Width];
        return Batch.Stream(batch, reader.Count, (chunk, first) =>
        {
            reader.Read(places);
            Fill(chunk, places);
            chunk.Origin = new(key, first);
        });
    }

    /// <summary>Takes in x, y and z of each user.</summary>
    internal void Fill(UserBatch batch, ReadOnlySpan<double> places)
    {
        Span<Position> users = batch.Values;
        for (int i = 0; i < users.Length; i++)
        {
            (double x, double y, double z) = (places[3 * i], places[3 * i + 1], places[3 * i + 2]);
            users[i] = Format.Offset is { } offset ? new(x + offset.X, y + offset.Y) : new(x, y);
            double height = double.IsNaN(z) ? 0 : z;
            if (height != 0 || batch.HasHeights)
            {
                batch.Heights[i] = height;
            }
        }
    }
}
