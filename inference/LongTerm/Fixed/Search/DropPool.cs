using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// The drops that a search works on, in blocks on lanes. Where people come and go, the drops of a block have one number
/// of users.
/// </summary>
internal sealed unsafe class DropPool
{
    private readonly Block[] _blocks;

    public DropPool(Scenario scenario, UserBatch drops)
    {
        IEnumerable<(UserBatch Users, int[] Drops)> lots = Presence.Split(drops);
        List<(Block Block, int LastDrop)> blocks = [];
        foreach ((UserBatch users, int[] numbers) in lots)
        {
            DropBlocks lanes = new(new(scenario.WithUsers(users.Users), 1), users.Drops / Simd.Width);
            lanes.Load(users, 0);
            blocks.AddRange(
                Enumerable
                    .Range(0, lanes.Count)
                    .Select(i => (new Block(lanes, i, users.Users), numbers[(i + 1) * Simd.Width - 1]))
            );
        }

        // In the order in which they fill up, so that any run of blocks is a fair sample of the sizes.
        _blocks = [.. blocks.OrderBy(block => block.LastDrop).Select(block => block.Block)];
    }

    public int Count => _blocks.Length;

    /// <summary>A block by its number, which starts again after the last.</summary>
    public ref readonly Block this[int number]
    {
        [MethodImpl(Simd.Inline)]
        get => ref _blocks[number % _blocks.Length];
    }

    /// <summary>The mean over blocks of something that depends on their number of users.</summary>
    public double Average(Func<int, double> ofUsers) =>
        _blocks.CountBy(block => block.Users).Sum(size => ofUsers(size.Key) * ((double)size.Value / Count));

    /// <summary>Eight drops with this many users.</summary>
    public readonly struct Block(DropBlocks lanes, int index, int users)
    {
        public int Users => users;

        public Lane* Drops => lanes[index];
    }
}
