using System.Numerics;

namespace PassML.Inference;

/// <summary>
/// Whom the scheduler serves in each drop, as a small problem of their own. Its exported gradient works on that.
/// </summary>
internal sealed unsafe class SeatedUsers
{
    private readonly int _seats;
    private readonly int _users;
    private readonly int[] _userOf; // [drop, seat]

    public SeatedUsers(OnnxFile scheduler, ChannelBatch known, Link link)
    {
        _users = known.Users;
        _seats = Math.Min(known.Users, known.Waveguides);
        _userOf = new int[known.Drops * _seats];
        using SchedulerKernel kernel = new(new(known.Users, known.Waveguides, link), scheduler);
        Buffer<ComplexLane> lanes = new(Simd.Blocks(SchedulerKernel.TileDrops) * kernel.Problem.Entries);
        for (int first = 0; first < known.Drops; first += SchedulerKernel.TileDrops)
        {
            int drops = Math.Min(SchedulerKernel.TileDrops, known.Drops - first);
            fixed (Complex* h = known[first])
            {
                Tile.Load(h, drops, kernel.Problem.Entries, link.Gain, lanes);
            }

            kernel.Choose(lanes, Simd.Blocks(drops));
            for (int i = 0; i < drops * _seats; i++)
            {
                (int drop, int seat) = Math.DivRem(i, _seats);
                _userOf[first * _seats + i] = (int)
                    kernel.ChosenIn(drop / Simd.Width).Users.Pointer[seat][drop % Simd.Width];
            }
        }

        GC.KeepAlive(lanes);
        Weights = [.. _userOf.Select(user => user < 0 ? 0 : link.Weights?[user] ?? 1)];
    }

    /// <summary>[drop, seat], with 0 for an empty seat.</summary>
    public double[] Weights { get; }

    /// <summary>[drop, user, waveguide] → [drop, seat, waveguide].</summary>
    public ChannelBatch Gather(ChannelBatch all)
    {
        ChannelBatch seated = new(all.Drops, _seats, all.Waveguides);
        foreach ((int drop, int seat, int user) in Taken())
        {
            all.Row(drop, user).CopyTo(seated.Row(drop, seat));
        }

        return seated;
    }

    /// <summary>The way back, with zeros for those who have no seat.</summary>
    public ChannelBatch Scatter(ChannelBatch seated)
    {
        ChannelBatch all = new(seated.Drops, _users, seated.Waveguides);
        foreach ((int drop, int seat, int user) in Taken())
        {
            seated.Row(drop, seat).CopyTo(all.Row(drop, user));
        }

        return all;
    }

    private IEnumerable<(int Drop, int Seat, int User)> Taken() =>
        _userOf.Select((user, i) => (i / _seats, i % _seats, User: user)).Where(seat => seat.User >= 0);
}
