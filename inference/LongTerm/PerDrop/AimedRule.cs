using PassML.Inference.LongTerm.Fixed.Search;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// The closed-form rule: each waveguide has one group above its user, in phase there. It takes no account of spread.
/// </summary>
internal sealed class AimedRule(Scenario scenario) : IDropPlacer
{
    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);

    public double[] Place(PositionEstimate[] users, Rng rng) =>
        Place(scenario, _feasibleSets, users, new Assignments(scenario, users).Nearest());

    /// <summary>[waveguide, antenna], given the user of each waveguide.</summary>
    public static double[] Place(
        Scenario present,
        FeasibleSet[] feasibleSets,
        PositionEstimate[] users,
        int[] assignment
    )
    {
        int antennas = present.Waveguides.Antennas;
        double[] layout = new double[feasibleSets.Length * antennas];
        for (int n = 0; n < feasibleSets.Length; n++)
        {
            PositionEstimate user = users[assignment[n]];
            Span<double> group = layout.AsSpan(n * antennas, antennas);
            new PhaseAlignment(present, feasibleSets[n], user.Centre.X, user.Across(present, n)).Focus(
                group,
                user.Centre.X,
                skip: 0
            );
            feasibleSets[n].Project(group);
        }

        return layout;
    }
}
