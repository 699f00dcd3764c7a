using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>One user of each drop in a pack.</summary>
internal struct UserLane
{
    /// <summary>Lanes in a user.</summary>
    public const int Size = 3;

    public Lane X;
    public Lane Y;
    public Lane Z;
}

/// <summary>
/// Drops on lanes. A pack holds a <see cref="UserLane"/> for each user, then the draws that the channel's effects use.
/// </summary>
internal sealed unsafe class DropPacks(ChannelKernel kernel, int packs)
{
    private readonly int _stride = kernel.PackSize;
    private readonly Buffer<Lane> _lanes = new(packs * kernel.PackSize);

    public int Count => packs;

    public Lane* this[int pack] => _lanes.Pointer + pack * _stride;

    /// <summary>Loads the drops from <paramref name="first"/> on. Spare lanes repeat the last drop.</summary>
    [MethodImpl(Hot)]
    public void Load(UserBatch users, int first)
    {
        for (int pack = 0; pack < packs; pack++)
        {
            LoadUsers(users, first + pack * Width, this[pack]);
            foreach (ChannelEffect effect in kernel.Effects)
            {
                Draw(effect, users, first + pack * Width, this[pack]);
            }
        }
    }

    /// <summary>Each effect has a stream of its own, so turning one on does not change another's draws.</summary>
    [MethodImpl(Hot)]
    private static void Draw(ChannelEffect effect, UserBatch users, int first, Lane* pack)
    {
        DropOrigin origin = effect.Draws > 0 ? users.RandomOrigin : default;
        for (int lane = 0; effect.Draws > 0 && lane < Width; lane++)
        {
            int drop = Math.Min(first + lane, users.Drops - 1);
            Rng rng = new(Rng.Key(origin.Key, effect.Stream), origin.First + drop);
            double* draws = (double*)(pack + effect.FirstDraw) + lane;
            ReadOnlySpan<Position> known = effect.KnownPairs(users, drop);
            for (int pair = 0; 2 * pair < effect.Draws; pair++)
            {
                (draws[2 * pair * Width], draws[(2 * pair + 1) * Width]) = known.IsEmpty
                    ? effect.DrawPair(ref rng, pair)
                    : (known[pair].X, known[pair].Y);
            }
        }
    }

    /// <summary>Loads the users alone, and leaves the pack's draws as they are.</summary>
    [MethodImpl(Hot)]
    public void LoadUsers(UserBatch users, int first, Lane* pack)
    {
        int count = users.Users;
        ReadOnlySpan<double> all = users.Memory.Span;
        for (int k = 0; k < count; k++)
        {
            ((UserLane*)pack)[k].Z = All(kernel.UserHeight);
        }

        for (int lane = 0; lane < Width; lane++)
        {
            int drop = Math.Min(first + lane, users.Drops - 1);
            ReadOnlySpan<double> places = all.Slice(2 * drop * count, 2 * count);
            double* user = (double*)pack + lane;
            for (int k = 0; k < count; k++, user += UserLane.Size * Width)
            {
                user[0] = places[2 * k];
                user[Width] = places[2 * k + 1];
                if (users.HasHeights)
                {
                    user[2 * Width] = users.HeightOf(drop * count + k, kernel.UserHeight);
                }
            }
        }
    }
}
