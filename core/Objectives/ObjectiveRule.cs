using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// All that depends on what is maximised. A new objective is a value of <see cref="Objective"/>, a subclass, and a line
/// in <see cref="Of"/>.
/// </summary>
internal abstract unsafe class ObjectiveRule
{
    /// <summary>What is averaged over drops, in words: "sum rate".</summary>
    public abstract string Name { get; }

    public virtual string Unit => "bit/s/Hz";

    /// <summary>What a sweep draws.</summary>
    public virtual PlottedFigure Plotted(Link link) =>
        new("meanObjective", "objectiveStandardError", "objectiveInterval95", $"mean {link.ObjectiveName} ({Unit})");

    /// <summary>
    /// Whether each user has a target. That needs an exact channel and one narrow band, and the objective's slope is
    /// then not that of the rates with the beamformers held fixed.
    /// </summary>
    public virtual bool HasTargets => false;

    public virtual bool TakesWeights => false;

    /// <summary>
    /// α of a scheduler that pursues it over time, by weighing each user by its mean rate to the power −α.
    /// </summary>
    public virtual double Fairness => 0;

    /// <summary>The fast precoder that maximises it.</summary>
    public abstract Precoder FastPrecoder { get; }

    /// <summary>What evaluating a drop with that precoder costs, against its <see cref="RateKernel"/>.</summary>
    public virtual double EvaluationCost => 1;

    public static ObjectiveRule Of(Objective objective) =>
        objective switch
        {
            Objective.SumRate => SumRateRule.Instance,
            Objective.MaxMin => MaxMinRule.Instance,
            Objective.ProportionalFair => FairRule.Instance,
            Objective.MinPower => MinPowerRule.Instance,
            Objective.Outage => OutageRule.Instance,
            _ => throw new InputException($"{(int)objective} is not an objective", place: "objective"),
        };

    /// <summary>The strongest precoder that is practical for this many users: what layouts are reported with.</summary>
    public virtual Precoder StrongestPrecoder(int users) => FastPrecoder;

    /// <summary>The objective of one drop, from the rates and any weights of the users who are present.</summary>
    public abstract double Score(ReadOnlySpan<double> rates, ReadOnlySpan<double> weights, Link link);

    /// <summary>
    /// The same for a search under a <see cref="Scheme"/>, on lanes and smooth, with its slope for each rate.
    /// </summary>
    public abstract Lane OnLanes(Problem problem, Lane* rates, Lane* slopes);

    /// <summary>Roughly the operations that its <see cref="RateKernel"/> takes for a drop.</summary>
    public abstract double Cost(double users, double waveguides);

    /// <summary>What a layout search maximises.</summary>
    public abstract RateKernel CreateKernel(Problem problem);
}

/// <summary>A figure of the results by its key, with the keys of its standard error and its interval.</summary>
internal sealed record PlottedFigure(string Key, string ErrorKey, string IntervalKey, string Label);
