namespace PassML.Core;

/// <summary>
/// Each block's rate is chosen before it is sent, from the table of an NR modem, and the block arrives whole or not at
/// all.
/// </summary>
/// <param name="BlockErrorRate">The share of blocks that may be lost.</param>
public sealed record LinkAdaptation(double BlockErrorRate = 0.1)
{
    internal static void Check(Scenario scenario)
    {
        const string Key = "linkAdaptation";
        if (scenario.LinkAdaptation is not null)
        {
            ScenarioRules.Require(
                scenario.Pilots is not null,
                Key,
                $"needs pilots, since it chooses rates from a forecast"
            );
            ScenarioRules.Require(
                scenario.Modem?.NrName is not null,
                Key,
                $"needs \"modem\": \"nr-256qam\" or \"nr-64qam\", whose table it chooses from"
            );
        }
    }
}
