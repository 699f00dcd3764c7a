using System.Runtime.CompilerServices;

namespace PassML.Inference;

/// <summary>What every thread of a search shares and only reads: the constraints, and a pool of drops on lanes.</summary>
internal sealed class SearchSpace
{
    public SearchSpace(Scenario scenario, long seed)
    {
        (Scenario, Tracks) = (scenario, Track.All(scenario));
        ChannelKernel kernel = new(scenario, 1);

        // Up to 2¹⁸ drops in about 64 MB.
        int drops = Math.Clamp((1 << 23) / (2 * kernel.Users + kernel.Draws), 64, 1 << 18) & -Simd.Width;
        Users = new DropSource(scenario, seed, DropPurpose.Search).Draw(drops);
        Pool = new(kernel, drops / Simd.Width);
        Pool.Load(Users, 0, kernel);
    }

    public Scenario Scenario { get; }

    public Track[] Tracks { get; }

    public UserBatch Users { get; }

    public DropBlocks Pool { get; }

    public int Waveguides => Tracks.Length;

    public int Antennas => Scenario.Waveguides.Antennas;

    [MethodImpl(Simd.Inline)]
    public Span<double> Row(double[] layout, int n) => layout.AsSpan(n * Antennas, Antennas);

    public Layout ToLayout(double[] layout) => new(Waveguides, Antennas, layout);

    /// <summary>Puts the antennas of a waveguide in order and makes them feasible.</summary>
    public void Repair(double[] layout, int n)
    {
        Row(layout, n).Sort();
        Tracks[n].Project(Row(layout, n));
    }

    public Position AnyUser(ref Rng rng) => Users.Values[rng.Below(Users.Values.Length)];

    /// <summary>The middle of the crowd around a place: the mean of the nearest of a few sampled users. It needs no user labels.</summary>
    public Position CrowdNear(Position place, ref Rng rng)
    {
        const int Sampled = 48;
        Span<Position> users = stackalloc Position[Sampled];
        Span<double> distances = stackalloc double[Sampled];
        for (int i = 0; i < Sampled; i++)
        {
            users[i] = AnyUser(ref rng);
            distances[i] = double.Hypot(users[i].X - place.X, users[i].Y - place.Y);
        }

        distances.Sort(users);
        return Mean(users[..Math.Max(1, (int)(Sampled * rng.Uniform(0.4, 0.9) / Users.Users))]);
    }

    public static Position Mean(ReadOnlySpan<Position> users)
    {
        (double x, double y) = (0, 0);
        foreach (Position user in users)
        {
            (x, y) = (x + user.X, y + user.Y);
        }

        return new(x / users.Length, y / users.Length);
    }
}
