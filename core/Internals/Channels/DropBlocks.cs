using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Drops on lanes. A block holds x and y of each user, then the standard normals that the channel's effects use.</summary>
internal sealed unsafe class DropBlocks(ChannelKernel shape, int blocks)
{
    private readonly int _stride = 2 * shape.Users + shape.Draws;
    private readonly Buffer<Lane> _lanes = new(blocks * (2 * shape.Users + shape.Draws));

    public int Count => blocks;

    public Lane* this[int block] => _lanes.Pointer + block * _stride;

    /// <summary>Loads the drops from <paramref name="first"/> on. Spare lanes repeat the last drop.</summary>
    [MethodImpl(Hot)]
    public void Load(UserBatch users, int first, ChannelKernel kernel)
    {
        for (int i = 0; i < blocks * Width; i++)
        {
            int drop = Math.Min(first + i, users.Drops - 1);
            double* lane = (double*)this[i >> 3] + (i & 7);
            foreach (double coordinate in users.Data.AsSpan(drop * users.Width, users.Width))
            {
                *lane = coordinate;
                lane += Width;
            }

            // Each effect has a stream of its own, so turning one on does not change another's draws.
            foreach (ChannelEffect effect in kernel.Effects)
            {
                Rng rng = new(Rng.Key(users.Origin.Key, effect.Stream), users.Origin.First + drop);
                for (int draw = 0; draw < effect.Draws; draw += 2, lane += 2 * Width)
                {
                    (lane[0], lane[Width]) = rng.NormalPair();
                }
            }
        }
    }
}
