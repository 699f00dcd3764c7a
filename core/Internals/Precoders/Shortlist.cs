using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// At most N users of a crowd, each in a seat, as a small problem of their own. Every lane has its own choice. An empty
/// seat has no channel and no weight.
/// </summary>
internal sealed unsafe class Shortlist
{
    /// <summary>The user of an empty seat.</summary>
    public const double Nobody = -1;

    private readonly Problem _crowd;

    public Shortlist(Problem crowd)
    {
        _crowd = crowd;
        Seats = Math.Min(crowd.Users, crowd.Waveguides);
        double[]? weights = crowd.Link.Weights is null ? null : new double[Seats];
        Problem = new(Seats, crowd.Waveguides, crowd.Link with { Weights = weights });
        Users = new(Seats);
        Taken = new(Seats);
        H = new(Problem.Entries);
    }

    public int Seats { get; }

    /// <summary>The small problem, whose weights are those of the seated users.</summary>
    public Problem Problem { get; }

    /// <summary>The number of each seat's user.</summary>
    public Buffer<Lane> Users { get; }

    /// <summary>A mask for each seat: someone is in it.</summary>
    public Buffer<Lane> Taken { get; }

    /// <summary>Their channels, [seat, waveguide].</summary>
    public Buffer<ComplexLane> H { get; }

    /// <summary>Seats from this one on have been empty in every lane.</summary>
    public int Used { get; private set; }

    /// <summary>How many are seated, and their total weight.</summary>
    [MethodImpl(Inline)]
    public (Lane Count, Lane Weight) Occupancy()
    {
        (Lane count, Lane weight) = (Lane.Zero, Lane.Zero);
        for (int seat = 0; seat < Used; seat++)
        {
            count += Taken.Pointer[seat] & Lane.One;
            weight += Taken.Pointer[seat] & Problem.Weights.Pointer[seat];
        }

        return (count, weight);
    }

    /// <summary>A mask: user k has no seat.</summary>
    [MethodImpl(Inline)]
    public Lane IsWaiting(int k)
    {
        Lane waiting = Lane.AllBitsSet;
        for (int seat = 0; seat < Used; seat++)
        {
            waiting &= ~Same(Users.Pointer[seat], All(k));
        }

        return waiting;
    }

    public void Clear()
    {
        Used = 0;
        Users.Span.Fill(All(Nobody));
        Taken.Span.Clear();
        H.Span.Clear();
    }

    /// <summary>
    /// In each lane, gives the seat with this number to this user or to nobody. A lane whose seat is negative is left
    /// alone.
    /// </summary>
    [MethodImpl(Hot)]
    public void Put(ComplexLane* h, Lane seats, Lane users)
    {
        int waveguides = _crowd.Waveguides;
        for (int lane = 0; lane < Width; lane++)
        {
            (int seat, int user) = ((int)seats[lane], (int)users[lane]);
            if (seat < 0)
            {
                continue;
            }

            Used = Math.Max(Used, seat + 1);
            At(Users.Pointer + seat, lane) = user;
            At(Taken.Pointer + seat, lane) = user < 0 ? 0 : BitConverter.Int64BitsToDouble(-1);
            if (_crowd.Link.Weights is not null)
            {
                At(Problem.Weights.Pointer + seat, lane) = user < 0 ? 0 : At(_crowd.Weights.Pointer + user, lane);
            }

            for (int part = 0; part < 2 * waveguides; part++)
            {
                double value = user < 0 ? 0 : At((Lane*)(h + user * waveguides) + part, lane);
                At((Lane*)(H.Pointer + seat * waveguides) + part, lane) = value;
            }
        }
    }

    /// <summary>[seat, part] → [user, part], with zeros for those who have no seat.</summary>
    [MethodImpl(Hot)]
    public void Scatter(Lane* seated, Lane* all, int parts)
    {
        new Span<Lane>(all, _crowd.Users * parts).Clear();
        for (int seat = 0; seat < Seats; seat++)
        {
            for (int lane = 0; lane < Width; lane++)
            {
                int user = (int)At(Users.Pointer + seat, lane);
                for (int part = 0; user >= 0 && part < parts; part++)
                {
                    At(all + user * parts + part, lane) = At(seated + seat * parts + part, lane);
                }
            }
        }
    }

    /// <summary>[seat, waveguide] → [user, waveguide].</summary>
    public void Scatter(ComplexLane* seated, ComplexLane* all) =>
        Scatter((Lane*)seated, (Lane*)all, 2 * _crowd.Waveguides);

    [MethodImpl(Inline)]
    private static ref double At(Lane* vector, int lane) => ref ((double*)vector)[lane];
}
