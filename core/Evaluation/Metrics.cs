using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>What beamformers achieve on a channel: SINR_k = |h_k·w_k|² / (Σ_{j≠k} |h_k·w_j|² + σ²).</summary>
public static unsafe class Metrics
{
    /// <summary>Each user's SINR, [drop, user].</summary>
    public static double[] Sinr(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm) => Measure(channels, beamformers, noiseDbm, false);

    /// <summary>Each user's rate log2(1 + SINR) in bit/s/Hz, [drop, user].</summary>
    public static double[] Rates(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm) => Measure(channels, beamformers, noiseDbm, true);

    /// <summary>The sum of the users' rates in each drop.</summary>
    public static double[] SumRates(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm) =>
        [.. Rates(channels, beamformers, noiseDbm).Chunk(channels.Users).Select(rates => rates.Sum())];

    private static double[] Measure(ChannelBatch channels, BeamformerBatch beamformers, double noiseDbm, bool asRates)
    {
        double[] result = new double[channels.Drops * channels.Users];
        new RateMeter(channels.Users, channels.Waveguides, noiseDbm).Measure(channels, beamformers, 0, channels.Drops, result, asRates);
        return result;
    }
}

/// <summary>One thread's scratch memory for <see cref="Metrics"/>.</summary>
internal sealed unsafe class RateMeter(int users, int waveguides, double noiseDbm)
{
    private readonly Reception _reception = new(users, waveguides);
    private readonly Buffer<ComplexLane> _h = new(users * waveguides), _stored = new(users * waveguides), _w = new(users * waveguides);
    private readonly Buffer<Lane> _values = new(users);
    private readonly double _scale = Math.Pow(10, (30 - noiseDbm) / 20);

    /// <summary>Writes rates or SINRs of the drops from <paramref name="first"/> to <paramref name="end"/> to their places in [drop, user].</summary>
    [MethodImpl(Simd.Hot)]
    public void Measure(ChannelBatch channels, BeamformerBatch beamformers, int first, int end, double[] result, bool asRates = true)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((beamformers.Drops, beamformers.Users, beamformers.Waveguides), (channels.Drops, users, waveguides));
        for (; first < end; first += Simd.Width)
        {
            int drops = Math.Min(Simd.Width, end - first);
            fixed (Complex* h = channels[first], w = beamformers[first])
            fixed (double* target = &result[first * users])
            {
                Tile.Load(h, drops, users * waveguides, _scale, _h);
                Tile.LoadTransposed(w, drops, waveguides, users, 1, _stored, _w);
                _reception.Measure(_h, _w);
                for (int k = 0; k < users; k++)
                {
                    _values.Pointer[k] = asRates ? _reception.Rate(k) : _reception.Signal.Pointer[k] / _reception.Disturbance.Pointer[k];
                }

                Tile.Store(_values, drops, users, target);
            }
        }

        GC.KeepAlive(this);
    }
}
