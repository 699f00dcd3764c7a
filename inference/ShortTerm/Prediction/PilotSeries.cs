using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// A moment's pilots as one series for each entry of H and each subcarrier, at unit power and noise. What the motors
/// alone do to an entry's phase is taken out, and so is each round's unknown common phase, by keeping that of the
/// user's strongest waveguide still. Entry k·N + n is on a lane of its own, and a round's age counts back from 0 for
/// the last.
/// </summary>
internal sealed unsafe class PilotSeries
{
    public const int Ages = PilotHistory.MostRounds;

    /// <summary>With fewer rounds received than this, the newest one stands for all.</summary>
    public const int FewestToFill = 4;

    private readonly CellConfig _cell;
    private readonly double _gain;
    private readonly Buffer<ComplexLane> _values; // [pack, subcarrier, age]
    private readonly Buffer<ComplexLane> _motorPhases; // [pack]
    private readonly double[] _powers;
    private LostRoundFiller? _filler;
    private PilotHistory _moment = null!;

    public PilotSeries(CellConfig cell)
    {
        (_cell, _gain, Noise) = (cell, cell.Link.Gain, cell.PilotNoise);
        (Subcarriers, Users, Waveguides) = cell.Shape;
        Motion = cell.Room is { } room ? new(room) : null;
        _values = new(Packs * Subcarriers * Ages);
        _motorPhases = new(Packs);
        _motorPhases.Span.Fill(new(Lane.One, Lane.Zero));
        Lags = new(Packs);
        Lost = new(Packs * Ages);
        IsMostlyLost = new bool[Users];
        _powers = new double[Waveguides];
    }

    public RowShape Shape => _cell.Shape;

    public int Users { get; }

    public int Waveguides { get; }

    public int Subcarriers { get; }

    public int Entries => Users * Waveguides;

    public int Packs => Simd.Packs(Entries);

    /// <summary>The antennas' motion; null for a recording.</summary>
    public AntennaMotion? Motion { get; }

    public int Rounds { get; private set; }

    /// <summary>The variance of a pilot's noise.</summary>
    public double Noise { get; }

    /// <summary>
    /// The periods from each entry's newest received round, which has the age 0, to the last round. [pack].
    /// </summary>
    public Buffer<Lane> Lags { get; }

    /// <summary>Whether any round was lost, and has its most likely value in its place.</summary>
    public bool HasGaps { get; private set; }

    /// <summary>A mask of the lost rounds, [pack, age].</summary>
    public Buffer<Lane> Lost { get; }

    /// <summary>For each user, whether so many rounds were lost that the newest one stands for all.</summary>
    public bool[] IsMostlyLost { get; }

    public Complex this[int entry, int subcarrier, int age]
    {
        [MethodImpl(Inline)]
        get
        {
            double* cell = Cell(entry, subcarrier, age);
            return new(cell[0], cell[Width]);
        }
        [MethodImpl(Inline)]
        set
        {
            double* cell = Cell(entry, subcarrier, age);
            (cell[0], cell[Width]) = (value.Real, value.Imaginary);
        }
    }

    /// <summary>A pack's series on one subcarrier, [age].</summary>
    [MethodImpl(Inline)]
    public ComplexLane* Of(int pack, int subcarrier) => _values.Pointer + (pack * Subcarriers + subcarrier) * Ages;

    /// <summary>Multiplies one round of a pack, on every subcarrier.</summary>
    [MethodImpl(Hot)]
    public void Rotate(int pack, int age, ComplexLane factor)
    {
        for (int subcarrier = 0; subcarrier < Subcarriers; subcarrier++)
        {
            Of(pack, subcarrier)[age] *= factor;
        }
    }

    /// <summary>Multiplies every round of a pack, on every subcarrier.</summary>
    [MethodImpl(Hot)]
    public void Scale(int pack, Lane factor) => KktSolver.Scale(Of(pack, 0), Subcarriers * Ages, factor);

    [MethodImpl(Hot)]
    public void Load(PilotHistory moment)
    {
        _moment = moment;
        Rounds = Math.Min(Ages, moment.Rounds);
        Motion?.Load(moment);
        for (int age = 0; age < Rounds; age++)
        {
            int source = (moment.Rounds - 1 - age) * Subcarriers * Entries;
            for (int subcarrier = 0; subcarrier < Subcarriers; subcarrier++)
            {
                for (int entry = 0; entry < Entries; entry++)
                {
                    this[entry, subcarrier, age] = moment.Pilots[source++] * _gain;
                }
            }

            ComplexLane* phases = MotorPhasesAt(-age);
            for (int pack = 0; pack < Packs; pack++)
            {
                Rotate(pack, age, phases[pack].Conjugate);
            }
        }

        HasGaps = false;
        for (int k = 0; k < Users; k++)
        {
            HasGaps |= StartAtNewestReceived(k);
            Align(k);
        }

        for (int pack = 0; HasGaps && pack < Packs; pack++)
        {
            FillGaps(pack);
        }
    }

    /// <summary><see cref="AntennaMotion.PhasesAt"/>, [pack]. The next call overwrites them.</summary>
    public ComplexLane* MotorPhasesAt(int time)
    {
        Motion?.PhasesAt(time, _motorPhases.Span);
        return _motorPhases;
    }

    [MethodImpl(Inline)]
    private double* Cell(int entry, int subcarrier, int age) =>
        (double*)(Of(entry / Width, subcarrier) + age) + entry % Width;

    private void FillGaps(int pack)
    {
        Span<Lane> lost = Lost.Span.Slice(pack * Ages, Rounds);
        lost.Fill(Lane.AllBitsSet);
        for (int subcarrier = 0; subcarrier < Subcarriers; subcarrier++)
        {
            for (int age = 0; age < Rounds; age++)
            {
                lost[age] &= Same(Of(pack, subcarrier)[age].Power, Lane.Zero);
            }

            (_filler ??= new()).Fill(Of(pack, subcarrier), Rounds, Noise);
        }
    }

    [MethodImpl(Hot)]
    private void Align(int k)
    {
        static double PowerOf(Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;

        int first = k * Waveguides;
        int strongest = 0;
        for (int n = 0; n < Waveguides; n++)
        {
            _powers[n] = 0;
            for (int subcarrier = 0; subcarrier < Subcarriers; subcarrier++)
            {
                for (int age = 0; age < Rounds; age++)
                {
                    _powers[n] += PowerOf(this[first + n, subcarrier, age]);
                }
            }

            strongest = _powers[n] > _powers[strongest] ? n : strongest;
        }

        for (int age = 0; age < Rounds; age++)
        {
            // One subcarrier is made real. Several are brought as near to the newest round as one phase can.
            Complex reference = Subcarriers == 1 ? this[first + strongest, 0, age] : 0;
            for (int subcarrier = 0; Subcarriers > 1 && subcarrier < Subcarriers; subcarrier++)
            {
                reference +=
                    this[first + strongest, subcarrier, age]
                    * Complex.Conjugate(this[first + strongest, subcarrier, 0]);
            }

            Complex rotation = Complex.Conjugate(reference) * (1 / Math.Sqrt(PowerOf(reference) + Tiny));
            for (int subcarrier = 0; subcarrier < Subcarriers; subcarrier++)
            {
                for (int n = 0; n < Waveguides; n++)
                {
                    this[first + n, subcarrier, age] *= rotation;
                }
            }
        }
    }

    /// <summary>
    /// Moves a user's series up past its newest lost rounds, and returns whether it has gaps left to fill.
    /// </summary>
    private bool StartAtNewestReceived(int k)
    {
        int lag = 0;
        int received = 0;
        for (int age = Rounds - 1; age >= 0 && !_moment.Users[k].IsAbsent(); age--)
        {
            if (_moment.IsReceived(_moment.Rounds - 1 - age, k))
            {
                lag = age;
                received++;
            }
        }

        IsMostlyLost[k] = received < Math.Min(Rounds, FewestToFill);
        for (int entry = k * Waveguides; entry < (k + 1) * Waveguides; entry++)
        {
            ((double*)Lags.Pointer)[entry] = lag;
            for (int subcarrier = 0; subcarrier < Subcarriers && received < Rounds; subcarrier++)
            {
                Complex newest = received == 0 ? 0 : this[entry, subcarrier, lag];
                for (int age = 0; age < Rounds; age++)
                {
                    this[entry, subcarrier, age] =
                        IsMostlyLost[k] ? newest
                        : age + lag < Rounds ? this[entry, subcarrier, age + lag]
                        : 0;
                }
            }
        }

        return received < Rounds && !IsMostlyLost[k];
    }
}
