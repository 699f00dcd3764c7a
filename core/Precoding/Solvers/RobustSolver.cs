using System.Numerics;

namespace PassML.Core.Internals;

/// <summary>One thread's <see cref="RobustKernel"/>, with the way onto its lanes and back.</summary>
internal sealed unsafe class RobustSolver(int users, int waveguides, Link link)
{
    private readonly RobustKernel _kernel = new(new(users, waveguides, link));
    private readonly Buffer<ComplexLane> _h = new(users * waveguides);
    private readonly Buffer<Lane> _variances = new(users * waveguides);
    private readonly Buffer<ComplexLane> _w = new(users * waveguides);
    private readonly double _gain = link.Gain;
    private readonly double _amplitude = Math.Sqrt(link.PowerWatts);

    /// <summary>Puts up to a pack of rows on lanes, at unit power and noise.</summary>
    public static void Load(
        ReadOnlySpan<Complex> forecast,
        ReadOnlySpan<double> variances,
        double gain,
        Buffer<ComplexLane> h,
        Buffer<Lane> errors
    )
    {
        fixed (Complex* source = forecast)
        {
            Tile.Load(source, forecast.Length / h.Length, h.Length, gain, h);
        }

        Tile.Load(variances, h.Length, errors);
        foreach (ref Lane variance in errors.Span)
        {
            variance *= gain * gain;
        }
    }

    /// <param name="forecast">[row, user, waveguide], not normalised by the noise.</param>
    /// <param name="variances">Of its errors.</param>
    /// <param name="beamformers">Receives [row, waveguide, user], in √watt.</param>
    public void Solve(ReadOnlySpan<Complex> forecast, ReadOnlySpan<double> variances, Span<Complex> beamformers)
    {
        int entries = _h.Length;
        for (int first = 0; first < forecast.Length; first += Simd.Width * entries)
        {
            int length = Math.Min(Simd.Width * entries, forecast.Length - first);
            Load(forecast.Slice(first, length), variances.Slice(first, length), _gain, _h, _variances);
            _kernel.Solve(_h, _variances, _w);
            fixed (Complex* w = beamformers.Slice(first, length))
            {
                Tile.Store(_w, length / entries, users, waveguides, transpose: true, _amplitude, w);
            }
        }

        GC.KeepAlive(this);
    }
}
