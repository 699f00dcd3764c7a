using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// One thread's channel: sums each waveguide's paths to each user for a block of drops, and differentiates the sum.
/// </summary>
internal sealed unsafe class ChannelKernel
{
    private readonly double _amplitude; // of one antenna's path at one metre
    private readonly double _cyclesPerMetre;
    private readonly double _index;
    private readonly double _height;
    private readonly double _decay;
    private readonly double[] _y;
    private readonly AntennaLanes _antennas;
    private readonly Buffer<Lane> _x;
    private readonly Buffer<Lane> _gain;
    private readonly Buffer<Lane> _pathGain;
    private readonly ChannelEffect[] _onPaths;
    private readonly ChannelEffect[] _onEntries;

    /// <summary>Creates a kernel whose channels are multiplied by <paramref name="scale"/>, such as √(P/σ²).</summary>
    public ChannelKernel(Scenario scenario, double scale)
    {
        Waveguides guides = scenario.Waveguides;
        (Users, Waveguides, Antennas) = (scenario.Users.Count, guides.Count, guides.Antennas);
        UserHeight = scenario.Users.Height;
        _amplitude = scale * scenario.Amplitude / Math.Sqrt(Antennas);
        _cyclesPerMetre = 1 / scenario.Wavelength;
        _index = guides.EffectiveIndex;
        _height = guides.Height;
        _y = [.. Enumerable.Range(0, Waveguides).Select(scenario.WaveguideY)];
        _antennas = new(guides);
        (_x, _gain) = (_antennas.X, _antennas.Gain);
        _pathGain = new(Antennas);

        Effects = ChannelEffect.Of(scenario);
        _onPaths = Array.FindAll(Effects, effect => effect.ActsOnPaths);
        _onEntries = Array.FindAll(Effects, effect => effect.ActsOnEntries);
        Subcarrier = Effects.OfType<Subcarrier>().SingleOrDefault();
        _decay = Effects.Sum(effect => effect.Decay);
        foreach (ChannelEffect effect in Effects)
        {
            effect.FirstDraw = BlockSize;
            Draws += effect.Draws;
        }
    }

    public int Users { get; }

    public int Waveguides { get; }

    public int Antennas { get; }

    /// <summary>The height of users who have none of their own.</summary>
    public double UserHeight { get; }

    public ChannelEffect[] Effects { get; }

    /// <summary>That one of them, where the band has several.</summary>
    public Subcarrier? Subcarrier { get; }

    /// <summary>Random numbers that each drop needs.</summary>
    public int Draws { get; }

    /// <summary>Lanes in a block of drops.</summary>
    public int BlockSize => UserLane.Size * Users + Draws;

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
        SumPaths(drops, n, h);
    }

    /// <summary>The same, where each lane has positions of its own, [antenna].</summary>
    [MethodImpl(Hot)]
    public void Column(Lane* drops, int n, Lane* positions, ComplexLane* h)
    {
        new Span<Lane>(positions, Antennas).CopyTo(_x.Span);
        ApplyEffects(drops, n);
        SumPaths(drops, n, h);
    }

    [MethodImpl(Hot)]
    private void SumPaths(Lane* drops, int n, ComplexLane* h)
    {
        Lane* x = _x;
        Lane cyclesPerMetre = CyclesPerMetre(drops);
        Lane index = All(_index);
        Lane* guided = _antennas.Guided;
        int antennas = Antennas;
        for (int k = 0; k < Users; k++)
        {
            UserLane* user = (UserLane*)drops + k;
            Lane userX = user->X;
            Lane across = Across(user, n);
            Lane* gain = PathGains(drops, k, n);
            ComplexLane sum = default;
            for (int l = 0; l < antennas; l++)
            {
                Lane along = x[l] - userX;
                Lane r = Sqrt(Fma(along, along, across));
                Lane cycles = Fma(index, guided[l], r) * cyclesPerMetre;
                sum = sum.Plus(Phasor(cycles), gain[l] / r);
            }

            int entry = k * Waveguides + n;
            h[entry] = sum;
            foreach (ChannelEffect effect in _onEntries)
            {
                effect.OnEntry(drops, entry, Power(userX, across), h + entry);
            }
        }
    }

    /// <summary>
    /// Adds ∂f/∂x of each antenna of waveguide n to <paramref name="slopes"/>, given ∂f/∂Re H + j·∂f/∂Im H.
    /// </summary>
    /// <param name="drops">The block.</param>
    /// <param name="n">The waveguide.</param>
    /// <param name="positions">Its antennas.</param>
    /// <param name="upstream">[user, waveguide].</param>
    /// <param name="slopes">[antenna].</param>
    /// <param name="channel">
    /// If given, each entry's own phase is taken as fixed, which leaves out the noisiest part of the slope: when users
    /// are spread over many wavelengths that phase is random, and turning it gains nothing on average.
    /// </param>
    [MethodImpl(Hot)]
    public void Backward(
        Lane* drops,
        int n,
        ReadOnlySpan<double> positions,
        ComplexLane* upstream,
        Lane* slopes,
        ComplexLane* channel = null
    )
    {
        Place(drops, n, positions);
        Lane* x = _x;
        Lane cyclesPerMetre = CyclesPerMetre(drops);
        for (int k = 0; k < Users; k++)
        {
            UserLane* user = (UserLane*)drops + k;
            Lane userX = user->X;
            Lane across = Across(user, n);
            Lane* gain = PathGains(drops, k, n);
            int entry = k * Waveguides + n;
            ComplexLane slope = upstream[entry];
            if (channel != null)
            {
                // Only the part of the slope that changes the entry's size is kept.
                ComplexLane h = channel[entry];
                slope = h * Ratio(Fma(slope.Re, h.Re, slope.Im * h.Im), h.Power);
            }

            Lane powerSlope = Lane.Zero;
            foreach (ChannelEffect effect in _onEntries)
            {
                powerSlope += effect.BackFromEntry(drops, entry, Power(userX, across), &slope);
            }

            for (int l = 0; l < Antennas; l++)
            {
                // A path t = g·exp(−jφ)/r has dt/dx = t·(fade − j·turn), with fade = d ln(g/r)/dx and turn = dφ/dx.
                Lane along = x[l] - userX;
                Lane r = Sqrt(Fma(along, along, across));
                Lane inverse = Lane.One / r;
                Lane cosine = along * inverse;
                Lane heading = _antennas.Heading(l);
                Lane fade = -Fma(cosine, inverse, heading * _decay);
                Lane turn = (cosine + heading * _index) * (cyclesPerMetre * (2 * Math.PI));
                Lane cycles = Fma(All(_index), _antennas.Guided.Pointer[l], r) * cyclesPerMetre;
                ComplexLane weighted = Phasor(cycles) * (gain[l] * inverse) * slope.Conjugate;
                Lane clear = _gain.Pointer[l] * inverse;
                Lane bySize = Fma(powerSlope * 2, clear * clear, weighted.Re);
                slopes[l] += Fma(bySize, fade, weighted.Im * turn);
            }
        }
    }

    [MethodImpl(Inline)]
    private void Place(Lane* drops, int n, ReadOnlySpan<double> positions)
    {
        for (int l = 0; l < positions.Length; l++)
        {
            _x.Pointer[l] = All(positions[l]);
        }

        ApplyEffects(drops, n);
    }

    [MethodImpl(Inline)]
    private void ApplyEffects(Lane* drops, int n)
    {
        for (int l = 0; l < Antennas; l++)
        {
            _gain.Pointer[l] = All(_amplitude);
        }

        foreach (ChannelEffect effect in Effects)
        {
            effect.OnAntennas(drops, n, _antennas);
        }
    }

    [MethodImpl(Inline)]
    private Lane CyclesPerMetre(Lane* drops) =>
        Subcarrier is null ? All(_cyclesPerMetre) : Subcarrier.Frequency(drops) * _cyclesPerMetre;

    /// <summary>The squared distance from a user to waveguide n.</summary>
    [MethodImpl(Inline)]
    private Lane Across(UserLane* user, int n)
    {
        Lane dy = user->Y - All(_y[n]);
        Lane dz = All(_height) - user->Z;
        return Fma(dy, dy, dz * dz);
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
            effect.OnPaths(drops, k, n, _x, _pathGain);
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
