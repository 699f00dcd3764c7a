namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// The antennas are dealt out to the users in turn, and each is at its user's x, with no regard to phase.
/// </summary>
internal sealed class AboveRule(Scenario scenario) : IDropPlacer
{
    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);

    public double[] Place(PositionEstimate[] users, Rng rng)
    {
        int antennas = scenario.Waveguides.Antennas;
        double[] layout =
        [
            .. Enumerable.Range(0, _feasibleSets.Length * antennas).Select(i => users[i % users.Length].Centre.X),
        ];
        for (int n = 0; n < _feasibleSets.Length; n++)
        {
            Span<double> row = layout.AsSpan(n * antennas, antennas);
            row.Sort();
            _feasibleSets[n].Project(row);
        }

        return layout;
    }
}
