namespace PassML.Inference.LongTerm.Fixed.Search;

/// <summary>
/// A layout of groups aimed at clusters of users, with the waveguides dealt out to the clusters at random or in order
/// of y.
/// </summary>
internal static class AimedStart
{
    /// <summary>How often each waveguide has all its antennas in one group.</summary>
    private const double OneGroupChance = 0.6;

    /// <summary>Otherwise it has two, and perhaps one more for each this many antennas.</summary>
    private const int AntennasPerExtraGroup = 6;

    public static double[] Draw(SearchSpace space, Rng rng)
    {
        int antennas = space.Antennas;
        int wanted = rng.Chance(OneGroupChance) ? 1 : 2 + rng.Below(Math.Max(1, antennas / AntennasPerExtraGroup));
        int groups = Math.Min(antennas, wanted);

        // Half the starts have their groups straight above the clusters, and the rest up to about a ceiling's height
        // aside.
        double stray = rng.Chance(0.5) ? 0 : rng.Uniform(0, 1);
        double[] layout = new double[space.Waveguides * antennas];
        for (int group = 0; group < groups; group++)
        {
            Range members = (group * antennas / groups)..((group + 1) * antennas / groups);
            foreach ((int n, Position target) in Targets(space, ref rng).Index())
            {
                double centre = target.X + stray * space.Clearance * rng.Normal();
                space.AimAt(n, target).Focus(space.Row(layout, n)[members], centre, skip: 0);
            }
        }

        for (int n = 0; n < space.Waveguides; n++)
        {
            space.Repair(layout, n);
        }

        return layout;
    }

    /// <summary>A cluster for each waveguide: those around the users of one drop.</summary>
    private static Position[] Targets(SearchSpace space, ref Rng rng)
    {
        Position[] users = space.Pool.AnyDrop(ref rng);
        rng.Shuffle(users.AsSpan());
        Position[] targets = new Position[space.Waveguides];
        for (int n = 0; n < targets.Length; n++)
        {
            targets[n] = space.ClusterNear(users[n % users.Length], ref rng);
        }

        if (rng.Chance(0.5))
        {
            Array.Sort(targets, (a, b) => a.Y.CompareTo(b.Y));
        }

        return targets;
    }
}
