using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The drops that a search works on, one by one and in packs on lanes. Where people come and go, the drops of a pack
/// have one number of users. A short search reads few of them, so built-in distributions are drawn only as they are read.
/// Threads that race to draw one write the same numbers.
/// </summary>
internal sealed unsafe class DropPool
{
    /// <summary>Packs are put on lanes this many at a time.</summary>
    private const int PacksAtOnce = 16;

    private readonly DropSource _source;
    private readonly ChannelKernel _kernel;
    private readonly UserBatch _drops;
    private readonly bool[] _isDrawn;
    private readonly Pack?[] _packs;

    /// <summary>All who are present in any drop. It is null where everyone is in each.</summary>
    private readonly Position[]? _present;

    public DropPool(Scenario scenario, long seed, int drops)
    {
        _source = new(scenario, seed, DropPurpose.Search);
        _kernel = new(scenario.WithUsers(scenario.Users.Count), 1);
        (_drops, _isDrawn) = (new(drops, scenario.Users.Count), new bool[drops]);
        _packs = new Pack?[drops / Simd.Width];
        if (scenario.Users.Distribution is TraceUsers or CustomUsers)
        {
            _source.Fill(_drops, first: 0);
            Array.Fill(_isDrawn, true);
            _present = Present(_drops.Values);
            _packs = PacksOfEachSize(scenario);
        }

        MeanHeight = _drops.MeanHeight(scenario.Users.Height);
    }

    /// <summary>The number of packs.</summary>
    public int Count => _packs.Length;

    public double MeanHeight { get; }

    public double UsersPerDrop => (double)(_present?.Length ?? _drops.Values.Length) / _drops.Drops;

    /// <summary>A pack by its number, which starts again after the last.</summary>
    public Pack this[int number]
    {
        [MethodImpl(Simd.Inline)]
        get => _packs[number % _packs.Length] ?? Load(number % _packs.Length);
    }

    /// <summary>The mean over packs of something that depends on their number of users.</summary>
    public double Average(Func<int, double> ofUsers) =>
        _packs
            .CountBy(pack => pack?.Users ?? _drops.Users)
            .Sum(size => ofUsers(size.Key) * ((double)size.Value / Count));

    /// <summary>A copy of the users who are present in a random drop.</summary>
    public Position[] AnyDrop(ref Rng rng) => Present(Drop(rng.Below(_drops.Drops)));

    public Position AnyUser(ref Rng rng)
    {
        int user = rng.Below(_present?.Length ?? _drops.Drops * _drops.Users);
        return _present?[user] ?? Drop(user / _drops.Users)[user % _drops.Users];
    }

    private static Position[] Present(ReadOnlySpan<Position> users) =>
        Array.FindAll(users.ToArray(), user => !user.IsAbsent());

    private Span<Position> Drop(int number)
    {
        if (!Volatile.Read(ref _isDrawn[number]))
        {
            _source.Draw(1, number).Values.CopyTo(_drops[number]);
            Volatile.Write(ref _isDrawn[number], true);
        }

        return _drops[number];
    }

    private Pack Load(int number)
    {
        int first = number - number % PacksAtOnce;
        DropPacks lanes = new(_kernel, Math.Min(PacksAtOnce, Count - first));
        lanes.Load(_source.Draw(lanes.Count * Simd.Width, first * Simd.Width), 0);
        for (int i = 0; i < lanes.Count; i++)
        {
            // The first stays, since another thread may be reading its memory.
            Interlocked.CompareExchange(ref _packs[first + i], new(lanes, i, _drops.Users), null);
        }

        return _packs[number]!;
    }

    /// <summary>In the order in which they fill up, so that any run of packs is a fair sample of the sizes.</summary>
    private Pack[] PacksOfEachSize(Scenario scenario)
    {
        List<(Pack Pack, int LastDrop)> packs = [];
        foreach ((UserBatch users, int[] numbers) in Presence.Split(_drops))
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
