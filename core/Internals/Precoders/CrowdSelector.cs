using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Chooses whom to serve by adding, swapping and removing users while the rate rises. A pass weighs every waiting user
/// as one of the <see cref="Newcomers"/>, and its best move is kept only if <see cref="UserSelector"/> confirms the
/// gain.
/// </summary>
internal sealed unsafe class CrowdSelector
{
    /// <summary>Removal alone is as good, and quicker, for this many users or fewer who all could be served.</summary>
    private const int FewUsers = 8;

    /// <summary>
    /// A move must gain this many bits for each unit of the rate, so that rounding cannot make moves go round.
    /// </summary>
    private const double LeastGain = 1e-9;

    // These keep a boosted SINR finite.
    private const double SmallestMse = 1e-30;
    private const double LargestBoost = 1e30;

    private readonly Problem _crowd;
    private readonly int _seats;
    private readonly Newcomers _newcomers;
    private readonly Buffer<Lane> _kept; // the users of the seats, set aside
    private ComplexLane* _h;
    private Lane _rate;
    private Lane _perTypicalMse; // keeps a product of many small MSEs from underflowing

    public CrowdSelector(Problem crowd)
    {
        _crowd = crowd;
        Chosen = new(crowd);
        Judge = new(Chosen.Problem);
        _seats = Chosen.Seats;
        _newcomers = new(crowd, Chosen);
        _kept = new(_seats);
    }

    public Shortlist Chosen { get; }

    /// <summary>Rates the shortlist.</summary>
    public UserSelector Judge { get; }

    private bool IsWeighted => _crowd.Link.Weights is not null;

    /// <summary>Whether a problem needs more than greedy removal.</summary>
    public static bool Suits(Problem problem) => problem.Users > Math.Min(FewUsers, problem.Waveguides);

    /// <summary>Fills <see cref="Chosen"/>, and returns its weighted sum rate.</summary>
    /// <param name="h">[user, waveguide].</param>
    /// <param name="first">The user to begin with in each lane, if not the best alone.</param>
    [MethodImpl(Hot)]
    public Lane Choose(ComplexLane* h, Lane? first = null)
    {
        Grow(h, first);
        Settle();
        if (_crowd.Link.CsiError > 0)
        {
            SettleFromFullSeats();
        }

        return _rate;
    }

    [MethodImpl(Hot)]
    private void Grow(ComplexLane* h, Lane? first)
    {
        _h = h;
        _rate = Lane.Zero;
        _newcomers.Begin(h);

        if (first is { } user)
        {
            Try(Lane.Zero, user);
        }

        while (Any(Add())) { }
    }

    private void Settle()
    {
        bool moved = true;
        while (moved)
        {
            moved = Any(Swap() | Add() | Remove());
        }
    }

    /// <summary>
    /// A lone user suffers no leakage, so a second can lose where several gain. This crosses that valley.
    /// </summary>
    private void SettleFromFullSeats()
    {
        Lane before = _rate;
        Chosen.Users.Span.CopyTo(_kept.Span);
        for (int added = 1; added < _seats; added++)
        {
            Add(atAnyCost: true);
        }

        Settle();
        Lane worse = Above(before, _rate);
        _rate = Max(before, _rate);
        for (int seat = 0; seat < _seats; seat++)
        {
            Chosen.Put(_h, Pick(worse, All(seat), All(-1)), _kept.Pointer[seat]);
        }
    }

    /// <summary>Seats the best waiting user. Like the other moves, it returns the lanes that changed.</summary>
    [MethodImpl(Hot)]
    private Lane Add(bool atAnyCost = false)
    {
        Lane empty = All(-1);
        for (int seat = _seats - 1; seat >= 0; seat--)
        {
            empty = Pick(Chosen.Taken.Pointer[seat], empty, All(seat));
        }

        if (!Any(Above(empty, All(-1))))
        {
            return Lane.Zero;
        }

        // With equal weights this is exact. Otherwise the newcomer is taken to weigh as much as the mean of the seated.
        (Lane count, Lane seated) = Chosen.Occupancy();
        Lane total = seated + Ratio(seated, count);
        Invert(total);
        Best best = new();
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane assumed = Pick(Above(total, Lane.Zero), total, weight);
            Lane boost = Boost(assumed, seated + weight);
            Lane loss = Loss(_newcomers.Join(k, assumed), weight, boost);
            for (int seat = 0; seat < Chosen.Used; seat++)
            {
                loss = Combined(loss, _newcomers.Mse.Pointer[seat], seat, boost);
            }

            best.Offer(loss, Chosen.IsWaiting(k), empty, k);
        }

        return Try(best.Seat, best.User, atAnyCost);
    }

    /// <summary>
    /// Gives one seat to a waiting user. Without user i, the MSE of j falls by |M_ji|²/M_ii, where M = A + v vᴴ·mse.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane Swap()
    {
        (_, Lane total) = Chosen.Occupancy();
        Invert(total);
        ComplexLane* update = _newcomers.Update;
        ComplexLane* inverse = _newcomers.Inverse;
        Lane* mse = _newcomers.Mse;
        Best best = new();
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane ownMse = _newcomers.Join(k, total);
            Lane waiting = Chosen.IsWaiting(k);
            for (int i = 0; i < Chosen.Used; i++)
            {
                Lane perLeaver = Lane.One / mse[i];
                ComplexLane leaver = update[i] * ownMse;
                Lane boost = Boost(total, total + weight - Chosen.Problem.Weights.Pointer[i]);
                Lane loss = Loss(ownMse - leaver.Power * perLeaver, weight, boost);
                for (int j = 0; j < Chosen.Used; j++)
                {
                    if (j != i)
                    {
                        Lane coupling = inverse[i * _seats + j].PlusConj(leaver, update[j]).Power;
                        loss = Combined(loss, mse[j] - coupling * perLeaver, j, boost);
                    }
                }

                best.Offer(loss, waiting & Chosen.Taken.Pointer[i], All(i), k);
            }
        }

        return Try(best.Seat, best.User);
    }

    private Lane Remove()
    {
        (Lane count, _) = Chosen.Occupancy();
        Rate();
        return Try(Pick(Above(count, Lane.One), Judge.Weakest(Chosen.Taken), All(-1)), All(Shortlist.Nobody));
    }

    /// <summary>Makes a move in the lanes that have a seat for it, and takes it back where it does not gain.</summary>
    [MethodImpl(Hot)]
    private Lane Try(Lane seat, Lane user, bool atAnyCost = false)
    {
        Lane before = All(Shortlist.Nobody);
        for (int i = 0; i < _seats; i++)
        {
            Lane here = Same(seat, All(i));
            before = Pick(here, Chosen.Users.Pointer[i], before);
        }

        Chosen.Put(_h, seat, user);
        Lane rate = Rate();
        Lane gained = Above(rate, atAnyCost ? All(-1) : _rate * (1 + LeastGain)) & Above(seat, All(-1));
        _rate = Pick(gained, rate, _rate);
        Chosen.Put(_h, Pick(gained, All(-1), seat), before);
        return gained;
    }

    private Lane Rate()
    {
        Judge.See(Chosen.H);
        return Judge.Rate(Chosen.Taken);
    }

    [MethodImpl(Inline)]
    private void Invert(Lane total)
    {
        _newcomers.Invert(total);
        _perTypicalMse = Vector512.Exp(Ratio(_rate, Chosen.Occupancy().Weight) / Reception.BitsPerNat);
    }

    /// <summary>
    /// Where the weights come to another total than the power was shared by, each SINR changes by about this factor.
    /// </summary>
    [MethodImpl(Inline)]
    private Lane Boost(Lane assumedTotal, Lane trueTotal) =>
        IsWeighted ? Min(Ratio(assumedTotal, trueTotal), All(LargestBoost)) : Lane.One;

    /// <summary>
    /// Falls as the rate rises: −Σ weight·ln(1 + SINR) or, with equal weights and no need of a logarithm, Π MSE.
    /// </summary>
    [MethodImpl(Inline)]
    private Lane Loss(Lane mse, Lane weight, Lane boost)
    {
        if (!IsWeighted)
        {
            return Max(mse, All(Tiny));
        }

        Lane sinr = Max(Lane.One / Max(mse, All(SmallestMse)) - Lane.One, Lane.Zero);
        return -weight * Log(Fma(sinr, boost, Lane.One));
    }

    [MethodImpl(Inline)]
    private Lane Combined(Lane loss, Lane mse, int seat, Lane boost) =>
        IsWeighted
            ? loss + Loss(mse, Chosen.Problem.Weights.Pointer[seat], boost)
            : loss * Pick(Chosen.Taken.Pointer[seat], mse * _perTypicalMse, Lane.One);

    /// <summary>The move with the least loss so far, in each lane.</summary>
    private struct Best()
    {
        private Lane _loss = All(double.MaxValue);

        public Lane Seat { get; private set; } = All(-1);

        public Lane User { get; private set; } = All(Shortlist.Nobody);

        [MethodImpl(Inline)]
        public void Offer(Lane loss, Lane allowed, Lane seat, int user)
        {
            Lane better = Above(_loss, loss) & allowed;
            _loss = Pick(better, loss, _loss);
            Seat = Pick(better, seat, Seat);
            User = Pick(better, All(user), User);
        }
    }
}
