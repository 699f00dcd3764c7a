using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PassML.Inference.LongTerm.Fixed.Search;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// Places for one drop where each waveguide has a list of settings: switched antennas, or one antenna on few points.
/// It is exact for one user, and wherever the lists have few enough combinations to try them all. Otherwise each
/// waveguide in turn takes its best setting, from many starts. A list that is too long is cut to the sets of points
/// that are in phase at some user, and then to the neighbours of the best.
/// </summary>
internal sealed unsafe class ActivationSearch : IDropPlacer
{
    /// <summary>The longest list that is held whole.</summary>
    private const int MostSettings = 1 << 16;

    /// <summary>A lone antenna with more points than this is better placed by slopes.</summary>
    private const int MostLonePoints = 1024;

    // At effort 1: the combinations that are all tried, and otherwise the packs to spend, on at least so many starts.
    private const double MostCombinations = 1 << 18;
    private const double UsualWork = 8192;
    private const double FewestStarts = 24;

    /// <summary>Phases at which points are gathered for each user.</summary>
    private const int Phases = 24;

    private const int MostRefinements = 12;

    private readonly Scenario _scenario;
    private readonly double _effort;
    private readonly ChannelKernel _channel;
    private readonly RateKernel _rate;
    private readonly DropPacks _drop;
    private readonly ActivationPatterns[] _settings;
    private readonly double[][]?[] _whole;
    private readonly ActivationTable[] _tables;
    private readonly Buffer<ComplexLane> _h;
    private long _work;

    /// <param name="scenario">
    /// The scenario, for those who are present. What is random about its channel is left out.
    /// </param>
    /// <param name="effort">Scales the work, and the size up to which it is exact.</param>
    public ActivationSearch(Scenario scenario, double effort)
    {
        (_scenario, _effort) = (scenario, effort);
        _channel = new(scenario, scenario.Link.Gain, scenario.Effects(without: EffectTraits.Sampled));
        _rate = RateKernel.For(new(_channel.Users, _channel.Waveguides, scenario.Link));
        _drop = new(_channel, 1);
        _settings =
        [
            .. FeasibleSet.All(scenario).Select(feasible => new ActivationPatterns(feasible, _channel.Antennas)),
        ];
        _whole = [.. _settings.Select(settings => settings.Count <= MostSettings ? settings.All().ToArray() : null)];
        _tables = [.. _settings.Select((_, n) => new ActivationTable(n, _channel))];
        _h = new(_channel.Users * _channel.Waveguides);
    }

    public static bool Suits(Scenario scenario) =>
        scenario.Waveguides.Switched
        || (
            scenario.Waveguides.Antennas == 1
            && FeasibleSet
                .All(scenario)
                .All(feasible => feasible.IsDiscrete && !feasible.Points().Skip(MostLonePoints).Any())
        );

    public double[] Place(PositionEstimate[] users, Rng rng)
    {
        _drop.Load(PositionEstimate.AsDrop(users), 0);
        for (int n = 0; n < _tables.Length; n++)
        {
            _tables[n].Fill(_whole[n] ?? InPhase(n), _drop[0]);
        }

        double combinations = _tables.Aggregate(1.0, (product, table) => product * table.Rows.Length);
        Choice best =
            _scenario.Users.Count == 1 ? Climb([.. _tables.Select(Strongest)])
            : combinations <= MostCombinations * _effort ? TryAll()
            : ClimbFromMany(ref rng);
        best = _whole.Contains(null) ? Refine(best) : best;
        return [.. _tables.SelectMany((table, n) => table.Rows[best.Settings[n]])];
    }

    /// <summary>A lone user gains from ‖h‖², to which each waveguide adds on its own.</summary>
    private static int Strongest(ActivationTable table) =>
        Enumerable.Range(0, table.Rows.Length).MaxBy(setting => table.Entry(setting, 0).Magnitude);

    private Choice TryAll()
    {
        int[] settings = new int[_tables.Length];
        Choice best = new([.. settings], double.NegativeInfinity);
        Hold(settings);
        for (int n = 0; n < settings.Length; )
        {
            double value = TakeBest(0, settings, double.NegativeInfinity);
            best = value > best.Value ? new([.. settings], value) : best;

            // The other waveguides count up like the digits of a number.
            for (n = 1; n < settings.Length; n++)
            {
                settings[n] = (settings[n] + 1) % _tables[n].Rows.Length;
                _tables[n].Hold(settings[n], _h);
                if (settings[n] > 0)
                {
                    break;
                }
            }
        }

        return best;
    }

    /// <summary>Every other start keeps half of the best so far.</summary>
    private Choice ClimbFromMany(ref Rng rng)
    {
        Choice best = new(new int[_tables.Length], double.NegativeInfinity);
        _work = 0;
        for (int start = 0; start < FewestStarts * _effort || _work < UsualWork * _effort; start++)
        {
            int[] settings = [.. best.Settings];
            for (int n = 0; n < settings.Length; n++)
            {
                settings[n] = start % 2 == 0 || rng.Chance(0.5) ? rng.Below(_tables[n].Rows.Length) : settings[n];
            }

            Choice climbed = Climb(settings, first: rng.Below(settings.Length));
            best = climbed.Value > best.Value ? climbed : best;
        }

        return best;
    }

    private Choice Climb(int[] settings, int first = 0)
    {
        Hold(settings);
        double value = _rate.Value(_h).ToScalar();
        for (int n = first, settled = 0; settled < settings.Length; n = (n + 1) % settings.Length)
        {
            double before = value;
            value = TakeBest(n, settings, value);
            settled = value > before ? 1 : settled + 1;
        }

        return new(settings, value);
    }

    /// <summary>Gives waveguide n its best setting, if that beats the value, and returns the value then.</summary>
    [MethodImpl(Simd.Hot)]
    private double TakeBest(int n, int[] settings, double value)
    {
        ActivationTable table = _tables[n];
        for (int pack = 0; pack < table.Packs; pack++)
        {
            table.Spread(pack, _h);
            Lane values = _rate.Value(_h);
            for (int lane = 0; lane < Simd.Width; lane++)
            {
                if (values[lane] > value)
                {
                    (value, settings[n]) = (values[lane], pack * Simd.Width + lane);
                }
            }
        }

        _work += table.Packs;
        table.Hold(settings[n], _h);
        return value;
    }

    private void Hold(int[] settings)
    {
        for (int n = 0; n < settings.Length; n++)
        {
            _tables[n].Hold(settings[n], _h);
        }
    }

    /// <summary>
    /// For each user and phase, the points whose paths lie the furthest that way: the best one, the best two, and so
    /// on.
    /// </summary>
    private double[][] InPhase(int n)
    {
        (ActivationPatterns settings, ActivationTable table) = (_settings[n], _tables[n]);
        table.Fill([.. settings.Points.Select(x => settings.Row([x]))], _drop[0]);
        List<double[]> rows = [.. table.Rows];
        foreach (
            (int k, int phase) in from k in Enumerable.Range(0, _channel.Users)
            from phase in Enumerable.Range(0, Phases)
            select (k, phase)
        )
        {
            Complex rotation = Complex.FromPolarCoordinates(1, 2 * Math.PI * phase / Phases);
            double[] along = [.. settings.Points.Select((_, point) => (table.Entry(point, k) * rotation).Real)];
            double[] ranked =
            [
                .. settings
                    .Points.Index()
                    .Where(point => along[point.Index] > 0)
                    .OrderByDescending(point => along[point.Index])
                    .Select(point => point.Item),
            ];
            rows.AddRange(
                Enumerable
                    .Range(1, Math.Min(ranked.Length, _channel.Antennas))
                    .Select(count => settings.Row(ranked.Take(count)))
            );
        }

        return [.. rows];
    }

    private Choice Refine(Choice best)
    {
        double before = double.NegativeInfinity;
        for (int round = 0; round < MostRefinements && best.Value > before; round++)
        {
            for (int n = 0; n < _tables.Length; n++)
            {
                double[] row = _tables[n].Rows[best.Settings[n]];
                _tables[n].Fill([row, .. _settings[n].Neighbours(row).Take(MostSettings)], _drop[0]);
            }

            before = best.Value;
            best = Climb(new int[_tables.Length]);
        }

        return best;
    }

    /// <summary>A setting of each waveguide, by its number in that one's table.</summary>
    private sealed record Choice(int[] Settings, double Value);
}
