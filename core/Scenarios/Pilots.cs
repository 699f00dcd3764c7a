namespace PassML.Core;

/// <summary>
/// How the base station measures its channel: in a round, every user sends a pilot. Times are in seconds.
/// </summary>
/// <param name="Period">From one round to the next.</param>
/// <param name="Delay">From a round until beamformers that are made from it can be used.</param>
/// <param name="PowerDbm">Each user's.</param>
public sealed record Pilots(double Period, double Delay, double PowerDbm)
{
    internal const int Instants = 4;

    /// <summary>The part of each period that is lost to data.</summary>
    public double Duration { get; init; }

    internal double DataShare => 1 - Duration / Period;

    /// <summary>
    /// Four instants, in seconds after a round, spread evenly over the period in which it is the newest usable one.
    /// </summary>
    internal double[] Ahead => [.. Enumerable.Range(0, Instants).Select(i => Delay + Period * (i + 0.5) / Instants)];

    internal void Check(Scenario scenario)
    {
        Bounds.Dbm.Check(PowerDbm, "pilots.powerDbm");
        ScenarioRules.Require(
            Duration >= 0 && Duration < Period,
            "pilots.duration",
            $"must be from 0 to below the period of {Period} s, but is {Duration}"
        );
        (bool Fails, string Cause)[] rules =
        [
            (!scenario.CsiModel.IsExact, "are where the channel's error comes from, so leave out csiError"),
            (
                scenario.RicianFactorDb is not null,
                "need a channel that changes as people move, and Rician scattering has no such model; use surfaces"
            ),
            (scenario.Waveguides.Switched, "are for antennas that slide, and these are switched"),
            (scenario.Link.Scheme is not null, "are for downlink beams, so leave out access and direction"),
            (
                scenario.Link.Rule.HasTargets,
                $"cannot promise each user a target, as {scenario.Link.OtherObjective} does; use max-min"
            ),
        ];
        Array.ForEach(rules, rule => ScenarioRules.Require(!rule.Fails, "pilots", $"{rule.Cause}"));
    }
}
