using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>One thread's scratch memory for a <see cref="Scorer"/>.</summary>
internal sealed unsafe class RateMeter(int users, int waveguides, Link link)
{
    private readonly ReceivedSignals _signals = new(users, waveguides, link.RateModel);
    private readonly Buffer<ComplexLane> _h = new(users * waveguides);
    private readonly Buffer<ComplexLane> _stored = new(users * waveguides);
    private readonly Buffer<ComplexLane> _w = new(users * waveguides);
    private readonly Buffer<Lane> _values = new(users);
    private readonly double _scale = Math.Pow(10, (30 - link.NoiseDbm) / 20);

    /// <summary>
    /// Writes rates or SINRs of the drops from <paramref name="first"/> to <paramref name="end"/> to their places in
    /// [drop, user].
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Measure(
        ChannelBatch channels,
        BeamformerBatch beamformers,
        int first,
        int end,
        Span<double> result,
        bool asRates = true
    )
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            (beamformers.Rows, beamformers.Users, beamformers.Waveguides),
            (channels.Rows, users, waveguides)
        );
        ArgumentOutOfRangeException.ThrowIfNotEqual((channels.Users, channels.Waveguides), (users, waveguides));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(end, channels.Rows);
        for (; first < end; first += Simd.Width)
        {
            int drops = Math.Min(Simd.Width, end - first);
            fixed (
                Complex* h = channels[first],
                    w = beamformers[first]
            )
            fixed (double* target = result.Slice(first * users, drops * users))
            {
                Tile.Load(h, drops, users * waveguides, _scale, _h);
                Tile.LoadTransposed(w, drops, waveguides, users, 1, _stored, _w);
                _signals.Measure(_h, _w);
                if (link.Distortion > 0)
                {
                    _signals.AddDistortion(_h, _w, link.Distortion);
                }

                for (int k = 0; k < users; k++)
                {
                    // The lanes' logarithm makes a number of anything, so an SINR that is not finite is passed on as
                    // NaN.
                    Lane sinr = _signals.Sinr(k);
                    _values.Pointer[k] = asRates ? _signals.Rate(k) + sinr * 0.0 : sinr;
                }

                Tile.Store(_values, drops, users, target);
            }
        }

        GC.KeepAlive(this);
    }
}
