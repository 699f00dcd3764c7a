using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// The margin by which the least power is under the limit, in dB; 0 for a drop that cannot meet its targets.
/// </summary>
internal sealed unsafe class MinPowerRule : ObjectiveRule
{
    public static MinPowerRule Instance { get; } = new();

    public override string Name => "power margin";

    public override string Unit => "dB";

    public override bool HasTargets => true;

    public override Precoder FastPrecoder => Precoder.MinPower;

    public override PlottedFigure Plotted(Link link) =>
        new("meanPowerDbm", "powerStandardError", "meanPowerDbmInterval95", "mean least power (dBm)");

    /// <summary>The rates say nothing of it. <see cref="Evaluation"/> takes it from the beamformers.</summary>
    public override double Score(ReadOnlySpan<double> rates, ReadOnlySpan<double> weights, Link link) => 0;

    public override Lane OnLanes(Problem problem, Lane* rates, Lane* slopes) =>
        throw new NotSupportedException("No scheme has a least power.");

    /// <summary>It iterates as max-min does.</summary>
    public override double Cost(double users, double waveguides) => 15 * users * users * (users + waveguides);

    public override RateKernel CreateKernel(Problem problem) => new PowerMargin(problem);
}
