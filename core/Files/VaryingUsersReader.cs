namespace PassML.Core;

/// <summary>One person in one drop. Both are numbered from 0 in the file's order; lengths are in metres.</summary>
internal readonly record struct Sighting(long Drop, int Person, double X, double Y, double Z);

/// <summary>A users table that can list who is where, without a place for those who are absent.</summary>
internal interface ISightings
{
    /// <summary>The number by which the file knows each person, or null if they have names.</summary>
    long[]? PersonNumbers { get; }

    /// <summary>Everyone who is present, drop by drop. It can be run through more than once.</summary>
    IEnumerable<Sighting> InDropOrder();

    /// <summary>"drop 3" or "drop 3, user 17", as the file labels them.</summary>
    string Describe(long drop, int? person = null);
}

/// <summary>
/// Reads people who come and go into K seats, with NaN in those that are empty. Someone who arrives takes the first
/// free seat and keeps it until they leave, so a seat follows one person from drop to drop.
/// </summary>
internal sealed class VaryingUsersReader : TableReader
{
    private const int Free = -1;

    private readonly TableReader _table;
    private readonly IEnumerator<List<Sighting>> _drops;
    private readonly int[]? _ownSeats;
    private readonly int[] _occupants;
    private bool _hasNext;

    public VaryingUsersReader(TableReader table)
        : base(table.File, table.Request)
    {
        _table = table;
        int seats = CountSeats();
        Count = table.Count;
        Shape = [seats];
        _ownSeats = OwnSeats(seats);
        _occupants = [.. Enumerable.Repeat(Free, seats)];
        _drops = Drops().GetEnumerator();
        _hasNext = _drops.MoveNext();
    }

    private ISightings Source => (ISightings)_table;

    private int People => _table.Shape[0];

    public override void Dispose()
    {
        _drops.Dispose();
        _table.Dispose();
    }

    protected override void Fill(long first, Span<double> values)
    {
        int perUser = Kind.ValueColumns.Length;
        long end = first + values.Length / Width;
        values.Fill(double.NaN);
        for (; _hasNext && _drops.Current[0].Drop < end; _hasNext = _drops.MoveNext())
        {
            List<Sighting> present = _drops.Current;
            FreeSeatsOfThoseWhoLeft(present);
            foreach (Sighting sighting in present)
            {
                int offset = (int)(sighting.Drop - first) * Width + SeatOf(sighting.Person) * perUser;
                (values[offset], values[offset + 1], values[offset + 2]) = (sighting.X, sighting.Y, sighting.Z);
            }
        }
    }

    /// <summary>K: as stated, or else the most people who are present at once.</summary>
    private int CountSeats()
    {
        int most = 0;
        long fullest = 0;
        foreach (List<Sighting> present in Drops())
        {
            if (present.Count > most)
            {
                most = present.Count;
                fullest = present[0].Drop;
            }
        }

        if (most == 0)
        {
            throw new InputException("nobody is present in any drop", File);
        }

        int? stated = Request.Expected.ElementAtOrDefault(1);
        if (most > stated)
        {
            string cause = $"has {most} users at once, but {Request.ExpectedBy} {stated}";
            throw new InputException(
                $"{cause}; set users.count to {most}, or leave it out",
                File,
                Source.Describe(fullest)
            );
        }

        if (most == 1 && People > 1)
        {
            Notices.Raise(
                $"{File}: no two of the {People} people share a drop; if each is logged at their own times, round the times to common steps"
            );
        }

        return stated ?? most;
    }

    /// <summary>
    /// Where there is a seat for everyone, nobody changes seats: a table that PassML wrote reads back as it was.
    /// </summary>
    private int[]? OwnSeats(int seats)
    {
        if (Source.PersonNumbers is { } numbers && numbers.All(number => number >= 0 && number < seats))
        {
            return [.. numbers.Select(number => (int)number)];
        }

        return People <= seats ? [.. Enumerable.Range(0, People)] : null;
    }

    /// <summary>The people of each drop that has any. Each list overwrites the one before.</summary>
    private IEnumerable<List<Sighting>> Drops()
    {
        List<Sighting> present = [];
        HashSet<int> seen = [];
        foreach (Sighting sighting in Source.InDropOrder())
        {
            if (present.Count > 0 && present[0].Drop != sighting.Drop)
            {
                yield return present;
                present.Clear();
                seen.Clear();
            }

            if (!seen.Add(sighting.Person))
            {
                string hint = $"if the columns mean something else, name them with {Request.Option("columns")}";
                throw new InputException(
                    $"a duplicate row; {hint}",
                    File,
                    Source.Describe(sighting.Drop, sighting.Person)
                );
            }

            present.Add(sighting);
            if (present.Count > Limits.Users)
            {
                throw new InputException(
                    $"has more than the limit of {Limits.Users} users at once",
                    File,
                    Source.Describe(sighting.Drop)
                );
            }
        }

        if (present.Count > 0)
        {
            yield return present;
        }
    }

    private void FreeSeatsOfThoseWhoLeft(List<Sighting> present)
    {
        HashSet<int> people = [.. present.Select(sighting => sighting.Person)];
        for (int seat = 0; seat < _occupants.Length; seat++)
        {
            if (!people.Contains(_occupants[seat]))
            {
                _occupants[seat] = Free;
            }
        }
    }

    private int SeatOf(int person)
    {
        int seat = _ownSeats?[person] ?? Array.IndexOf(_occupants, person);
        if (seat < 0)
        {
            seat = Array.IndexOf(_occupants, Free);
            _occupants[seat] = person;
        }

        return seat;
    }
}
