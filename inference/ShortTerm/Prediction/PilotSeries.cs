using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Inference.LongTerm.PerDrop;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// A moment's pilots as one series for each entry of H, at unit power and noise. What the motors alone do to an
/// entry's phase is taken out, and so is each round's unknown common phase, by making the user's strongest
/// waveguide real. Entry k·N + n is on a lane of its own, and a round's age counts back from 0 for the last.
/// </summary>
internal sealed unsafe class PilotSeries
{
    public const int Ages = PilotHistory.MostRounds;

    private readonly Scenario _scenario;
    private readonly double _gain;
    private readonly Buffer<Lane> _userX;
    private readonly Buffer<Lane> _across; // squared, from the user to the waveguide
    private readonly Buffer<Lane> _feeds;
    private readonly Buffer<Lane> _middles;
    private readonly double[] _powers;
    private LostRoundFiller? _filler;
    private PilotHistory _moment = null!;

    public PilotSeries(Scenario scenario)
    {
        _scenario = scenario;
        _gain = scenario.Link.Gain;
        (Users, Waveguides) = (scenario.Users.Count, scenario.Waveguides.Count);
        Noise = PilotHistory.NoiseOf(scenario);
        Values = new(Blocks * Ages);
        _userX = new(Blocks);
        _across = new(Blocks);
        _feeds = new(Blocks);
        _middles = new(Blocks);
        Lags = new(Blocks);
        Lost = new(Blocks * Ages);
        IsBarelyHeard = new bool[Users];
        _powers = new double[Waveguides];
        _across.Span.Fill(Lane.One);
        for (int entry = 0; entry < Entries; entry++)
        {
            ((double*)_feeds.Pointer)[entry] = scenario.Waveguides.FeedOf(entry % Waveguides);
        }
    }

    public int Users { get; }

    public int Waveguides { get; }

    public int Entries => Users * Waveguides;

    public int Blocks => Simd.Blocks(Entries);

    public double Wavelength => _scenario.Wavelength;

    public int Rounds { get; private set; }

    /// <summary>The variance of a pilot's noise.</summary>
    public double Noise { get; }

    /// <summary>[block, age].</summary>
    public Buffer<ComplexLane> Values { get; }

    /// <summary>
    /// The periods from each entry's newest heard round, which has the age 0, to the last round. [block].
    /// </summary>
    public Buffer<Lane> Lags { get; }

    /// <summary>Whether any round was not heard, and has its most likely value in its place.</summary>
    public bool HasGaps { get; private set; }

    /// <summary>If so, a mask of those rounds, [block, age].</summary>
    public Buffer<Lane> Lost { get; }

    /// <summary>For each user, whether so many rounds were lost that the newest one stands for all.</summary>
    public bool[] IsBarelyHeard { get; }

    public Complex this[int entry, int age]
    {
        [MethodImpl(Inline)]
        get => new(Cell(entry, age)[0], Cell(entry, age)[Width]);
        [MethodImpl(Inline)]
        set => (Cell(entry, age)[0], Cell(entry, age)[Width]) = (value.Real, value.Imaginary);
    }

    [MethodImpl(Hot)]
    public void Load(PilotHistory moment)
    {
        _moment = moment;
        Rounds = Math.Min(Ages, moment.Rounds);
        for (int entry = 0; entry < Entries; entry++)
        {
            Position user = moment.Users[entry / Waveguides];
            PositionEstimate told = new(
                double.IsFinite(user.X + user.Y) ? user : default,
                0,
                moment.HeightOf(entry / Waveguides, _scenario)
            );
            ((double*)_userX.Pointer)[entry] = told.Centre.X;
            ((double*)_across.Pointer)[entry] = told.Across(_scenario, entry % Waveguides);
        }

        for (int age = 0; age < Rounds; age++)
        {
            int round = moment.Rounds - 1 - age;
            for (int entry = 0; entry < Entries; entry++)
            {
                this[entry, age] = moment.Pilots[round * Entries + entry] * _gain;
            }

            Lane* middles = MiddlesAt(-age);
            for (int block = 0; block < Blocks; block++)
            {
                Values.Pointer[block * Ages + age] *= MotorPhase(block, middles[block]).Conjugate;
            }
        }

        HasGaps = false;
        for (int k = 0; k < Users; k++)
        {
            HasGaps |= StartAtNewestHeard(k);
            Align(k);
        }

        for (int block = 0; HasGaps && block < Blocks; block++)
        {
            for (int i = block * Ages; i < block * Ages + Rounds; i++)
            {
                Lost.Pointer[i] = Same(Values.Pointer[i].Power, Lane.Zero);
            }
            (_filler ??= new()).Fill(Values.Pointer + block * Ages, Rounds, Noise);
        }
    }

    /// <summary>
    /// The middle of each entry's antennas, [block]. Times up to 0 count the rounds, and those from 1 the instants.
    /// </summary>
    [MethodImpl(Hot)]
    public Lane* MiddlesAt(int time)
    {
        for (int n = 0; n < Waveguides; n++)
        {
            ReadOnlySpan<double> antennas = Antennas(time, n);
            double sum = 0;
            foreach (double x in antennas)
            {
                sum += x;
            }

            for (int entry = n; entry < Entries; entry += Waveguides)
            {
                ((double*)_middles.Pointer)[entry] = sum / antennas.Length;
            }
        }

        return _middles;
    }

    public ReadOnlySpan<double> Antennas(int time, int n)
    {
        int count = _scenario.Waveguides.Antennas;
        return _moment.Layouts.AsSpan(((_moment.Rounds - 1 + time) * Waveguides + n) * count, count);
    }

    /// <summary>exp(−j·2π/λ·(r + n_eff·s)) from there to where the user is said to be.</summary>
    [MethodImpl(Inline)]
    public ComplexLane MotorPhase(int block, Lane middle)
    {
        Lane guided = Max(middle - _feeds.Pointer[block], _feeds.Pointer[block] - middle);
        return Phasor(
            Fma(guided, All(_scenario.Waveguides.EffectiveIndex), Distance(block, middle)) / _scenario.Wavelength
        );
    }

    /// <summary>dr/dx there.</summary>
    public Lane Cosine(int block, Lane middle) => (middle - _userX.Pointer[block]) / Distance(block, middle);

    [MethodImpl(Inline)]
    private Lane Distance(int block, Lane middle)
    {
        Lane along = middle - _userX.Pointer[block];
        return Sqrt(Fma(along, along, _across.Pointer[block]));
    }

    [MethodImpl(Inline)]
    private double* Cell(int entry, int age) => (double*)(Values.Pointer + entry / Width * Ages + age) + entry % Width;

    [MethodImpl(Hot)]
    private void Align(int k)
    {
        static double PowerOf(Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;
        int first = k * Waveguides;
        int strongest = 0;
        for (int n = 0; n < Waveguides; n++)
        {
            _powers[n] = 0;
            for (int age = 0; age < Rounds; age++)
            {
                _powers[n] += PowerOf(this[first + n, age]);
            }

            strongest = _powers[n] > _powers[strongest] ? n : strongest;
        }

        for (int age = 0; age < Rounds; age++)
        {
            Complex reference = this[first + strongest, age];
            Complex turn = Complex.Conjugate(reference) * (1 / Math.Sqrt(PowerOf(reference) + Tiny));
            for (int n = 0; n < Waveguides; n++)
            {
                this[first + n, age] *= turn;
            }
        }
    }

    /// <summary>
    /// Moves a user's series up past its newest lost rounds, and returns whether it has gaps left to fill.
    /// </summary>
    private bool StartAtNewestHeard(int k)
    {
        const int FewestToFill = 4;
        int lag = 0;
        int heard = 0;
        for (int age = Rounds - 1; age >= 0 && !_moment.Users[k].IsAbsent(); age--)
        {
            if (_moment.IsHeard(_moment.Rounds - 1 - age, k, Waveguides))
            {
                lag = age;
                heard++;
            }
        }

        IsBarelyHeard[k] = heard < Math.Min(Rounds, FewestToFill);
        for (int entry = k * Waveguides; entry < (k + 1) * Waveguides; entry++)
        {
            ((double*)Lags.Pointer)[entry] = lag;
            Complex newest = heard == 0 ? 0 : this[entry, lag];
            for (int age = 0; age < Rounds && heard < Rounds; age++)
            {
                this[entry, age] =
                    IsBarelyHeard[k] ? newest
                    : age + lag < Rounds ? this[entry, age + lag]
                    : 0;
            }
        }

        return heard < Rounds && !IsBarelyHeard[k];
    }
}
