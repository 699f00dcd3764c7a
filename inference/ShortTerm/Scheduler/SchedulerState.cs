using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.Kdl;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Scheduler;

/// <summary>
/// The scheduler's passes on one pack of drops, without the network. <see cref="SchedulerInputs"/> describes them.
/// </summary>
internal sealed unsafe class SchedulerState
{
    private readonly Problem _crowd;
    private readonly CandidateUpdates _candidates;
    private readonly UserSelector _rates;
    private readonly Token _token = new([.. Enum.GetValues<SchedulerFeature>().Select(SchedulerInputs.ScalingOf)]);
    private readonly Buffer<Lane> _focus;
    private readonly Buffer<Lane> _prospects;
    private ComplexLane* _h;

    public SchedulerState(Problem crowd)
    {
        _crowd = crowd;
        Chosen = new(crowd);
        _candidates = new(crowd, Chosen);
        _rates = new(Chosen.Problem);
        Sinrs = new(crowd.Users);
        _focus = new(crowd.Users);
        _prospects = new(crowd.Users);
        Gains = new(crowd.Users);
        Open = new(crowd.Users);
    }

    public SelectedUsers Chosen { get; }

    public int Passes => SchedulerInputs.Rounds * Chosen.Streams;

    /// <summary>gain_k in this pass.</summary>
    public Buffer<Lane> Gains { get; }

    /// <summary>sinr_k in this pass.</summary>
    public Buffer<Lane> Sinrs { get; }

    public Buffer<Lane> Weights => _crowd.Weights;

    /// <summary>A mask for each user: it can take this pass's stream.</summary>
    public Buffer<Lane> Open { get; }

    /// <summary>A mask: someone has another stream, so that this one may stay empty.</summary>
    public Lane MayStayEmpty { get; private set; }

    [MethodImpl(Hot)]
    public void Begin(ComplexLane* h)
    {
        _h = h;
        _candidates.Begin(h);
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane perStrength = Lane.One / Max(_candidates.Strengths.Pointer[k], All(SchedulerInputs.Least));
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

    /// <summary>Empties this pass's stream, and writes tokens [user, feature, batch] from their first lane.</summary>
    [MethodImpl(Hot)]
    public void DescribeCandidates(int pass, float* tokens, int batch)
    {
        Assign(pass, All(SelectedUsers.Nobody));
        (Lane count, Lane scheduledWeight) = Chosen.Occupancy();
        MayStayEmpty = Above(count, Lane.Zero);
        _rates.See(Chosen.H);
        Lane nats = _rates.Rate(Chosen.Taken) / ShannonRate.BitsPerNat;
        Lane topGain = MeasureGains(nats, count, scheduledWeight);
        Lane perNat = Lane.One / Max(nats + Max(topGain, Lane.Zero), All(SchedulerInputs.Least));
        Lane perUnit = (count + Lane.One) * perNat;

        Lane* token = _token.Values;
        token[(int)SchedulerFeature.PassesLeft] = All(1 - (double)pass / Passes);
        token[(int)SchedulerFeature.Crowding] = All(Math.Log((double)_crowd.Users / _crowd.Waveguides));
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane gain = Gains.Pointer[k];
            Lane share = Ratio(weight, scheduledWeight + weight);
            Describe(
                Sinrs.Pointer[k],
                share,
                _candidates.Strengths.Pointer[k],
                _candidates.LeakageOf(k),
                count + Lane.One
            );
            token[(int)SchedulerFeature.Focus] = _focus.Pointer[k];
            token[(int)SchedulerFeature.Gain] = token[(int)SchedulerFeature.GainSign] = gain * perUnit;
            token[(int)SchedulerFeature.BehindTopGain] = token[(int)SchedulerFeature.IsTopGain] =
                (gain - topGain) * perUnit;
            token[(int)SchedulerFeature.Prospect] = _prospects.Pointer[k] * perNat - Lane.One;
            _token.Write(Open.Pointer[k], tokens + k * SchedulerInputs.PerUser * batch, batch);
        }
    }

    /// <summary>Gives this pass's stream to the open user with the highest score, the first of equals.</summary>
    [MethodImpl(Hot)]
    public Lane AssignHighest(int pass, Lane* scores)
    {
        Lane user = All(SelectedUsers.Nobody);
        Lane highest = Pick(MayStayEmpty, Lane.Zero, All(double.MinValue));
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane higher = Above(scores[k], highest) & Open.Pointer[k];
            highest = Pick(higher, scores[k], highest);
            user = Pick(higher, All(k), user);
        }

        Assign(pass, user);
        return user;
    }

    /// <summary>Writes the last pass's tokens [stream, feature, batch], and each stream's share of the power.</summary>
    [MethodImpl(Hot)]
    public void DescribeScheduled(Lane* shares, float* tokens, int batch)
    {
        Problem scheduled = Chosen.Problem;
        _rates.See(Chosen.H);
        _rates.Rate(Chosen.Taken);
        scheduled.Share(Chosen.Taken, shares);
        Lane* leakage = scheduled.Leakage(Chosen.H);
        (Lane count, _) = Chosen.Occupancy();
        _token.Values.Span.Clear();
        for (int stream = 0; stream < Chosen.Streams; stream++)
        {
            Lane strength = KktSolver.Power(Chosen.H.Pointer + stream * scheduled.Waveguides, scheduled.Waveguides);
            Describe(SinrOf(_rates.MseOf(stream)), shares[stream], strength, leakage[stream], count);
            _token.Write(Chosen.Taken.Pointer[stream], tokens + stream * SchedulerInputs.PerUser * batch, batch);
        }
    }

    [MethodImpl(Inline)]
    private static Lane SinrOf(Lane mse) => Max(Lane.One / Max(mse, All(SchedulerInputs.Least)) - Lane.One, Lane.Zero);

    /// <summary>prospect_k. Each of M zero-forced users keeps (N − M + 1)/N of its strength, on average.</summary>
    private Lane Prospect(int k)
    {
        double served = (Chosen.Streams + 1) / 2.0;
        double kept = (_crowd.Waveguides - served + 1) / _crowd.Waveguides;
        Lane signal = _candidates.Strengths.Pointer[k] * (kept / served);
        Lane noise = _candidates.LeakageOf(k) * (1 - 1 / served) + Lane.One;
        return _crowd.Weights.Pointer[k] * served * ShannonRate.Nats(signal / noise);
    }

    private void Assign(int pass, Lane user) => Chosen.Put(_h, All(pass % Chosen.Streams), user);

    /// <summary>
    /// Sets each user's gain, and returns the highest. One matrix serves them all, with the power shared as if the
    /// candidate had the mean weight of the scheduled users. SINRs are then scaled to the true shares.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane MeasureGains(Lane nats, Lane count, Lane scheduledWeight)
    {
        Lane assumed = scheduledWeight + Ratio(scheduledWeight, count);
        _candidates.Invert(assumed);
        Lane top = All(double.MinValue);
        for (int k = 0; k < _crowd.Users; k++)
        {
            Lane weight = _crowd.Weights.Pointer[k];
            Lane total = Pick(MayStayEmpty, assumed, weight);
            Lane boost = Ratio(total, scheduledWeight + weight);
            Sinrs.Pointer[k] = SinrOf(_candidates.Join(k, total)) * boost;
            Lane after = weight * ShannonRate.Nats(Sinrs.Pointer[k]);
            for (int stream = 0; stream < Chosen.Used; stream++)
            {
                Lane rate = Log(Fma(SinrOf(_candidates.Mse.Pointer[stream]), boost, Lane.One));
                after = Fma(Chosen.Problem.Weights.Pointer[stream], rate, after);
            }

            Open.Pointer[k] = Chosen.IsCandidate(k) & Above(weight, Lane.Zero);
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
        Lane rate = ShannonRate.Nats(sinr);
        token[(int)SchedulerFeature.IsOpen] = Lane.One;
        token[(int)SchedulerFeature.Rate] = token[(int)SchedulerFeature.LowRate] = rate;
        token[(int)SchedulerFeature.Mse] = Lane.One / (Lane.One + sinr);
        token[(int)SchedulerFeature.Interference] = Log(Fma(share, strength, Lane.One)) - rate;
        token[(int)SchedulerFeature.Share] = share;
        token[(int)SchedulerFeature.RelativeShare] = Log(Max(share * served, All(SchedulerInputs.Least)));
        token[(int)SchedulerFeature.Leakage] = _crowd.HasLeakage ? Log(Lane.One + leakage) : Lane.Zero;
        token[(int)SchedulerFeature.Load] = served / _crowd.Waveguides;
    }
}
