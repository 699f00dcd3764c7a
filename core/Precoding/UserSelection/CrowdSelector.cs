using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Chooses whom to serve by adding, swapping and removing users while the rate rises. A pass weighs every candidate
/// by <see cref="CandidateUpdates"/>, and its best move is kept only if <see cref="UserSelector"/> confirms the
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
    private readonly int _streams;
    private readonly CandidateUpdates _candidates;
    private readonly Buffer<Lane> _kept; // the users of the streams, set aside
    private ComplexLane* _h;
    private Lane _rate;
    private Lane _perTypicalMse; // keeps a product of many small MSEs from underflowing

    public CrowdSelector(Problem crowd)
    {
        _crowd = crowd;
        Chosen = new(crowd);
        Rates = new(Chosen.Problem);
        _streams = Chosen.Streams;
        _candidates = new(crowd, Chosen);
        _kept = new(_streams);
    }

    public SelectedUsers Chosen { get; }

    /// <summary>Rates the selected users.</summary>
    public UserSelector Rates { get; }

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
        Converge();
        if (_crowd.HasLeakage)
        {
            ConvergeFromAllStreams();
        }

        return _rate;
    }

    [MethodImpl(Hot)]
    private void Grow(ComplexLane* h, Lane? first)
    {
        _h = h;
        _rate = Lane.Zero;
        _candidates.Begin(h);

        if (first is { } user)
        {
            Try(Lane.Zero, user);
        }

        while (Any(Add())) { }
    }

    private void Converge()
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
    private void ConvergeFromAllStreams()
    {
        Lane before = _rate;
        Chosen.Users.Span.CopyTo(_kept.Span);
        for (int added = 1; added < _streams; added++)
        {
            Add(atAnyCost: true);
        }

        Converge();
        Lane worse = Above(before, _rate);
        _rate = Max(before, _rate);
        for (int stream = 0; stream < _streams; stream++)
        {
            Chosen.Put(_h, Pick(worse, All(stream), All(-1)), _kept.Pointer[stream]);
        }
    }

    /// <summary>Adds the best candidate. Like the other moves, it returns the lanes that changed.</summary>
    [MethodImpl(Hot)]
    private Lane Add(bool atAnyCost = false)
    {
        Lane empty = All(-1);
        for (int stream = _streams - 1; stream >= 0; stream--)
        {
            empty = Pick(Chosen.Taken.Pointer[stream], empty, All(stream));
        }

        if (!Any(Above(empty, All(-1))))
        {
            return Lane.Zero;
        }

        // With equal weights this is exact. Otherwise the candidate is taken to weigh as much as the mean of the
        // scheduled users.
        (Lane count, Lane scheduled) = Chosen.Occupancy();
        Lane total = scheduled + Ratio(scheduled, count);
        Invert(total);
        BestMove best = new();
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane assumed = Pick(Above(total, Lane.Zero), total, weight);
            Lane boost = Boost(assumed, scheduled + weight);
            Lane loss = Loss(_candidates.Join(k, assumed), weight, boost);
            for (int stream = 0; stream < Chosen.Used; stream++)
            {
                loss = Combined(loss, _candidates.Mse.Pointer[stream], stream, boost);
            }

            best.Offer(loss, Chosen.IsCandidate(k), empty, k);
        }

        return Try(best.Stream, best.User, atAnyCost);
    }

    /// <summary>
    /// Gives one stream to a candidate. Without user i, the MSE of j falls by |M_ji|²/M_ii, where M = A + v vᴴ·mse.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane Swap()
    {
        (_, Lane total) = Chosen.Occupancy();
        Invert(total);
        ComplexLane* update = _candidates.Update;
        ComplexLane* inverse = _candidates.Inverse;
        Lane* mse = _candidates.Mse;
        BestMove best = new();
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane ownMse = _candidates.Join(k, total);
            Lane isCandidate = Chosen.IsCandidate(k);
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
                        Lane coupling = inverse[i * _streams + j].PlusConj(leaver, update[j]).Power;
                        loss = Combined(loss, mse[j] - coupling * perLeaver, j, boost);
                    }
                }

                best.Offer(loss, isCandidate & Chosen.Taken.Pointer[i], All(i), k);
            }
        }

        return Try(best.Stream, best.User);
    }

    private Lane Remove()
    {
        (Lane count, _) = Chosen.Occupancy();
        Rate();
        return Try(Pick(Above(count, Lane.One), Rates.Weakest(Chosen.Taken), All(-1)), All(SelectedUsers.Nobody));
    }

    /// <summary>
    /// Makes a move in the lanes that have a stream for it, and takes it back where it does not gain.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane Try(Lane stream, Lane user, bool atAnyCost = false)
    {
        Lane before = All(SelectedUsers.Nobody);
        for (int i = 0; i < _streams; i++)
        {
            Lane here = Same(stream, All(i));
            before = Pick(here, Chosen.Users.Pointer[i], before);
        }

        Chosen.Put(_h, stream, user);
        Lane rate = Rate();
        Lane gained = Above(rate, atAnyCost ? All(-1) : _rate * (1 + LeastGain)) & Above(stream, All(-1));
        _rate = Pick(gained, rate, _rate);
        Chosen.Put(_h, Pick(gained, All(-1), stream), before);
        return gained;
    }

    private Lane Rate()
    {
        Rates.See(Chosen.H);
        return Rates.Rate(Chosen.Taken);
    }

    [MethodImpl(Inline)]
    private void Invert(Lane total)
    {
        _candidates.Invert(total);
        _perTypicalMse = Vector512.Exp(Ratio(_rate, Chosen.Occupancy().Weight) / ShannonRate.BitsPerNat);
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
    private Lane Combined(Lane loss, Lane mse, int stream, Lane boost) =>
        IsWeighted
            ? loss + Loss(mse, Chosen.Problem.Weights.Pointer[stream], boost)
            : loss * Pick(Chosen.Taken.Pointer[stream], mse * _perTypicalMse, Lane.One);

    /// <summary>The move with the least loss so far, in each lane.</summary>
    private struct BestMove()
    {
        private Lane _loss = All(double.MaxValue);

        public Lane Stream { get; private set; } = All(-1);

        public Lane User { get; private set; } = All(SelectedUsers.Nobody);

        [MethodImpl(Inline)]
        public void Offer(Lane loss, Lane allowed, Lane stream, int user)
        {
            Lane better = Above(_loss, loss) & allowed;
            _loss = Pick(better, loss, _loss);
            Stream = Pick(better, stream, Stream);
            User = Pick(better, All(user), User);
        }
    }
}
