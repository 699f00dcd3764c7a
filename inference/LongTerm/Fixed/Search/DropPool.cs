using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The drops that a search works on, in packs on lanes. Where people come and go, the drops of a pack have one number
/// of users.
/// </summary>
internal sealed unsafe class DropPool
{
    private readonly Pack[] _packs;

    public DropPool(Scenario scenario, UserBatch drops)
    {
        IEnumerable<(UserBatch Users, int[] Drops)> lots = Presence.Split(drops);
        List<(Pack Pack, int LastDrop)> packs = [];
        foreach ((UserBatch users, int[] numbers) in lots)
        {
            DropPacks lanes = new(new(scenario.WithUsers(users.Users), 1), users.Drops / Simd.Width);
            lanes.Load(users, 0);
            packs.AddRange(
                Enumerable
                    .Range(0, lanes.Count)
                    .Select(i => (new Pack(lanes, i, users.Users), numbers[(i + 1) * Simd.Width - 1]))
            );
        }

        // In the order in which they fill up, so that any run of packs is a fair sample of the sizes.
        _packs = [.. packs.OrderBy(pack => pack.LastDrop).Select(pack => pack.Pack)];
    }

    public int Count => _packs.Length;

    /// <summary>A pack by its number, which starts again after the last.</summary>
    public ref readonly Pack this[int number]
    {
        [MethodImpl(Simd.Inline)]
        get => ref _packs[number % _packs.Length];
    }

    /// <summary>The mean over packs of something that depends on their number of users.</summary>
    public double Average(Func<int, double> ofUsers) =>
        _packs.CountBy(pack => pack.Users).Sum(size => ofUsers(size.Key) * ((double)size.Value / Count));

    /// <summary>Eight drops with this many users.</summary>
    public readonly struct Pack(DropPacks lanes, int index, int users)
    {
        public int Users => users;

        public Lane* Drops => lanes[index];
    }
}
