using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// The scheduler's passes on one block of drops, without the network. <see cref="SchedulerInputs"/> describes them.
/// </summary>
internal sealed unsafe class Seating
{
    private readonly Problem _crowd;
    private readonly Newcomers _newcomers;
    private readonly UserSelector _judge;
    private readonly Token _token = new([.. Enum.GetValues<SeatFeature>().Select(SchedulerInputs.ScalingOf)]);
    private readonly Buffer<Lane> _focus;
    private readonly Buffer<Lane> _prospects;
    private ComplexLane* _h;

    public Seating(Problem crowd)
    {
        _crowd = crowd;
        Chosen = new(crowd);
        _newcomers = new(crowd, Chosen);
        _judge = new(Chosen.Problem);
        Sinrs = new(crowd.Users);
        _focus = new(crowd.Users);
        _prospects = new(crowd.Users);
        Gains = new(crowd.Users);
        Open = new(crowd.Users);
    }

    public Shortlist Chosen { get; }

    public int Passes => SchedulerInputs.Rounds * Chosen.Seats;

    /// <summary>gain_k in this pass.</summary>
    public Buffer<Lane> Gains { get; }

    /// <summary>sinr_k in this pass.</summary>
    public Buffer<Lane> Sinrs { get; }

    public Buffer<Lane> Weights => _crowd.Weights;

    /// <summary>A mask for each user: it can take this pass's seat.</summary>
    public Buffer<Lane> Open { get; }

    /// <summary>A mask: someone has another seat, so that this one may stay empty.</summary>
    public Lane MayStayEmpty { get; private set; }

    [MethodImpl(Hot)]
    public void Begin(ComplexLane* h)
    {
        _h = h;
        _newcomers.Begin(h);
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane perStrength = Lane.One / Max(_newcomers.Strengths.Pointer[k], All(SchedulerInputs.Least));
            Lane focus = Lane.Zero;
            for (int n = 0; n < _crowd.Waveguides; n++)
            {
                Lane part = h[k * _crowd.Waveguides + n].Power * perStrength;
                focus = Fma(part, part, focus);
            }

            _focus.Pointer[k] = focus;
            _prospects.Pointer[k] = Prospect(k);
        }
    }

    /// <summary>Empties this pass's seat, and writes tokens [user, feature, batch] from their first lane.</summary>
    [MethodImpl(Hot)]
    public void DescribeWaiting(int pass, float* tokens, int batch)
    {
        Seat(pass, All(Shortlist.Nobody));
        (Lane count, Lane seatedWeight) = Chosen.Occupancy();
        MayStayEmpty = Above(count, Lane.Zero);
        _judge.See(Chosen.H);
        Lane nats = _judge.Rate(Chosen.Taken) / Reception.BitsPerNat;
        Lane topGain = MeasureGains(nats, count, seatedWeight);
        Lane perNat = Lane.One / Max(nats + Max(topGain, Lane.Zero), All(SchedulerInputs.Least));
        Lane perUnit = (count + Lane.One) * perNat;

        Lane* token = _token.Values;
        token[(int)SeatFeature.PassesLeft] = All(1 - (double)pass / Passes);
        token[(int)SeatFeature.Crowding] = All(Math.Log((double)_crowd.Users / _crowd.Waveguides));
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane gain = Gains.Pointer[k];
            Lane share = Ratio(weight, seatedWeight + weight);
            Describe(
                Sinrs.Pointer[k],
                share,
                _newcomers.Strengths.Pointer[k],
                _newcomers.LeakageOf(k),
                count + Lane.One
            );
            token[(int)SeatFeature.Focus] = _focus.Pointer[k];
            token[(int)SeatFeature.Gain] = token[(int)SeatFeature.GainSign] = gain * perUnit;
            token[(int)SeatFeature.BehindTopGain] = token[(int)SeatFeature.IsTopGain] = (gain - topGain) * perUnit;
            token[(int)SeatFeature.Prospect] = _prospects.Pointer[k] * perNat - Lane.One;
            _token.Write(Open.Pointer[k], tokens + k * SchedulerInputs.PerUser * batch, batch);
        }
    }

    /// <summary>Gives this pass's seat to the open user with the highest score, the first of equals.</summary>
    [MethodImpl(Hot)]
    public Lane SeatHighest(int pass, Lane* scores)
    {
        Lane user = All(Shortlist.Nobody);
        Lane highest = Pick(MayStayEmpty, Lane.Zero, All(double.MinValue));
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane higher = Above(scores[k], highest) & Open.Pointer[k];
            highest = Pick(higher, scores[k], highest);
            user = Pick(higher, All(k), user);
        }

        Seat(pass, user);
        return user;
    }

    /// <summary>Writes the last pass's tokens [seat, feature, batch], and each seat's share of the power.</summary>
    [MethodImpl(Hot)]
    public void DescribeSeated(Lane* shares, float* tokens, int batch)
    {
        Problem seated = Chosen.Problem;
        _judge.See(Chosen.H);
        _judge.Rate(Chosen.Taken);
        seated.Share(Chosen.Taken, shares);
        Lane* leakage = seated.Leakage(Chosen.H);
        (Lane count, _) = Chosen.Occupancy();
        _token.Values.Span.Clear();
        for (int seat = 0; seat < Chosen.Seats; seat++)
        {
            Lane strength = KktSolver.Power(Chosen.H.Pointer + seat * seated.Waveguides, seated.Waveguides);
            Describe(SinrOf(_judge.MseOf(seat)), shares[seat], strength, leakage[seat], count);
            _token.Write(Chosen.Taken.Pointer[seat], tokens + seat * SchedulerInputs.PerUser * batch, batch);
        }
    }

    [MethodImpl(Inline)]
    private static Lane SinrOf(Lane mse) => Max(Lane.One / Max(mse, All(SchedulerInputs.Least)) - Lane.One, Lane.Zero);

    /// <summary>prospect_k. Each of M zero-forced users keeps (N − M + 1)/N of its strength, on average.</summary>
    private Lane Prospect(int k)
    {
        double served = (Chosen.Seats + 1) / 2.0;
        double kept = (_crowd.Waveguides - served + 1) / _crowd.Waveguides;
        Lane signal = _newcomers.Strengths.Pointer[k] * (kept / served);
        Lane noise = _newcomers.LeakageOf(k) * (1 - 1 / served) + Lane.One;
        return _crowd.Weights.Pointer[k] * served * Log(Lane.One + signal / noise);
    }

    private void Seat(int pass, Lane user) => Chosen.Put(_h, All(pass % Chosen.Seats), user);

    /// <summary>
    /// Sets each user's gain, and returns the highest. One matrix serves them all, with the power shared as if the
    /// newcomer had the mean weight of the seated. SINRs are then scaled to the true shares.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane MeasureGains(Lane nats, Lane count, Lane seatedWeight)
    {
        Lane assumed = seatedWeight + Ratio(seatedWeight, count);
        _newcomers.Invert(assumed);
        Lane top = All(double.MinValue);
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane total = Pick(MayStayEmpty, assumed, weight);
            Lane boost = Ratio(total, seatedWeight + weight);
            Sinrs.Pointer[k] = SinrOf(_newcomers.Join(k, total)) * boost;
            Lane after = weight * Log(Lane.One + Sinrs.Pointer[k]);
            for (int seat = 0; seat < Chosen.Used; seat++)
            {
                Lane rate = Log(Fma(SinrOf(_newcomers.Mse.Pointer[seat]), boost, Lane.One));
                after = Fma(Chosen.Problem.Weights.Pointer[seat], rate, after);
            }

            Open.Pointer[k] = Chosen.IsWaiting(k) & Above(weight, Lane.Zero);
            Gains.Pointer[k] = after - nats;
            top = Pick(Open.Pointer[k], Max(top, after - nats), top);
        }

        return top;
    }

    /// <summary>The features that every pass has.</summary>
    [MethodImpl(Inline)]
    private void Describe(Lane sinr, Lane share, Lane strength, Lane leakage, Lane served)
    {
        Lane* token = _token.Values;
        Lane rate = Log(Lane.One + sinr);
        token[(int)SeatFeature.IsOpen] = Lane.One;
        token[(int)SeatFeature.Rate] = token[(int)SeatFeature.LowRate] = rate;
        token[(int)SeatFeature.Mse] = Lane.One / (Lane.One + sinr);
        token[(int)SeatFeature.Interference] = Log(Fma(share, strength, Lane.One)) - rate;
        token[(int)SeatFeature.Share] = share;
        token[(int)SeatFeature.RelativeShare] = Log(Max(share * served, All(SchedulerInputs.Least)));
        token[(int)SeatFeature.Leakage] = _crowd.Link.CsiError > 0 ? Log(Lane.One + leakage) : Lane.Zero;
        token[(int)SeatFeature.Load] = served / _crowd.Waveguides;
    }
}
