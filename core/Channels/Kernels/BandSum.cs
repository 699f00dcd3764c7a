using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Sums the paths of one entry of H on every subcarrier of a band. Only a path's phase changes over the band, and it
/// rotates alike from each subcarrier to the next, so each path is traced once. On an NR carrier the sum is also taken
/// at two more points of each precoding group. H is [point, subcarrier, user, waveguide].
/// </summary>
internal sealed unsafe class BandSum(Scenario scenario)
{
    private const double CyclesPerMetreAtOneMHz = 1e6 / Scenario.LightSpeed;

    private readonly Band _band = scenario.Band!;
    private readonly int _antennas = scenario.Waveguides.Antennas;
    private readonly int _entries = scenario.Users.Count * scenario.Waveguides.Count;
    private readonly double _index = scenario.Waveguides.EffectiveIndex;

    /// <summary>Three points at 0 and ±1/√8 of a group's width have the variance of an even spread over it.</summary>
    private readonly double _pointMHz = (scenario.Nr?.GroupMHz ?? 0) / Math.Sqrt(8);

    // One set of paths on a subcarrier, their rotations to the next, and to its upper point. Each is [antenna].
    private readonly Buffer<ComplexLane> _terms = new(scenario.Waveguides.Antennas);
    private readonly Buffer<ComplexLane> _toNext = new(scenario.Waveguides.Antennas);
    private readonly Buffer<ComplexLane> _toPoint = new(scenario.Waveguides.Antennas);

    /// <summary>A group's middle, and then its lower and upper points.</summary>
    public int Points { get; } = scenario.Nr is null ? 1 : 3;

    /// <summary>By how much the present waveguide's radio chain sends early, in metres at the speed of light.</summary>
    public double Advance { get; set; }

    private int Plane => _band.Subcarriers * _entries;

    public void Begin(ComplexLane* entry)
    {
        for (int row = 0; row < Points * _band.Subcarriers; row++)
        {
            entry[row * _entries] = default;
        }
    }

    [MethodImpl(Hot)]
    public void Add(PathLane* paths, AntennaLanes antennas, ComplexLane* entry)
    {
        double atFirst = _band.OffsetMHz(0) * CyclesPerMetreAtOneMHz;
        double perSubcarrier = _band.WidthMHz / _band.Subcarriers * CyclesPerMetreAtOneMHz;
        Lane cyclesPerMetre = antennas.CyclesPerMetre + All(atFirst);
        for (int l = 0; l < _antennas; l++)
        {
            Lane metres = Fma(All(_index), antennas.Guided.Pointer[l], paths[l].Length);
            _terms.Pointer[l] =
                CoarsePhasor(metres * cyclesPerMetre - All(Advance * atFirst)) * (paths[l].Gain * paths[l].PerLength);
            _toNext.Pointer[l] = CoarsePhasor((metres - All(Advance)) * perSubcarrier);
        }

        if (Points == 1)
        {
            AddMiddles(entry);
        }
        else
        {
            AddPoints(paths, antennas, entry);
        }
    }

    /// <summary>With a path's rotation c + j·s to the upper point, the sums Σ t·c and Σ t·s give both points.</summary>
    [MethodImpl(Hot)]
    public void End(ComplexLane* entry)
    {
        if (Points == 1)
        {
            return;
        }

        for (ComplexLane* lower = entry + Plane; lower < entry + 2 * Plane; lower += _entries)
        {
            (ComplexLane even, ComplexLane odd) = (*lower, lower[Plane]);
            *lower = new(even.Re + odd.Im, even.Im - odd.Re);
            lower[Plane] = new(even.Re - odd.Im, even.Im + odd.Re);
        }
    }

    [MethodImpl(Hot)]
    private void AddMiddles(ComplexLane* entry)
    {
        ComplexLane* terms = _terms;
        ComplexLane* toNext = _toNext;
        (int antennas, int subcarriers) = (_antennas, _band.Subcarriers);
        for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++, entry += _entries)
        {
            ComplexLane sum = *entry;
            for (int l = 0; l < antennas; l++)
            {
                sum.Re += terms[l].Re;
                sum.Im += terms[l].Im;
                terms[l] *= toNext[l];
            }

            *entry = sum;
        }
    }

    [MethodImpl(Hot)]
    private void AddPoints(PathLane* paths, AntennaLanes antennaLanes, ComplexLane* entry)
    {
        ComplexLane* terms = _terms;
        ComplexLane* toNext = _toNext;
        ComplexLane* toPoint = _toPoint;
        (int antennas, int subcarriers, int plane) = (_antennas, _band.Subcarriers, Plane);
        for (int l = 0; l < antennas; l++)
        {
            Lane metres = Fma(All(_index), antennaLanes.Guided.Pointer[l], paths[l].Length) - All(Advance);
            toPoint[l] = CoarsePhasor(metres * (_pointMHz * CyclesPerMetreAtOneMHz));
        }

        for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++, entry += _entries)
        {
            ComplexLane middle = *entry;
            ComplexLane even = entry[plane];
            ComplexLane odd = entry[2 * plane];
            for (int l = 0; l < antennas; l++)
            {
                ComplexLane term = terms[l];
                middle.Re += term.Re;
                middle.Im += term.Im;
                even = even.Plus(term, toPoint[l].Re);
                odd = odd.Plus(term, toPoint[l].Im);
                terms[l] = term * toNext[l];
            }

            *entry = middle;
            entry[plane] = even;
            entry[2 * plane] = odd;
        }
    }
}
