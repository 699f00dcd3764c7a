namespace PassML.Core;

/// <summary>Where the users are, [drop, user].</summary>
public sealed class UserBatch : Batch
{
    /// <summary>Creates a batch with every user at the origin.</summary>
    public UserBatch(int drops, int users)
        : this(drops, users, null)
    {
    }

    private UserBatch(int drops, int users, double[]? data)
        : base(drops, 2 * users, data) => Users = users;

    /// <summary>K.</summary>
    public int Users { get; }

    /// <summary>Every position, [drop, user].</summary>
    public Span<Position> Values => All<Position>();

    /// <summary>The users of one drop.</summary>
    public Span<Position> this[int drop] => One<Position>(drop);

    /// <summary>Reads a users table (.csv, .npy, .npz or .mat).</summary>
    /// <param name="path">FILE, or FILE:NAME for a variable.</param>
    /// <param name="users">The number of users that each drop must have, if it is known.</param>
    /// <param name="axes">The array's axis order, if it is not "drop,user,xy".</param>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public static UserBatch Load(string path, int? users = null, string? axes = null)
    {
        using TableReader reader = TableReader.Open(path, TableKind.Users, axes, null, users);
        return new((int)reader.Count, reader.Shape[0], reader.ReadAll());
    }

    /// <summary>Writes the table, whole or not at all. The extension picks the format.</summary>
    public void Save(string path) => TableWriter.Write(path, new(TableKind.Users, Drops, [Users], [Memory]));

    /// <summary>The first drops in chunks of a size that suits this many waveguides. Each overwrites the one before.</summary>
    internal IEnumerable<UserBatch> Stream(long drops, int waveguides, ulong key) =>
        Stream(new UserBatch((int)Math.Min(drops, ChunkDrops(Users, waveguides)), Users), drops, (chunk, first) =>
        {
            Data.AsSpan((int)first * Width, chunk.Drops * Width).CopyTo(chunk.Data);
            chunk.Origin = new(key, first);
        });

    /// <summary>The physics holds anywhere, but users outside the room usually mean the wrong units or the wrong scenario.</summary>
    internal void NoteOutsiders(Area area, string file)
    {
        foreach (Position user in Values)
        {
            if (user.X < -1e-3 || user.X > area.Length + 1e-3 || user.Y < -1e-3 || user.Y > area.Width + 1e-3)
            {
                Notices.Raise(FormattableString.Invariant($"{file}: some users are outside the {area.Length} × {area.Width} m area; positions are in metres"));
                return;
            }
        }
    }
}
