using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// Places the antennas for users whose positions are known exactly. From the aimed rule, each antenna in turn is
/// lifted, the objective's slope picks eight places from a table of the whole waveguide, and the objective itself picks
/// among those. So a move costs a few evaluations, where element-wise search takes one for every point of its grid.
/// </summary>
internal sealed unsafe class ExactSearch : IDropPlacer
{
    /// <summary>
    /// The tables have a path for each user, waveguide and place. Past this many (32 MiB) they get fewer places.
    /// </summary>
    private const int MostPaths = 1 << 23;

    private const int MostSweeps = 8;

    /// <summary>In metres.</summary>
    private const double Rounding = 1e-12;

    /// <summary>
    /// The slope is a poor guide where places are few or a single antenna is much of its waveguide. There this many
    /// times as many places are tried, and on discrete places as many times more starts.
    /// </summary>
    private const int Thoroughness = 4;

    /// <summary>A sweep that gains less than this share of the objective is the last.</summary>
    private const double Settled = 1e-4;

    /// <summary>Steps of the closing slides, in wavelengths. Each tries four to either side.</summary>
    private static readonly double[] SlideSteps = [1 / 48.0, 1 / 200.0];

    private static readonly Lane SlideOffsets = Vector512.Create(-4.0, -3, -2, -1, 1, 2, 3, 4);

    private readonly Scenario _scenario;
    private readonly FeasibleSet[] _feasibleSets;
    private readonly int _starts;
    private readonly int _rounds;
    private readonly ChannelKernel _antenna;
    private readonly RateKernel _rate;
    private readonly DropPacks _drop;
    private readonly PathTable[] _tables;
    private readonly Buffer<Vector256<float>> _tracing; // a table's paths, before they are rounded
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<ComplexLane> _trial; // the paths from the places being tried, in their waveguide's column
    private readonly Buffer<ComplexLane> _slope;
    private readonly Complex[] _paths; // [waveguide, antenna, user]
    private readonly Complex[] _rest; // a column of H without the lifted antenna
    private double[] _layout = [];
    private double _value;

    /// <param name="scenario">
    /// The scenario, for those who are present. What is random about its channel is left out.
    /// </param>
    /// <param name="effort">Scales the number of assignments to start from.</param>
    public ExactSearch(Scenario scenario, double effort)
    {
        Scenario single = scenario with { Waveguides = scenario.Waveguides with { Antennas = 1 } };
        EffectKind[] effects = scenario.Effects(without: EffectTraits.Sampled | EffectTraits.CouplesAntennas);
        _scenario = scenario;
        _feasibleSets = FeasibleSet.All(scenario);
        _starts = (int)Math.Ceiling(effort * (_feasibleSets[0].IsDiscrete ? Thoroughness : 1));
        _rounds = _feasibleSets[0].IsDiscrete ? Thoroughness : Math.Max(1, Thoroughness / Antennas);
        _antenna = new(single, scenario.Link.Gain / Math.Sqrt(Antennas), effects);
        _rate = RateKernel.For(new(Users, Waveguides, scenario.Link));
        _drop = new(_antenna, 1);
        int places = Math.Min(PathTable.MostPlaces, MostPaths / (Users * Waveguides) / Width * Width);
        _tables = [.. _feasibleSets.Select(feasible => new PathTable(feasible, Users, places))];
        _tracing = new(places / Width * 2 * Users);
        _h = new(Users * Waveguides);
        _trial = new(Users * Waveguides);
        _slope = new(Users * Waveguides);
        _paths = new Complex[Waveguides * Antennas * Users];
        _rest = new Complex[Users];
    }

    private int Users => _scenario.Users.Count;

    private int Waveguides => _scenario.Waveguides.Count;

    private int Antennas => _scenario.Waveguides.Antennas;

    /// <summary>The search for users at exact places that suits a room's hardware.</summary>
    public static IDropPlacer For(Scenario scenario, double effort) =>
        ActivationSearch.Suits(scenario) ? new ActivationSearch(scenario, effort) : new ExactSearch(scenario, effort);

    public double[] Place(PositionEstimate[] users, Rng rng)
    {
        _drop.Load(PositionEstimate.AsDrop(users), 0);
        (double[] best, double bestValue) = ([], double.MinValue);
        foreach (int[] assignment in new Assignments(_scenario, users).Candidates(_starts))
        {
            Start(users, assignment);
            Climb();
            if (best is [] || _value > bestValue)
            {
                (best, bestValue) = (_layout, _value);
            }
        }

        for (int n = 0; n < Waveguides; n++)
        {
            Span<double> row = best.AsSpan(n * Antennas, Antennas);
            row.Sort();
            _feasibleSets[n].Project(row); // only rounding is left to mend
        }

        return best;
    }

    private void Start(PositionEstimate[] users, int[] assignment)
    {
        _layout = AimedRule.Place(_scenario, _feasibleSets, users, assignment);
        _h.Span.Clear();
        for (int n = 0; n < Waveguides; n++)
        {
            PositionEstimate owner = users[assignment[n]];
            _tables[n].Lay(owner.Centre.X, Math.Sqrt(owner.Across(_scenario, n)));
            _tables[n].Trace(_antenna, _drop[0], n, _trial, _tracing);
            Array.Clear(_rest);
            for (int antenna = n * Antennas; antenna < (n + 1) * Antennas; antenna++)
            {
                Lane x = All(_layout[antenna]);
                _antenna.Column(_drop[0], n, &x, _trial);
                KeepPaths(antenna, lane: 0);
                for (int k = 0; k < Users; k++)
                {
                    _rest[k] += _paths[antenna * Users + k];
                }
            }

            SetColumn(n, antenna: n * Antennas, share: 0);
            foreach (double x in _layout.AsSpan(n * Antennas, Antennas))
            {
                _tables[n].Occupy(x);
            }
        }

        _value = _rate.Value(_h).ToScalar();
    }

    private void Climb()
    {
        for (int sweep = 0; sweep < MostSweeps; sweep++)
        {
            double before = _value;
            for (int antenna = 0; antenna < _layout.Length; antenna++)
            {
                Jump(antenna);
            }

            if (_value - before <= Settled * _value)
            {
                break;
            }
        }

        foreach (double step in _feasibleSets[0].IsDiscrete ? [] : SlideSteps)
        {
            for (int antenna = 0; antenna < _layout.Length; antenna++)
            {
                Slide(antenna, step * _scenario.Wavelength);
            }
        }
    }

    /// <summary>Moves an antenna to anywhere on its waveguide.</summary>
    [MethodImpl(Hot)]
    private void Jump(int antenna)
    {
        int n = antenna / Antennas;
        Lift(antenna);

        // With all of the antenna left in, the slope would favour its own place. With none, a lone antenna would have
        // no slope.
        SetColumn(n, antenna, share: 1.0 / Antennas);
        _rate.Value(_h);
        _rate.ColumnGradient(_h, n, _slope);
        SetDown(antenna, _tables[n].Steepest(_slope.Pointer + n, Waveguides, _layout[antenna], 0, _rounds));
        for (int round = 1; round < _rounds; round++)
        {
            Lift(antenna);
            SetDown(antenna, _tables[n].Steepest(_slope.Pointer + n, Waveguides, _layout[antenna], round, _rounds));
        }
    }

    /// <summary>Moves an antenna by less than the table's pitch.</summary>
    [MethodImpl(Hot)]
    private void Slide(int antenna, double step)
    {
        int n = antenna / Antennas;
        FeasibleSet feasible = _feasibleSets[n];
        double x = _layout[antenna];
        (double earliest, double latest) = (0, feasible.Length);
        for (int other = n * Antennas; other < (n + 1) * Antennas; other++)
        {
            earliest = _layout[other] < x ? Math.Max(earliest, _layout[other] + feasible.Step) : earliest;
            latest = _layout[other] > x ? Math.Min(latest, _layout[other] - feasible.Step) : latest;
        }

        Span<double> places = stackalloc double[Width];
        for (int lane = 0; lane < Width; lane++)
        {
            double place = x + step * SlideOffsets[lane];
            places[lane] = place >= earliest && place <= latest && feasible.Nearest(place) == place ? place : x;
        }

        Lift(antenna);
        SetDown(antenna, Vector512.Create<double>(places));
    }

    [MethodImpl(Hot)]
    private void Lift(int antenna)
    {
        int n = antenna / Antennas;
        _tables[n].Vacate(_layout[antenna]);
        for (int k = 0; k < Users; k++)
        {
            _rest[k] = Entry(_h, k, n, lane: 0) - _paths[antenna * Users + k];
        }
    }

    /// <summary>Puts a lifted antenna at the best of eight places, or back where it was.</summary>
    [MethodImpl(Hot)]
    private void SetDown(int antenna, Lane places)
    {
        int n = antenna / Antennas;
        _antenna.Column(_drop[0], n, &places, _trial);
        for (int k = 0; k < Users; k++)
        {
            ComplexLane path = _trial.Pointer[k * Waveguides + n];
            _h.Pointer[k * Waveguides + n] = new(path.Re + All(_rest[k].Real), path.Im + All(_rest[k].Imaginary));
        }

        Lane values = _rate.Value(_h);
        Interval segment = _feasibleSets[n].Feeds.RangeOf(antenna % Antennas, _layout.AsSpan(n * Antennas, Antennas));
        for (int lane = 0; lane < Width; lane++)
        {
            if (
                values[lane] > _value
                && places[lane] >= segment.From - Rounding
                && places[lane] <= segment.To + Rounding
            )
            {
                (_value, _layout[antenna]) = (values[lane], places[lane]);
                KeepPaths(antenna, lane);
            }
        }

        SetColumn(n, antenna, share: 1);
        _tables[n].Occupy(_layout[antenna]);
    }

    [MethodImpl(Inline)]
    private void KeepPaths(int antenna, int lane)
    {
        for (int k = 0; k < Users; k++)
        {
            _paths[antenna * Users + k] = Entry(_trial, k, antenna / Antennas, lane);
        }
    }

    /// <summary>Column n becomes the rest and a share of the antenna's paths, on every lane.</summary>
    [MethodImpl(Hot)]
    private void SetColumn(int n, int antenna, double share)
    {
        for (int k = 0; k < Users; k++)
        {
            Complex entry = _rest[k] + share * _paths[antenna * Users + k];
            _h.Pointer[k * Waveguides + n] = new(All(entry.Real), All(entry.Imaginary));
        }
    }

    [MethodImpl(Inline)]
    private Complex Entry(ComplexLane* matrix, int k, int n, int lane)
    {
        double* entry = (double*)(matrix + k * Waveguides + n);
        return new(entry[lane], entry[Width + lane]);
    }
}
