namespace PassML.Core;

/// <summary>How a room runs over time.</summary>
/// <param name="Step">Seconds from one drop to the next.</param>
/// <param name="Period">Seconds from one decision on the antennas to the next.</param>
/// <param name="MotorSpeed">An antenna's top speed, in m/s.</param>
public sealed record Motion(double Step, double Period, double MotorSpeed)
{
    /// <summary>A period that is a whole number of steps but for rounding counts as one.</summary>
    private const double Rounding = 1e-9;

    /// <summary>
    /// The standard deviation, along each axis, of the positions that a controller is told, in metres.
    /// </summary>
    public double PositioningError { get; init; }

    /// <summary>
    /// How far a hand shakes each user along each axis, at 2 Hz, in metres. It matters only with pilots.
    /// </summary>
    public double Sway { get; init; }

    /// <summary>The most steps from one decision to the next.</summary>
    internal int StepsPerPeriod => (int)Math.Ceiling(Period / Step - Rounding);

    /// <summary>Whether this is the first step at or after a whole number of periods.</summary>
    internal bool DecidesAt(long step) => step == 0 || PeriodsBy(step) > PeriodsBy(step - 1);

    internal void Check()
    {
        ScenarioRules.Require(
            Period >= Step,
            "motion.period",
            $"{Period} s is shorter than the step of {Step} s, and there is at most one decision in a step"
        );
        ScenarioRules.Require(
            Period / Step <= Limits.StepsPerPeriod,
            "motion.period",
            $"is over the limit of {Limits.StepsPerPeriod} steps"
        );
        Bounds.Spread.Check(PositioningError, "motion.positioningError");
    }

    private long PeriodsBy(long step) => (long)(step * Step / Period + Rounding);
}
