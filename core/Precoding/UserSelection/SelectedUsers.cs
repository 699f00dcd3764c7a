using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// At most N users of a crowd, each on a stream of its own, as a small problem of their own. Every lane has its own
/// choice. An empty stream has no channel and no weight.
/// </summary>
internal sealed unsafe class SelectedUsers
{
    /// <summary>The user of an empty stream.</summary>
    public const double Nobody = -1;

    private readonly Problem _crowd;

    public SelectedUsers(Problem crowd)
    {
        _crowd = crowd;
        Streams = Math.Min(crowd.Users, crowd.Waveguides);
        double[]? weights = crowd.Link.Weights is null ? null : new double[Streams];
        Problem = new(Streams, crowd.Waveguides, crowd.Link with { Weights = weights });
        Users = new(Streams);
        Taken = new(Streams);
        H = new(Problem.Entries);
    }

    public int Streams { get; }

    /// <summary>The small problem, whose weights are those of the scheduled users.</summary>
    public Problem Problem { get; }

    /// <summary>The number of each stream's user.</summary>
    public Buffer<Lane> Users { get; }

    /// <summary>A mask for each stream: it has a user.</summary>
    public Buffer<Lane> Taken { get; }

    /// <summary>Their channels, [stream, waveguide].</summary>
    public Buffer<ComplexLane> H { get; }

    /// <summary>Streams from this one on have been empty in every lane.</summary>
    public int Used { get; private set; }

    /// <summary>How many are scheduled, and their total weight.</summary>
    [MethodImpl(Inline)]
    public (Lane Count, Lane Weight) Occupancy()
    {
        (Lane count, Lane weight) = (Lane.Zero, Lane.Zero);
        for (int stream = 0; stream < Used; stream++)
        {
            count += Taken.Pointer[stream] & Lane.One;
            weight += Taken.Pointer[stream] & Problem.Weights.Pointer[stream];
        }

        return (count, weight);
    }

    /// <summary>A mask: user k has no stream.</summary>
    [MethodImpl(Inline)]
    public Lane IsCandidate(int k)
    {
        Lane isCandidate = Lane.AllBitsSet;
        for (int stream = 0; stream < Used; stream++)
        {
            isCandidate &= ~Same(Users.Pointer[stream], All(k));
        }

        return isCandidate;
    }

    public void Clear()
    {
        Used = 0;
        Users.Span.Fill(All(Nobody));
        Taken.Span.Clear();
        H.Span.Clear();
    }

    /// <summary>
    /// In each lane, gives the stream with this number to this user or to nobody. A lane whose stream is negative is
    /// left alone.
    /// </summary>
    [MethodImpl(Hot)]
    public void Put(ComplexLane* h, Lane streams, Lane users)
    {
        int waveguides = _crowd.Waveguides;
        for (int lane = 0; lane < Width; lane++)
        {
            (int stream, int user) = ((int)streams[lane], (int)users[lane]);
            if (stream < 0)
            {
                continue;
            }

            Used = Math.Max(Used, stream + 1);
            At(Users.Pointer + stream, lane) = user;
            At(Taken.Pointer + stream, lane) = user < 0 ? 0 : BitConverter.Int64BitsToDouble(-1);
            if (_crowd.Link.Weights is not null)
            {
                At(Problem.Weights.Pointer + stream, lane) = user < 0 ? 0 : At(_crowd.Weights.Pointer + user, lane);
            }

            for (int part = 0; part < 2 * waveguides; part++)
            {
                double value = user < 0 ? 0 : At((Lane*)(h + user * waveguides) + part, lane);
                At((Lane*)(H.Pointer + stream * waveguides) + part, lane) = value;
            }
        }
    }

    /// <summary>[stream, part] → [user, part], with zeros for those who have no stream.</summary>
    [MethodImpl(Hot)]
    public void Scatter(Lane* scheduled, Lane* all, int parts)
    {
        new Span<Lane>(all, _crowd.Users * parts).Clear();
        for (int stream = 0; stream < Streams; stream++)
        {
            for (int lane = 0; lane < Width; lane++)
            {
                int user = (int)At(Users.Pointer + stream, lane);
                for (int part = 0; user >= 0 && part < parts; part++)
                {
                    At(all + user * parts + part, lane) = At(scheduled + stream * parts + part, lane);
                }
            }
        }
    }

    /// <summary>[stream, waveguide] → [user, waveguide].</summary>
    public void Scatter(ComplexLane* scheduled, ComplexLane* all) =>
        Scatter((Lane*)scheduled, (Lane*)all, 2 * _crowd.Waveguides);

    [MethodImpl(Inline)]
    private static ref double At(Lane* vector, int lane) => ref ((double*)vector)[lane];
}
