namespace PassML.Core;

/// <summary>
/// A random order of the numbers below a count that takes no memory: a Feistel network, applied until its result is
/// in range.
/// </summary>
internal sealed class Permutation(long count, ulong key)
{
    private const int Rounds = 4;

    private readonly int _halfBits = (int)long.Log2(count) / 2 + 1;

    public long this[long index]
    {
        get
        {
            long mask = (1L << _halfBits) - 1;
            do
            {
                (long left, long right) = (index >> _halfBits, index & mask);
                for (ulong round = 0; round < Rounds; round++)
                {
                    (left, right) = (right, left ^ ((long)Rng.Key(key + round, right) & mask));
                }

                index = (left << _halfBits) | right;
            } while (index >= count);

            return index;
        }
    }
}
