using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// One thread's decisions for the instants of a round, each in turn: weights and margins → who is served → beams → each
/// block's rate. A block is what one user is sent at one instant, across the band.
/// </summary>
internal sealed unsafe class RoundScheduler(int users, int waveguides, Link link, IStreamTuner? tuner)
{
    private readonly GreedyScheduler _greedy = new(users, waveguides, link.RateModel);
    private readonly Buffer<ComplexLane> _h = new(users * waveguides);
    private readonly Buffer<Lane> _variances = new(users * waveguides);
    private readonly double[] _weights = new double[users];
    private readonly double[] _margins = new double[users];
    private readonly double _gain = link.Gain;
    private readonly double _amplitude = Math.Sqrt(link.PowerWatts);
    private readonly int _subcarriers = link.Subcarriers;

    /// <param name="forecast">[instant, subcarrier, user, waveguide], not normalised by the noise.</param>
    /// <param name="variances">Of its errors.</param>
    /// <param name="state">That of its users.</param>
    /// <param name="beamformers">Receives [instant, subcarrier, waveguide, user], in √watt.</param>
    /// <param name="rates">Receives [instant, user]: each block's rate or, with no margins, what is expected.</param>
    public void Decide(
        ReadOnlySpan<Complex> forecast,
        ReadOnlySpan<double> variances,
        LinkState state,
        Span<Complex> beamformers,
        Span<double> rates
    )
    {
        int entries = users * waveguides;
        state.BeginRound();
        ExcuseAbsent(forecast[..(_subcarriers * entries)], state);
        beamformers.Clear();
        rates.Clear();

        for (int instant = 0; instant * users < rates.Length; instant++)
        {
            Span<double> blocks = rates.Slice(instant * users, users);
            for (int k = 0; k < users; k++)
            {
                (_weights[k], _margins[k]) = (state.Weights.Of(k), state.Margins?.FactorOf(k) ?? 1);
            }

            for (int first = 0; first < _subcarriers; first += Width)
            {
                int row = instant * _subcarriers + first;
                int count = Math.Min(Width, _subcarriers - first);
                Range own = (row * entries)..((row + count) * entries);
                Schedule(forecast[own], variances[own]);
                Store(count, beamformers[own], blocks);
            }

            foreach (ref double rate in state.Margins is null ? [] : blocks)
            {
                rate = McsTable.AtMost(rate);
            }

            state.Weights.Add(blocks);
        }

        GC.KeepAlive(this);
    }

    private void ExcuseAbsent(ReadOnlySpan<Complex> instant, LinkState state)
    {
        for (int k = 0; k < users; k++)
        {
            if (!Presence.HasChannel(instant.Slice(k * waveguides, waveguides)))
            {
                state.Excuse(k);
            }
        }
    }

    private void Schedule(ReadOnlySpan<Complex> forecast, ReadOnlySpan<double> variances)
    {
        RobustSolver.Load(forecast, variances, _gain, _h, _variances);
        _greedy.Select(_h, _variances, _weights, _margins);
        if (tuner is not null)
        {
            tuner.Tune(_greedy.Streams, _greedy.Beams);
            _greedy.Aim();
        }
    }

    /// <summary>
    /// Writes these subcarriers' beams to their users' columns, and adds their share to each block's rate.
    /// </summary>
    [MethodImpl(Hot)]
    private void Store(int subcarriers, Span<Complex> beamformers, Span<double> blocks)
    {
        Streams streams = _greedy.Streams;
        for (int stream = 0; stream < streams.Count; stream++)
        {
            Lane rate = _greedy.SafeRate(stream);
            for (int lane = 0; lane < subcarriers; lane++)
            {
                int k = (int)((double*)(streams.Users.Pointer + stream))[lane];
                if (k == Streams.Nobody)
                {
                    continue;
                }

                blocks[k] += ((double*)&rate)[lane] / _subcarriers;
                for (int n = 0; n < waveguides; n++)
                {
                    double* w = (double*)(_greedy.Beams.W.Pointer + stream * waveguides + n) + lane;
                    beamformers[(lane * waveguides + n) * users + k] = new(w[0] * _amplitude, w[Width] * _amplitude);
                }
            }
        }
    }
}
