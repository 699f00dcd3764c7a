using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>Where the users are, [drop, user].</summary>
public sealed class UserBatch : Batch
{
    private double[]? _heights;

    /// <summary>Creates a batch with every user at the origin.</summary>
    public UserBatch(int drops, int users)
        : this(drops, users, null) { }

    internal UserBatch(int drops, int users, Memory<double>? data)
        : base(drops, 2 * users, data) => Users = users;

    /// <summary>K.</summary>
    public int Users { get; }

    /// <summary>Every position, [drop, user].</summary>
    public Span<Position> Values => All<Position>();

    /// <summary>
    /// Each user's height, [drop, user], where 0 stands for the scenario's. Asking for them gives the batch heights.
    /// </summary>
    public Span<double> Heights => (_heights ??= new double[Capacity / 2]).AsSpan(0, Drops * Users);

    /// <summary>Whether it has <see cref="Heights"/>, which are then saved with it.</summary>
    public bool HasHeights => _heights is not null;

    /// <summary>
    /// In a run over time with bodies or blockers: their poses, [drop, screen], as <see cref="Core.Screens"/> has them.
    /// Without these, each drop has them at a random moment.
    /// </summary>
    internal Position[]? Poses { get; set; }

    /// <summary>How it was read, if it is a whole file.</summary>
    internal TraceSource? Source { get; set; }

    /// <summary>Who its users are, if it is a whole file.</summary>
    internal Roster? Roster { get; set; }

    internal TableKind Kind => HasHeights ? TableKind.UsersWithHeights : TableKind.Users;

    /// <summary>The users of one drop.</summary>
    public Span<Position> this[int drop] => One<Position>(drop);

    /// <summary>Reads a users table. <see cref="UserFile"/> has more options.</summary>
    /// <param name="path">FILE, or FILE:NAME for a variable.</param>
    /// <param name="users">The number of users that each drop must have, if it is known.</param>
    /// <param name="axes">The array's axis order, if it is not "drop,user,xy".</param>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public static UserBatch Load(string path, int? users = null, string? axes = null) =>
        new UserFile(path, new() { Axes = axes }).Read(users);

    /// <summary>Writes the table, whole or not at all. The extension picks the format.</summary>
    public void Save(string path) => TableWriter.Write(path, new(Kind, Drops, [Users], [Records(Kind)]));

    /// <summary>The height of one user, [drop, user] counted as one index, given the scenario's.</summary>
    internal double HeightOf(int index, double usual) => _heights?[index] is { } own and not 0 ? own : usual;

    /// <summary>The mean height of those who are present, given the scenario's.</summary>
    internal double MeanHeight(double usual) =>
        HasHeights
            ? Enumerable.Range(0, Drops * Users).Where(i => !Values[i].IsAbsent()).Average(i => HeightOf(i, usual))
            : usual;

    /// <summary>The numbers of the drops in which someone is present.</summary>
    internal IEnumerable<int> OccupiedDrops() => Enumerable.Range(0, Drops).Where(drop => CountPresent(drop) > 0);

    /// <summary>The drops as a table of users holds them, with heights or without.</summary>
    internal ReadOnlyMemory<double> Records(TableKind kind)
    {
        if (kind == TableKind.Users)
        {
            return Memory;
        }

        Span<Position> users = Values;
        double[] records = new double[3 * users.Length];
        for (int i = 0; i < users.Length; i++)
        {
            records[3 * i] = users[i].X;
            records[3 * i + 1] = users[i].Y;
            records[3 * i + 2] = HeightOf(i, 0);
        }

        return records;
    }

    /// <summary>Copies users and their heights, with [drop, user] counted as one index.</summary>
    internal void CopyUsers(int first, int count, UserBatch target, int at)
    {
        Values.Slice(first, count).CopyTo(target.Values[at..]);
        if (HasHeights)
        {
            Heights.Slice(first, count).CopyTo(target.Heights[at..]);
        }
    }

    /// <summary>A run of its drops, which keep their numbers.</summary>
    internal UserBatch Part(int first, int drops)
    {
        UserBatch part = new(drops, Users) { Origin = Origin with { First = Origin.First + first } };
        CopyDrops(first, drops, part, 0);
        return part;
    }

    /// <summary>Copies whole drops, with their poses.</summary>
    internal void CopyDrops(int first, int drops, UserBatch target, int at)
    {
        CopyUsers(first * Users, drops * Users, target, at * Users);
        if (Poses is not null)
        {
            int screens = Poses.Length / Drops;
            target.Poses ??= new Position[target.Drops * screens];
            Poses.AsSpan(first * screens, drops * screens).CopyTo(target.Poses.AsSpan(at * screens));
        }
    }

    internal int CountPresent(int drop)
    {
        int count = 0;
        foreach (Position user in this[drop])
        {
            count += user.IsAbsent() ? 0 : 1;
        }

        return count;
    }

    /// <summary>The first drops in chunks of this size. Each overwrites the one before.</summary>
    internal IEnumerable<UserBatch> Chunks(long first, long drops, int chunkDrops, ulong key) =>
        Stream(new UserBatch((int)Math.Min(drops, chunkDrops), Users), drops, (chunk, done) =>
        {
            CopyUsers((int)(first + done) * Users, chunk.Drops * Users, chunk, 0);
            chunk.Origin = new(key, first + done);
        });

    /// <summary>Identifies the drops. Stored sweep points and checkpoints depend on it.</summary>
    internal ulong Checksum() => XxHash64.HashToUInt64(MemoryMarshal.AsBytes(Records(Kind).Span));

    /// <exception cref="InputException">These are not users that the scenario could have.</exception>
    internal void RequireFits(Scenario scenario)
    {
        int count = scenario.Users.Count;
        ScenarioRules.Require(Users == count, "users.count", $"is {count}, but the drops have {Users} users");
        RequireBelow(scenario.Waveguides.Height);
        foreach (Position user in Values)
        {
            if (!scenario.Users.Allows(user))
            {
                throw new InputException(
                    "a position is not a finite number; where people come and go, set users.varying",
                    place: "users"
                );
            }
        }
    }

    /// <exception cref="InputException">A user is not below the waveguides.</exception>
    internal void RequireBelow(double waveguideHeight)
    {
        for (int i = 0; HasHeights && i < Drops * Users; i++)
        {
            if (!(Heights[i] < waveguideHeight))
            {
                string place = TableKind.Users.Describe(Origin.First + i / Users, i % Users, [Users]);
                throw new InputException(UserBounds.NotBelow(Heights[i], waveguideHeight), place: place);
            }
        }
    }
}
