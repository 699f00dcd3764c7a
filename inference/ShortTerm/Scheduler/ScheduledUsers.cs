using System.Numerics;
using PassML.Inference.Onnx;

namespace PassML.Inference.ShortTerm.Scheduler;

/// <summary>
/// Whom the scheduler serves in each drop, as a small problem of their own. Its exported gradient works on that.
/// </summary>
internal sealed unsafe class ScheduledUsers
{
    private readonly int _streams;
    private readonly int _users;
    private readonly int[] _userOf; // [drop, stream]

    public ScheduledUsers(OnnxFile scheduler, ChannelBatch known, Link link)
    {
        _users = known.Users;
        _streams = Math.Min(known.Users, known.Waveguides);
        _userOf = new int[known.Rows * _streams];
        using SchedulerKernel kernel = new(new(known.Users, known.Waveguides, link), scheduler);
        Buffer<ComplexLane> lanes = new(Simd.Packs(SchedulerKernel.TileDrops) * kernel.Problem.Entries);
        for (int first = 0; first < known.Rows; first += SchedulerKernel.TileDrops)
        {
            int drops = Math.Min(SchedulerKernel.TileDrops, known.Rows - first);
            fixed (Complex* h = known[first])
            {
                Tile.Load(h, drops, kernel.Problem.Entries, link.Gain, lanes);
            }

            kernel.Choose(lanes, Simd.Packs(drops));
            for (int i = 0; i < drops * _streams; i++)
            {
                (int drop, int stream) = Math.DivRem(i, _streams);
                _userOf[first * _streams + i] = (int)
                    kernel.ChosenIn(drop / Simd.Width).Users.Pointer[stream][drop % Simd.Width];
            }
        }

        GC.KeepAlive(lanes);
        Weights = [.. _userOf.Select(user => user < 0 ? 0 : link.Weights?[user] ?? 1)];
    }

    /// <summary>[drop, stream], with 0 for an empty stream.</summary>
    public double[] Weights { get; }

    /// <summary>[drop, user, waveguide] → [drop, stream, waveguide].</summary>
    public ChannelBatch Gather(ChannelBatch all)
    {
        ChannelBatch scheduled = new(all.Rows, _streams, all.Waveguides);
        foreach ((int drop, int stream, int user) in Taken())
        {
            all.Row(drop, user).CopyTo(scheduled.Row(drop, stream));
        }

        return scheduled;
    }

    /// <summary>The way back, with zeros for those who have no stream.</summary>
    public ChannelBatch Scatter(ChannelBatch scheduled)
    {
        ChannelBatch all = new(scheduled.Rows, _users, scheduled.Waveguides);
        foreach ((int drop, int stream, int user) in Taken())
        {
            scheduled.Row(drop, stream).CopyTo(all.Row(drop, user));
        }

        return all;
    }

    private IEnumerable<(int Drop, int Seat, int User)> Taken() =>
        _userOf.Select((user, i) => (i / _streams, i % _streams, User: user)).Where(stream => stream.User >= 0);
}
