using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The drops that a search works on, one by one and in packs on lanes. Where people come and go, the drops of a pack
/// have one number of users. A short search reads few of them, so built-in distributions are drawn as they are read.
/// Threads that race to draw one write the same numbers.
/// </summary>
internal sealed unsafe class DropPool
{
    /// <summary>Packs are put on lanes this many at a time.</summary>
    private const int PacksAtOnce = 16;

    private readonly DropSource _source;
    private readonly ChannelKernel _kernel;
    private readonly int _users;
    private readonly Position[]?[] _drops;
    private readonly Pack?[] _packs;

    /// <summary>All who are present in any drop. It is null where everyone is in each.</summary>
    private readonly Position[]? _present;

    public DropPool(Scenario scenario, long seed, int drops)
    {
        _source = new(scenario, seed, DropPurpose.Search);
        _kernel = new(scenario.WithUsers(scenario.Users.Count), 1);
        (_users, _drops, MeanHeight) = (scenario.Users.Count, new Position[drops][], scenario.Users.Height);
        _packs = new Pack?[drops / Simd.Width];
        if (scenario.Users.Distribution is TraceUsers or CustomUsers)
        {
            UserBatch all = _source.Draw(drops);
            _drops = [.. Enumerable.Range(0, drops).Select(drop => all[drop].ToArray())];
            (_present, MeanHeight) = (Present(all.Values), all.MeanHeight(scenario.Users.Height));
            _packs = PacksOfEachSize(scenario, all);
        }
    }

    /// <summary>The number of packs.</summary>
    public int Count => _packs.Length;

    public double MeanHeight { get; }

    public double UsersPerDrop => _present is null ? _users : (double)_present.Length / _drops.Length;

    /// <summary>A pack by its number, which starts again after the last.</summary>
    public Pack this[int number]
    {
        [MethodImpl(Simd.Inline)]
        get => _packs[number % _packs.Length] ?? Load(number % _packs.Length);
    }

    /// <summary>The mean over packs of something that depends on their number of users.</summary>
    public double Average(Func<int, double> ofUsers) =>
        _packs.CountBy(pack => pack?.Users ?? _users).Sum(size => ofUsers(size.Key) * ((double)size.Value / Count));

    /// <summary>A copy of the users who are present in a random drop.</summary>
    public Position[] AnyDrop(ref Rng rng) => Present(Drop(rng.Below(_drops.Length)));

    public Position AnyUser(ref Rng rng)
    {
        int user = rng.Below(_present?.Length ?? _drops.Length * _users);
        return _present?[user] ?? Drop(user / _users)[user % _users];
    }

    private static Position[] Present(ReadOnlySpan<Position> users) =>
        Array.FindAll(users.ToArray(), user => !user.IsAbsent());

    private Position[] Drop(int number) => _drops[number] ??= _source.Draw(1, number).Values.ToArray();

    private Pack Load(int number)
    {
        int first = number - number % PacksAtOnce;
        DropPacks lanes = new(_kernel, Math.Min(PacksAtOnce, Count - first));
        lanes.Load(_source.Draw(lanes.Count * Simd.Width, first * Simd.Width), 0);
        for (int i = 0; i < lanes.Count; i++)
        {
            // The first stays, since another thread may be reading its memory.
            Interlocked.CompareExchange(ref _packs[first + i], new(lanes, i, _users), null);
        }

        return _packs[number]!;
    }

    /// <summary>In the order in which they fill up, so that any run of packs is a fair sample of the sizes.</summary>
    private static Pack[] PacksOfEachSize(Scenario scenario, UserBatch drops)
    {
        List<(Pack Pack, int LastDrop)> packs = [];
        foreach ((UserBatch users, int[] numbers) in Presence.Split(drops))
        {
            DropPacks lanes = new(new(scenario.WithUsers(users.Users), 1), users.Drops / Simd.Width);
            lanes.Load(users, 0);
            for (int i = 0; i < lanes.Count; i++)
            {
                packs.Add((new(lanes, i, users.Users), numbers[(i + 1) * Simd.Width - 1]));
            }
        }

        return [.. packs.OrderBy(pack => pack.LastDrop).Select(pack => pack.Pack)];
    }

    /// <summary>Eight drops with this many users.</summary>
    public sealed class Pack(DropPacks lanes, int index, int users)
    {
        public int Users => users;

        public Lane* Drops => lanes[index];
    }
}
