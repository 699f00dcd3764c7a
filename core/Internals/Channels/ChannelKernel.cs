using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>One thread's channel: sums each waveguide's paths to each user for a block of drops, and differentiates the sum.</summary>
internal sealed unsafe class ChannelKernel
{
    private readonly double _amplitude, _cyclesPerMetre, _index, _heightSquared, _decay;
    private readonly double[] _y;
    private readonly Buffer<Lane> _x, _gain, _pathGain;
    private readonly ChannelEffect[] _onPaths, _onEntries;

    /// <summary>Creates a kernel whose channels are multiplied by <paramref name="scale"/>, such as √(P/σ²).</summary>
    public ChannelKernel(Scenario scenario, double scale)
    {
        Waveguides guides = scenario.Waveguides;
        (Users, Waveguides, Antennas) = (scenario.Users.Count, guides.Count, guides.Antennas);
        (_amplitude, _cyclesPerMetre, _index) = (scale * scenario.Amplitude / Math.Sqrt(Antennas), 1 / scenario.Wavelength, guides.EffectiveIndex);
        (_heightSquared, _y) = (guides.Height * guides.Height, [.. Enumerable.Range(0, Waveguides).Select(scenario.WaveguideY)]);
        (_x, _gain, _pathGain) = (new(Antennas), new(Antennas), new(Antennas));
        Effects = ChannelEffect.Of(scenario);
        (_onPaths, _onEntries) = (Array.FindAll(Effects, effect => effect.ActsOnPaths), Array.FindAll(Effects, effect => effect.ActsOnEntries));
        _decay = Effects.Sum(effect => effect.Decay);
        foreach (ChannelEffect effect in Effects)
        {
            effect.FirstDraw = 2 * Users + Draws;
            Draws += effect.Draws;
        }
    }

    public int Users { get; }

    public int Waveguides { get; }

    public int Antennas { get; }

    public ChannelEffect[] Effects { get; }

    /// <summary>Standard normals that each drop needs.</summary>
    public int Draws { get; }

    /// <summary>H, [user, waveguide], for a layout [waveguide, antenna].</summary>
    [MethodImpl(Hot)]
    public void Channel(Lane* drops, ReadOnlySpan<double> layout, ComplexLane* h)
    {
        for (int n = 0; n < Waveguides; n++)
        {
            Column(drops, n, layout.Slice(n * Antennas, Antennas), h);
        }
    }

    /// <summary>Writes column n of H, which is all that the antennas of waveguide n affect.</summary>
    [MethodImpl(Hot)]
    public void Column(Lane* drops, int n, ReadOnlySpan<double> positions, ComplexLane* h)
    {
        Place(drops, n, positions);
        Lane* x = _x;
        (Lane cyclesPerMetre, Lane index, int antennas) = (All(_cyclesPerMetre), All(_index), Antennas);
        for (int k = 0; k < Users; k++)
        {
            Lane userX = drops[2 * k], across = Across(drops, k, n);
            Lane* gain = PathGains(drops, k, n);
            ComplexLane sum = default;
            for (int l = 0; l < antennas; l++)
            {
                Lane along = x[l] - userX, r = Sqrt(Fma(along, along, across));
                sum = sum.Plus(Phasor(Fma(index, x[l], r) * cyclesPerMetre), gain[l] / r);
            }

            h[k * Waveguides + n] = sum;
            foreach (ChannelEffect effect in _onEntries)
            {
                effect.OnEntry(drops, k * Waveguides + n, Power(userX, across), h + k * Waveguides + n);
            }
        }
    }

    /// <summary>Adds ∂f/∂x of each antenna of waveguide n to <paramref name="slopes"/>, given ∂f/∂Re H + j·∂f/∂Im H.</summary>
    /// <param name="drops">The block.</param>
    /// <param name="n">The waveguide.</param>
    /// <param name="positions">Its antennas.</param>
    /// <param name="upstream">[user, waveguide].</param>
    /// <param name="slopes">[antenna].</param>
    /// <param name="channel">
    /// If given, each entry's own phase is taken as fixed, which leaves out the noisiest part of the slope: when users are
    /// spread over many wavelengths that phase is random, and turning it gains nothing on average.
    /// </param>
    [MethodImpl(Hot)]
    public void Backward(Lane* drops, int n, ReadOnlySpan<double> positions, ComplexLane* upstream, Lane* slopes, ComplexLane* channel = null)
    {
        Place(drops, n, positions);
        Lane* x = _x;
        for (int k = 0; k < Users; k++)
        {
            Lane userX = drops[2 * k], across = Across(drops, k, n), powerSlope = Lane.Zero;
            Lane* gain = PathGains(drops, k, n);
            ComplexLane slope = upstream[k * Waveguides + n];
            if (channel != null)
            {
                ComplexLane entry = channel[k * Waveguides + n];
                slope = entry * Ratio(Fma(slope.Re, entry.Re, slope.Im * entry.Im), entry.Power);
            }

            foreach (ChannelEffect effect in _onEntries)
            {
                powerSlope += effect.BackFromEntry(drops, k * Waveguides + n, Power(userX, across), &slope);
            }

            for (int l = 0; l < Antennas; l++)
            {
                // A path t = g·exp(−jφ)/r has dt/dx = t·(d ln(g/r)/dx − j·dφ/dx).
                Lane along = x[l] - userX, r = Sqrt(Fma(along, along, across)), inverse = Lane.One / r, cosine = along * inverse;
                Lane fade = -Fma(cosine, inverse, All(_decay)), turn = (cosine + All(_index)) * (2 * Math.PI * _cyclesPerMetre);
                ComplexLane path = Phasor(Fma(All(_index), x[l], r) * _cyclesPerMetre) * (gain[l] * inverse) * slope.Conjugate;
                Lane clear = _gain.Pointer[l] * inverse;
                slopes[l] += Fma(Fma(powerSlope * 2, clear * clear, path.Re), fade, path.Im * turn);
            }
        }
    }

    [MethodImpl(Inline)]
    private void Place(Lane* drops, int n, ReadOnlySpan<double> positions)
    {
        for (int l = 0; l < positions.Length; l++)
        {
            _x.Pointer[l] = All(positions[l]);
            _gain.Pointer[l] = All(_amplitude);
        }

        foreach (ChannelEffect effect in Effects)
        {
            effect.OnAntennas(drops, n, _x, _gain);
        }
    }

    [MethodImpl(Inline)]
    private Lane Across(Lane* drops, int k, int n)
    {
        Lane dy = drops[2 * k + 1] - All(_y[n]);
        return Fma(dy, dy, All(_heightSquared));
    }

    [MethodImpl(Inline)]
    private Lane* PathGains(Lane* drops, int k, int n)
    {
        if (_onPaths.Length == 0)
        {
            return _gain;
        }

        _gain.Span.CopyTo(_pathGain.Span);
        foreach (ChannelEffect effect in _onPaths)
        {
            effect.OnPaths(drops + 2 * k, _y[n], _x, _pathGain);
        }

        return _pathGain;
    }

    /// <summary>Σ (g/r)²: the power of the paths added without their phases, and with nothing in the way.</summary>
    [MethodImpl(Hot)]
    private Lane Power(Lane userX, Lane across)
    {
        Lane sum = Lane.Zero;
        for (int l = 0; l < Antennas; l++)
        {
            Lane along = _x.Pointer[l] - userX;
            sum += _gain.Pointer[l] * _gain.Pointer[l] / Fma(along, along, across);
        }

        return sum;
    }
}
