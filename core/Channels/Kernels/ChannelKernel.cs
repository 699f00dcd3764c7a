using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// One thread's <see cref="ChannelModel"/>: sums the paths from each waveguide to each user for a pack of drops,
/// and differentiates the sum. tests/Reference is its plain form.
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
    private readonly PathList _paths;
    private readonly Buffer<DirectPath> _direct; // [user, antenna]

    private readonly PathEffect[] _onPaths;
    private readonly EntryEffect[] _onEntries;

    /// <param name="scenario">The room and its hardware.</param>
    /// <param name="scale">A factor on every channel, such as √(P/σ²).</param>
    /// <param name="effects">The effects to apply, if not all of the scenario's.</param>
    public ChannelKernel(Scenario scenario, double scale, EffectKind[]? effects = null)
    {
        ScenarioRules.RequireKnownY(scenario, "a channel");
        Waveguides guides = scenario.Waveguides;
        (Users, Waveguides, Antennas) = (scenario.Users.Count, guides.Count, guides.Antennas);
        UserHeight = scenario.Users.Height;
        _amplitude = scale * scenario.Amplitude / Math.Sqrt(Antennas);
        _cyclesPerMetre = 1 / scenario.Wavelength;
        _index = guides.EffectiveIndex;
        _height = guides.Height;
        _y = [.. Enumerable.Range(0, Waveguides).Select(scenario.WaveguideY)];

        Effects = Array.ConvertAll(effects ?? scenario.Effects(), kind => kind.Create(scenario));
        _onPaths = [.. Effects.OfType<PathEffect>()];
        _onEntries = [.. Effects.OfType<EntryEffect>()];
        _decay = Effects.Sum(effect => effect.Decay);
        _antennas = new(guides);
        _direct = new(Users * Antennas);

        _paths = new(_antennas, [PathEnd.User, .. _onPaths.SelectMany(effect => effect.AddedSets)]);
        foreach (ChannelEffect effect in Effects)
        {
            effect.FirstDraw = PackSize;
            Draws += effect.Draws;
        }
    }

    public int Users { get; }

    public int Waveguides { get; }

    public int Antennas { get; }

    /// <summary>The height of users who have none of their own.</summary>
    public double UserHeight { get; }

    public ChannelEffect[] Effects { get; }

    /// <summary>Random numbers that each drop needs.</summary>
    public int Draws { get; }

    /// <summary>Lanes in a pack of drops.</summary>
    public int PackSize => UserLane.Size * Users + Draws;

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
        FillColumn(drops, n, h);
    }

    /// <summary>The same, where each lane has positions of its own, [antenna].</summary>
    [MethodImpl(Hot)]
    public void Column(Lane* drops, int n, Lane* positions, ComplexLane* h)
    {
        new Span<Lane>(positions, Antennas).CopyTo(_antennas.X.Span);
        ApplyAntennaEffects(drops, n);
        FillColumn(drops, n, h);
    }

    /// <summary>
    /// The same over a band, as a <see cref="BandSum"/> orders it, for a kernel at its carrier with no
    /// <see cref="EntryEffect"/>.
    /// </summary>
    [MethodImpl(Hot)]
    public void Column(Lane* drops, int n, Lane* positions, BandSum band, ComplexLane* h)
    {
        new Span<Lane>(positions, Antennas).CopyTo(_antennas.X.Span);
        ApplyAntennaEffects(drops, n);

        for (int k = 0; k < Users; k++)
        {
            ComplexLane* entry = h + k * Waveguides + n;
            band.Begin(entry);

            for (int set = 0; set < _paths.Sets; set++)
            {
                ListPaths(drops, k, n, set, needsSlopes: false);
                band.Add(_paths.Paths, _antennas, entry);
            }

            band.End(entry);
        }
    }

    /// <summary>
    /// Adds ∂f/∂x of each antenna of waveguide n to <paramref name="slopes"/>, given ∂f/∂Re H + j·∂f/∂Im H.
    /// </summary>
    /// <param name="drops">The pack.</param>
    /// <param name="n">The waveguide.</param>
    /// <param name="positions">Its antennas.</param>
    /// <param name="upstream">[user, waveguide].</param>
    /// <param name="slopes">[antenna].</param>
    /// <param name="channel">
    /// If given, each entry's own phase is taken as fixed, which leaves out the noisiest part of the slope: when users
    /// are spread over many wavelengths that phase is random, and rotating it gains nothing on average.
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
        for (int k = 0; k < Users; k++)
        {
            int entry = k * Waveguides + n;
            ComplexLane slope = upstream[entry];
            if (channel != null)
            {
                // Only the part of the slope that changes the entry's size is kept.
                ComplexLane h = channel[entry];
                slope = h * Ratio(Fma(slope.Re, h.Re, slope.Im * h.Im), h.Power);
            }

            BackFromEntry(drops, k, n, slope, slopes);
        }
    }

    /// <summary>
    /// ∂H[k,n]/∂x of each antenna of waveguide n, for positions [antenna] that each lane has of its own.
    /// </summary>
    /// <param name="drops">The pack.</param>
    /// <param name="n">The waveguide.</param>
    /// <param name="positions">Its antennas.</param>
    /// <param name="slopes">Receives the real parts and then the imaginary ones, [user, part, antenna].</param>
    public void Slopes(Lane* drops, int n, Lane* positions, Lane* slopes)
    {
        new Span<Lane>(positions, Antennas).CopyTo(_antennas.X.Span);
        new Span<Lane>(slopes, 2 * Users * Antennas).Clear();
        ApplyAntennaEffects(drops, n);
        for (int k = 0; k < Users; k++)
        {
            BackFromEntry(drops, k, n, new(Lane.One, Lane.Zero), slopes + 2 * k * Antennas);
            BackFromEntry(drops, k, n, new(Lane.Zero, Lane.One), slopes + (2 * k + 1) * Antennas);
        }
    }

    /// <summary>Adds what one entry of H, with this slope, gives to each antenna's.</summary>
    [MethodImpl(Inline)]
    private void BackFromEntry(Lane* drops, int k, int n, ComplexLane slope, Lane* slopes)
    {
        Lane powerSlope = Lane.Zero;
        foreach (EntryEffect effect in _onEntries)
        {
            powerSlope += effect.BackFromEntry(drops, k * Waveguides + n, ClearPower((UserLane*)drops + k, n), &slope);
        }

        for (int set = 0; set < _paths.Sets; set++)
        {
            ListPaths(drops, k, n, set, needsSlopes: true);
            AddSlopes(_paths.Paths, slope, _paths.IsDirect ? powerSlope : Lane.Zero, slopes);
        }
    }

    [MethodImpl(Inline)]
    private void Place(Lane* drops, int n, ReadOnlySpan<double> positions)
    {
        for (int l = 0; l < positions.Length; l++)
        {
            _antennas.X.Pointer[l] = All(positions[l]);
        }

        ApplyAntennaEffects(drops, n);
    }

    [MethodImpl(Inline)]
    private void ApplyAntennaEffects(Lane* drops, int n)
    {
        _antennas.Reset(_amplitude, _cyclesPerMetre);
        foreach (ChannelEffect effect in Effects)
        {
            effect.OnAntennas(drops, n, _antennas);
        }
    }

    [MethodImpl(Inline)]
    private void FillColumn(Lane* drops, int n, ComplexLane* h)
    {
        if (_onPaths.Length == 0)
        {
            SumDirectPaths(drops, n, h);
        }
        else
        {
            SumListedPaths(drops, n, h);
        }

        if (_onEntries.Length > 0)
        {
            ApplyEntryEffects(drops, n, h);
        }
    }

    [MethodImpl(Hot)]
    private void ApplyEntryEffects(Lane* drops, int n, ComplexLane* h)
    {
        for (int k = 0; k < Users; k++)
        {
            int entry = k * Waveguides + n;
            foreach (EntryEffect effect in _onEntries)
            {
                effect.OnEntry(drops, entry, ClearPower((UserLane*)drops + k, n), h + entry);
            }
        }
    }

    [MethodImpl(Hot)]
    private void SumListedPaths(Lane* drops, int n, ComplexLane* h)
    {
        for (int k = 0; k < Users; k++)
        {
            ComplexLane* entry = h + k * Waveguides + n;
            *entry = default;
            for (int set = 0; set < _paths.Sets; set++)
            {
                ListPaths(drops, k, n, set, needsSlopes: false);
                AddPaths(entry);
            }
        }
    }

    [MethodImpl(Inline)]
    private void ListPaths(Lane* drops, int k, int n, int set, bool needsSlopes)
    {
        _paths.NeedsSlopes = needsSlopes;
        _paths.Trace(set, (UserLane*)drops + k, _y[n], _height);
        foreach (PathEffect effect in _onPaths)
        {
            effect.OnPaths(drops, k, n, _paths);
        }
    }

    /// <summary>Adds Σ g·exp(−j·2π/λ·(r + n_eff·s))/r over the present set of paths.</summary>
    [MethodImpl(Hot)]
    private void AddPaths(ComplexLane* entry)
    {
        Lane* guided = _antennas.Guided;
        Lane cyclesPerMetre = _antennas.CyclesPerMetre;
        Lane index = All(_index);
        int antennas = Antennas;
        ComplexLane sum = *entry;
        PathLane* path = _paths.Paths;

        // The coarse phasor is more exact than a reflection coefficient is.
        bool isDirect = _paths.IsDirect;
        for (int l = 0; l < antennas; l++, path++)
        {
            Lane cycles = Fma(index, guided[l], path->Length) * cyclesPerMetre;
            sum = sum.Plus(isDirect ? Phasor(cycles) : CoarsePhasor(cycles), path->Gain * path->PerLength);
        }

        *entry = sum;
    }

    /// <summary>
    /// The same where no effect changes the list. Lengths and phasors take a pass each: together they are a chain of
    /// operations too long for the processor to overlap with the next path's.
    /// </summary>
    [MethodImpl(Hot)]
    private void SumDirectPaths(Lane* drops, int n, ComplexLane* h)
    {
        Lane* x = _antennas.X;
        Lane* gain = _antennas.Gain;
        Lane* guided = _antennas.Guided;
        Lane cyclesPerMetre = _antennas.CyclesPerMetre;
        Lane index = All(_index);
        int antennas = Antennas;
        DirectPath* path = _direct;
        for (int k = 0; k < Users; k++)
        {
            UserLane* user = (UserLane*)drops + k;
            Lane userX = user->X;
            Lane across = Across(user, n);
            for (int l = 0; l < antennas; l++, path++)
            {
                Lane along = x[l] - userX;
                Lane r = Sqrt(Fma(along, along, across));
                path->Cycles = Fma(index, guided[l], r) * cyclesPerMetre;
                path->Amplitude = gain[l] / r;
            }
        }

        path = _direct;
        for (int k = 0; k < Users; k++)
        {
            ComplexLane sum = default;
            for (int l = 0; l < antennas; l++, path++)
            {
                sum = sum.Plus(Phasor(path->Cycles), path->Amplitude);
            }

            h[k * Waveguides + n] = sum;
        }
    }

    /// <summary>
    /// A path t = g·exp(−jφ)/r has dt/dx = t·(fade − j·rotation + its gain's slope), where fade is from the distance
    /// and the waveguide's loss, and rotation = dφ/dx.
    /// </summary>
    /// <param name="paths">One set.</param>
    /// <param name="slope">That of their entry of H.</param>
    /// <param name="powerSlope">That of <see cref="ClearPower"/>.</param>
    /// <param name="slopes">[antenna].</param>
    [MethodImpl(Inline)]
    private void AddSlopes(PathLane* paths, ComplexLane slope, Lane powerSlope, Lane* slopes)
    {
        Lane cyclesPerMetre = _antennas.CyclesPerMetre;
        for (int l = 0; l < Antennas; l++)
        {
            PathLane* path = paths + l;
            Lane inverse = path->PerLength;
            Lane cosine = path->Along * inverse;
            Lane heading = _antennas.Heading(l);
            Lane fade = -Fma(cosine, inverse, heading * _decay);
            Lane rotation = (cosine + heading * _index) * (cyclesPerMetre * (2 * Math.PI));

            Lane cycles = Fma(All(_index), _antennas.Guided.Pointer[l], path->Length) * cyclesPerMetre;
            ComplexLane weighted = Phasor(cycles) * (path->Gain * inverse) * slope.Conjugate;
            Lane clear = _antennas.Gain.Pointer[l] * inverse;
            Lane bySize = Fma(powerSlope * 2, clear * clear, weighted.Re);
            Lane byGain = Fma(weighted.Re, path->GainSlope.Re, -(weighted.Im * path->GainSlope.Im));
            slopes[l] += Fma(bySize, fade, weighted.Im * rotation) + byGain;
        }
    }

    /// <summary>The squared distance from a user to waveguide n.</summary>
    [MethodImpl(Inline)]
    private Lane Across(UserLane* user, int n)
    {
        Lane dy = user->Y - All(_y[n]);
        Lane dz = All(_height) - user->Z;
        return Fma(dy, dy, dz * dz);
    }

    /// <summary>
    /// Σ (g/r)²: the power of the direct paths added without their phases, and with nothing in the way.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane ClearPower(UserLane* user, int n)
    {
        Lane across = Across(user, n);
        Lane* gain = _antennas.Gain;
        Lane sum = Lane.Zero;
        for (int l = 0; l < Antennas; l++)
        {
            Lane along = _antennas.X.Pointer[l] - user->X;
            sum += gain[l] * gain[l] / Fma(along, along, across);
        }

        return sum;
    }

    private struct DirectPath
    {
        public Lane Cycles;
        public Lane Amplitude;
    }
}
