namespace PassML.Core;

/// <summary>
/// Random blockage. In each drop, each path of length r is clear with the probability exp(−decay·r^exponent), and
/// otherwise carries nothing.
/// </summary>
/// <param name="Decay">Per metre to the power of the exponent.</param>
/// <param name="Exponent">Usually 1, or 2 in dense clutter.</param>
public sealed record LineOfSight(double Decay, double Exponent = 1)
{
    internal static void Check(Scenario scenario)
    {
        long paths = (long)scenario.Users.Count * scenario.Waveguides.Count * scenario.Waveguides.Antennas;
        ScenarioRules.Require(
            scenario.LineOfSight is null || paths <= Limits.RandomPaths,
            "lineOfSight",
            $"a drop has {paths} paths, over the limit of {Limits.RandomPaths}"
        );
    }
}
