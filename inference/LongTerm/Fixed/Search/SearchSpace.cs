using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>What every thread of a search shares and only reads: the constraints, and a pool of drops.</summary>
internal sealed class SearchSpace
{
    // Up to 2¹⁸ drops, of about 2²³ numbers in all.
    private const int PoolNumbers = 1 << 23;
    private const int FewestDrops = 64;
    public const int MostDrops = 1 << 18;

    public SearchSpace(Scenario scenario, long seed, int mostDrops = MostDrops)
    {
        Scenario = scenario;
        FeasibleSets = FeasibleSet.All(scenario);
        int numbersPerDrop = 2 * scenario.Users.Count + new ChannelKernel(scenario, 1).Draws;
        int drops = Math.Clamp(PoolNumbers / numbersPerDrop, FewestDrops, mostDrops) / Simd.Width * Simd.Width;
        Pool = new(scenario, seed, drops);
        Clearance = scenario.Waveguides.Height - Pool.MeanHeight;
    }

    public Scenario Scenario { get; }

    public FeasibleSet[] FeasibleSets { get; }

    public DropPool Pool { get; }

    /// <summary>
    /// The waveguides' height above the average user: the scale on which it matters where a group stands.
    /// </summary>
    public double Clearance { get; }

    public int Waveguides => FeasibleSets.Length;

    public int Antennas => Scenario.Waveguides.Antennas;

    [MethodImpl(Simd.Inline)]
    public Span<double> Row(double[] layout, int n) => layout.AsSpan(n * Antennas, Antennas);

    public Layout ToLayout(double[] layout) => new(Waveguides, Antennas, layout);

    /// <summary>Puts the antennas of a waveguide in order and makes them feasible.</summary>
    public void Repair(double[] layout, int n)
    {
        Row(layout, n).Sort();
        FeasibleSets[n].Project(Row(layout, n));
    }

    /// <summary>The phase from waveguide n to an average user at this place.</summary>
    public PhaseAlignment AimAt(int n, Position target) =>
        new(
            Scenario,
            FeasibleSets[n],
            target.X,
            Math.Pow(Scenario.WaveguideY(n) - target.Y, 2) + Math.Pow(Clearance, 2)
        );

    /// <summary>The group that holds one antenna of a waveguide.</summary>
    public Range GroupOf(ReadOnlySpan<double> row, int antenna) => Layout.GroupOf(Scenario, row, antenna);

    /// <summary>
    /// The middle of the cluster around a place: the mean of the nearest of a few sampled users. It needs no user
    /// labels.
    /// </summary>
    public Position ClusterNear(Position place, ref Rng rng)
    {
        const int Sampled = 48;
        Span<Position> users = stackalloc Position[Sampled];
        Span<double> distances = stackalloc double[Sampled];
        for (int i = 0; i < Sampled; i++)
        {
            users[i] = Pool.AnyUser(ref rng);
            distances[i] = double.Hypot(users[i].X - place.X, users[i].Y - place.Y);
        }

        // One sample in K is of this user's cluster. Taking somewhat fewer keeps the neighbours' out.
        double shareOfCluster = rng.Uniform(0.4, 0.9);
        int nearest = Math.Max(1, (int)(Sampled * shareOfCluster / Pool.UsersPerDrop));
        distances.Sort(users);
        return Mean(users[..nearest]);
    }

    private static Position Mean(ReadOnlySpan<Position> users)
    {
        double x = 0;
        double y = 0;
        foreach (Position user in users)
        {
            x += user.X;
            y += user.Y;
        }

        return new(x / users.Length, y / users.Length);
    }
}
