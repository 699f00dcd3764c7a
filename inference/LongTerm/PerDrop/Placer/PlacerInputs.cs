using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.PerDrop.Placer;

/// <summary>What the placer is asked: a group on each waveguide, for the user that it is given.</summary>
/// <param name="Scenario">The scenario.</param>
/// <param name="Users">Those who are present.</param>
/// <param name="Assignment">The user of each waveguide.</param>
/// <param name="Reach">Where each waveguide's group can stand, or null for anywhere.</param>
internal sealed record PlacerQuery(
    Scenario Scenario,
    PositionEstimate[] Users,
    int[] Assignment,
    Interval[]? Reach = null
);

/// <summary>The rows of <see cref="PlacerInputs.Geometry"/>, by which the network's outputs become positions.</summary>
internal enum GroupGeometry
{
    Across,
    Nominal,
    Distance,
    From,
    To,
    HalfSpan,
    Index,
    Wavelength,
    CyclesPerGap,

    /// <summary>The least spacing, in wavelengths.</summary>
    Spacing,

    /// <summary>
    /// The cycles by which a unit of output changes a gap. It grows with the spread, as the need does.
    /// </summary>
    DetuningRange,
}

/// <summary>
/// The placer's inputs for a batch of queries with the same K, N and L. There is a token for each waveguide and, when
/// K &gt; N, for up to N of the users who have none. Every feature is free of units, so one model serves any room.
/// </summary>
internal sealed class PlacerInputs
{
    public const int PerToken = 20;
    public const int PerPair = 10;
    public const int GeometryRows = (int)GroupGeometry.DetuningRange + 1;

    /// <summary>A group's gaps are a cosine series with this many terms, so that any L has as many outputs.</summary>
    public const int GapTerms = 7;

    // A wide spread needs gaps up to a third of a cycle off. An exact position needs the whole group within a fiftieth.
    public const double WidestDetuning = 0.3;
    public const double FinestDetuning = 0.02;

    private readonly IReadOnlyList<PlacerQuery> _queries;
    private readonly ServingGeometry[][] _geometries;

    public PlacerInputs(IReadOnlyList<PlacerQuery> queries)
    {
        _queries = queries;
        _geometries = [.. queries.Select(Geometries)];
        Tokens = new float[Count * PerToken * Batch];
        Pairs = new float[Count * Count * PerPair * Batch];
        Geometry = new float[Count * GeometryRows * Batch];
        for (int b = 0; b < Batch; b++)
        {
            for (int i = 0; i < Count; i++)
            {
                AddToken(b, i);
                AddGeometry(b, i);
                for (int j = 0; j < Count; j++)
                {
                    AddPair(b, i, j);
                }
            }
        }
    }

    /// <summary>The graph's inputs, in the order of <see cref="All"/>.</summary>
    public static string[] Names { get; } = ["tokens", "pairs", "geometry", "gap_basis", "gap_sums"];

    /// <summary>The graph's outputs: each group's middle from its user, and its antennas from its middle.</summary>
    public static string[] Outputs { get; } = ["middle", "offsets"];

    public int Batch => _queries.Count;

    /// <summary>T, the number of tokens.</summary>
    public int Count => _geometries[0].Length;

    public int Antennas => _queries[0].Scenario.Waveguides.Antennas;

    public (float[] Values, long[] Shape)[] All =>
        [
            (Tokens, [Count, PerToken, Batch]),
            (Pairs, [Count, Count, PerPair, Batch]),
            (Geometry, [Count, GeometryRows, Batch]),
            (Matrix(Gaps, GapTerms, GapBasis), [Gaps, GapTerms]),
            (Matrix(Antennas, Gaps, GapSums), [Antennas, Gaps]),
        ];

    private float[] Tokens { get; }

    private float[] Pairs { get; }

    private float[] Geometry { get; }

    /// <summary>A lone antenna has one gap that counts for nothing, since runtimes differ on empty tensors.</summary>
    private int Gaps => Math.Max(1, Antennas - 1);

    /// <summary>
    /// One query's layout [waveguide, antenna] from the outputs, [T, 1, B] and [T, L, B]. It is not yet made feasible.
    /// </summary>
    public double[] Layout(int b, ReadOnlySpan<float> middle, ReadOnlySpan<float> offsets)
    {
        double[] layout = new double[_queries[b].Assignment.Length * Antennas];
        for (int i = 0; i < layout.Length; i++)
        {
            int n = i / Antennas;
            layout[i] = _geometries[b][n].User.Centre.X + middle[n * Batch + b] + offsets[i * Batch + b];
        }

        return layout;
    }

    private static ServingGeometry[] Geometries(PlacerQuery query)
    {
        (Scenario scenario, PositionEstimate[] users, int[] assignment, Interval[]? reach) = query;
        Interval anywhere = new(0, scenario.Area.Length);
        IEnumerable<ServingGeometry> groups = assignment.Select(
            (k, n) => new ServingGeometry(scenario, n, users[k], reach?[n] ?? anywhere)
        );
        if (users.Length <= assignment.Length)
        {
            return [.. groups];
        }

        // A user with no waveguide is seen from the nearest one, and the nearest such users count.
        IEnumerable<ServingGeometry> unassigned = Enumerable
            .Range(0, users.Length)
            .Except(assignment)
            .Select(k => users[k])
            .Select(user => new ServingGeometry(
                scenario,
                Enumerable.Range(0, assignment.Length).MinBy(n => user.Across(scenario, n)),
                user,
                anywhere
            ));
        return [.. groups, .. unassigned.OrderBy(geometry => geometry.Across).Take(assignment.Length)];
    }

    /// <summary>From any number to between −1 and 1.</summary>
    private static double Squash(double x) => x / Math.Sqrt(1 + x * x);

    private static float[] Matrix(int rows, int columns, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, rows * columns).Select(i => (float)entry(i / columns, i % columns))];

    private double GapBasis(int gap, int term) => term < Gaps ? double.CosPi(term * (gap + 0.5) / Gaps) : 0;

    /// <summary>The sum of the gaps before an antenna, less its mean over the antennas.</summary>
    private double GapSums(int antenna, int gap) => (gap < antenna ? 1 : 0) - (Antennas - 1.0 - gap) / Antennas;

    /// <summary>The constants only bring each feature to about ±1.</summary>
    [MethodImpl(Simd.Hot)]
    private void AddToken(int b, int i)
    {
        (Scenario scenario, PositionEstimate[] users, int[] assignment, _) = _queries[b];
        ServingGeometry geometry = _geometries[b][i];
        bool isUnassigned = i >= assignment.Length;
        double r = geometry.Distance;
        double sideways = Math.Abs(scenario.WaveguideY(geometry.Waveguide) - geometry.User.Centre.Y);
        double beamwidths = geometry.AngularSpread * Antennas * geometry.CyclesPerGap; // that the user is spread over
        double snrDb = 20 * Math.Log10(scenario.Link.Gain * scenario.Amplitude / r);
        int sharers = isUnassigned ? 1 : assignment.AsSpan().Count(assignment[i]);
        ReadOnlySpan<double> features =
        [
            isUnassigned ? 1 : 0,
            1 - 1.0 / sharers,
            Squash(Math.Log((double)users.Length / assignment.Length)),
            2.0 / assignment.Length - 0.5,
            Math.Log2(Antennas) / 2 - 1.5,
            2.0 / Antennas,
            Squash(4 * geometry.HalfSpan / r),
            2 * (scenario.Waveguides.EffectiveIndex - 1.5),
            2 * Squash(geometry.LargestCosine) - 1,
            2 - 2 / geometry.CyclesPerGap,
            2 * Squash((snrDb - 35) / 40),
            Squash(scenario.Waveguides.LossDbPerMetre * r),
            2 * sideways / r - 0.5,
            2 * geometry.Cosine(geometry.Nominal),
            2 * Squash((geometry.From - geometry.Nominal) / r) + 1,
            2 * Squash((geometry.To - geometry.Nominal) / r) - 1,
            3 * Squash(2 * geometry.AngularSpread) - 1,
            Math.Log(beamwidths + 0.1) / 1.5,
            2 * Squash(beamwidths / 2) - 1,
            Squash(
                Math.Min(geometry.User.Centre.X, scenario.Area.Length - geometry.User.Centre.X)
                    / (geometry.User.Spread + 1e-3)
            ),
        ];
        Store(features, Tokens, i, b);
    }

    /// <summary>
    /// How group i sees the user of token j, from its nominal place and from half a distance further on, where groups
    /// tend to stand.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddPair(int b, int i, int j)
    {
        Scenario scenario = _queries[b].Scenario;
        (ServingGeometry own, ServingGeometry other) = (_geometries[b][i], _geometries[b][j]);
        double along = own.User.Centre.X - other.User.Centre.X;
        double sideways = own.User.Centre.Y - other.User.Centre.Y;
        double across = other.User.Across(scenario, own.Waveguide);
        double DistanceFrom(double place) => Math.Sqrt((place + along) * (place + along) + across);
        double Steering(double place) => (place + along) / DistanceFrom(place) - own.Cosine(place); // in cos θ

        double aside = Math.Min(own.To, own.Nominal + own.Distance / 2);
        double apart = Math.Sqrt(along * along + sideways * sideways);
        double distanceBack = Math.Sqrt(along * along + own.User.Across(scenario, other.Waveguide));
        ReadOnlySpan<double> features =
        [
            i == j ? 1 : 0,
            i != j && apart == 0 ? 1 : 0,
            Squash(along / own.Distance),
            Squash(3 * Steering(own.Nominal)),
            Squash(3 * Steering(aside)),
            Squash(own.Distance / DistanceFrom(own.Nominal)) * 2 - 1,
            Squash(own.Distance / DistanceFrom(aside)) * 2 - 1,
            Squash(other.Distance / distanceBack) * 2 - 1,
            Squash(3 * other.User.Spread / DistanceFrom(aside)),
            1 - Squash(apart / (2 * (own.User.Spread + other.User.Spread) + 0.1 * own.Distance)),
        ];
        Store(features, Pairs, i * Count + j, b);
    }

    private void AddGeometry(int b, int i)
    {
        Scenario scenario = _queries[b].Scenario;
        ServingGeometry geometry = _geometries[b][i];
        double detuning = WidestDetuning * Squash(geometry.AngularSpread / WidestDetuning) + FinestDetuning / Antennas;
        ReadOnlySpan<double> rows =
        [
            geometry.Across,
            geometry.Nominal,
            geometry.Distance,
            geometry.From,
            geometry.To,
            geometry.HalfSpan,
            scenario.Waveguides.EffectiveIndex,
            scenario.Wavelength,
            geometry.CyclesPerGap,
            scenario.MinSpacing / scenario.Wavelength,
            geometry.CyclesPerGap * detuning,
        ];
        Store(rows, Geometry, i, b);
    }

    [MethodImpl(Simd.Inline)]
    private void Store(ReadOnlySpan<double> values, float[] tensor, int token, int b)
    {
        for (int row = 0; row < values.Length; row++)
        {
            tensor[(token * values.Length + row) * Batch + b] = (float)values[row];
        }
    }
}
