namespace PassML.Core;

/// <summary>One person in one drop. Both are numbered from 0 in the file's order; lengths are in metres.</summary>
internal readonly record struct PositionSample(long Drop, int Person, double X, double Y, double Z);

/// <summary>A users table that can list who is where, without a place for those who are absent.</summary>
internal interface IPositionSamples
{
    /// <summary>The number by which the file knows each person, or null if they have names.</summary>
    long[]? PersonNumbers { get; }

    /// <summary>Everyone who is present, drop by drop. It can be run through more than once.</summary>
    IEnumerable<PositionSample> InDropOrder();

    /// <summary>"drop 3" or "drop 3, user 17", as the file labels them.</summary>
    string Describe(long drop, int? person = null);
}

/// <summary>
/// Reads people who come and go into K places, with NaN in those that are empty. Someone who arrives takes the first
/// free place and keeps it until they leave, so a place follows one person from drop to drop.
/// </summary>
internal sealed class VaryingUsersReader : TableReader
{
    private const int Free = -1;

    private readonly TableReader _table;
    private readonly IEnumerator<List<PositionSample>> _drops;
    private readonly int[]? _ownPlaces;
    private readonly int[] _occupants;
    private bool _hasNext;

    public VaryingUsersReader(TableReader table)
        : base(table.File, table.Request)
    {
        _table = table;
        (Columns, Clock) = (table.Columns, table.Clock);
        int places = CountPlaces();
        Count = table.Count;
        Shape = [places];
        _ownPlaces = OwnPlaces(places);
        _occupants = [.. Enumerable.Repeat(Free, places)];
        _drops = Drops().GetEnumerator();
        _hasNext = _drops.MoveNext();
    }

    private IPositionSamples Source => (IPositionSamples)_table;

    private int People => _table.Shape[0];

    /// <summary>The table that it reads, with a number for each person.</summary>
    public TableReader Table => _table;

    /// <summary>After <see cref="ReadAll"/>: who is in each place, [drop, place].</summary>
    public int[]? Occupancy { get; private set; }

    public override double[] ReadAll()
    {
        RequireRoom(Count * Width);
        Occupancy = new int[Count * Shape[0]];
        return base.ReadAll();
    }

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
            List<PositionSample> present = _drops.Current;
            FreePlacesOfThoseWhoLeft(present);
            foreach (PositionSample sample in present)
            {
                int place = PlaceOf(sample.Person);
                Occupancy?[sample.Drop * Shape[0] + place] = sample.Person;
                int offset = (int)(sample.Drop - first) * Width + place * perUser;
                (values[offset], values[offset + 1], values[offset + 2]) = (sample.X, sample.Y, sample.Z);
            }
        }
    }

    /// <summary>K: as stated, or else the most people who are present at once.</summary>
    private int CountPlaces()
    {
        int most = 0;
        long fullest = 0;
        (int last, long changes) = (Free, 0);
        foreach (List<PositionSample> present in Drops())
        {
            changes += present[0].Person == last ? 0 : 1;
            last = present[0].Person;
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

        if (most == 1 && People > 1 && 2 * changes > _table.Count && Clock is null)
        {
            int? timeField = Columns?.FindUnread(name => name.IsTime);
            string? asTimes = timeField is { } field
                ? Columns!.Moved("drop", field, "time")
                : Columns?.With("drop", "time");
            string cure = asTimes is null
                ? ""
                : $"; if each is logged at their own times, use {Request.Option("columns", asTimes)}";
            Notices.Raise($"{File}: no two of the {People} people share a drop{cure}");
        }

        return stated ?? most;
    }

    /// <summary>
    /// Where there is a place for everyone, nobody changes places: a table that PassML wrote reads back as it was.
    /// </summary>
    private int[]? OwnPlaces(int places)
    {
        if (Source.PersonNumbers is { } numbers && numbers.All(number => number >= 0 && number < places))
        {
            return [.. numbers.Select(number => (int)number)];
        }

        return People <= places ? [.. Enumerable.Range(0, People)] : null;
    }

    /// <summary>The people of each drop that has any. Each list overwrites the one before.</summary>
    private IEnumerable<List<PositionSample>> Drops()
    {
        List<PositionSample> present = [];
        HashSet<int> seen = [];
        foreach (PositionSample sample in Source.InDropOrder())
        {
            if (present.Count > 0 && present[0].Drop != sample.Drop)
            {
                yield return present;
                present.Clear();
                seen.Clear();
            }

            if (!seen.Add(sample.Person))
            {
                string hint = $"if the columns mean something else, name them with {Request.Option("columns")}";
                throw new InputException($"a duplicate row; {hint}", File, Source.Describe(sample.Drop, sample.Person));
            }

            present.Add(sample);
            if (present.Count > Limits.Users)
            {
                throw new InputException(
                    $"has more than the limit of {Limits.Users} users at once",
                    File,
                    Source.Describe(sample.Drop)
                );
            }
        }

        if (present.Count > 0)
        {
            yield return present;
        }
    }

    private void FreePlacesOfThoseWhoLeft(List<PositionSample> present)
    {
        HashSet<int> people = [.. present.Select(sample => sample.Person)];
        for (int place = 0; place < _occupants.Length; place++)
        {
            if (!people.Contains(_occupants[place]))
            {
                _occupants[place] = Free;
            }
        }
    }

    private int PlaceOf(int person)
    {
        int place = _ownPlaces?[person] ?? Array.IndexOf(_occupants, person);
        if (place < 0)
        {
            place = Array.IndexOf(_occupants, Free);
            _occupants[place] = person;
        }

        return place;
    }
}
