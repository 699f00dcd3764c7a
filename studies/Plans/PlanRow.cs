using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>One design's results in a plan.</summary>
public sealed class PlanRow
{
    internal PlanRow(
        string title,
        Deployment deployment,
        LayoutFigures figures,
        RunningMean gain,
        IReadOnlyList<Evaluation> underError
    )
    {
        Title = title;
        Deployment = deployment;
        (Result, Delivered) = figures;
        Gain = gain;
        UnderError = underError;
    }

    /// <summary>Its name for people.</summary>
    public string Title { get; }

    /// <summary>Its antennas.</summary>
    public Layout Layout => Deployment.Placement.Layout;

    /// <summary>Its figures on the plan's common drops.</summary>
    public Evaluation Result { get; }

    /// <summary>Its mean objective less the even layout's, in bit/s/Hz.</summary>
    public double GainOverEven => Gain.Mean;

    /// <summary>Half the width of that gain's 95 % interval, from the differences drop by drop.</summary>
    public double GainInterval95 => Gain.Interval95;

    /// <summary>
    /// Its figures at each of <see cref="Plan.ErrorsMm"/>; none for the conventional array, which has no pinched
    /// antennas, or for the capacity.
    /// </summary>
    public IReadOnlyList<Evaluation> UnderError { get; }

    /// <summary>
    /// What it delivers from pilots, where <see cref="Result"/> is for a known channel. With fair scheduling or
    /// link adaptation that is delivered itself, and this is null.
    /// </summary>
    public Evaluation? Delivered { get; }

    internal Deployment Deployment { get; }

    internal RunningMean Gain { get; }

    internal (string Key, JsonNode? Value)[] Figures() =>
        [
            ("method", Deployment.Design.Name),
            ("precoder", Deployment.PrecoderName),
            .. Result.Figures(),
            ("interval95", Result.SumRate.Interval95OrNull),
            ("gainOverEven", GainOverEven),
            ("gainInterval95", Gain.Interval95OrNull),
            .. Plan.ErrorsMm.Select(FigureUnderError),
            .. DeliveredFigures(),
            .. Result.Intervals().Where(interval => interval.Key != "interval95"),
        ];

    private (string Key, JsonNode? Value) FigureUnderError(double mm, int index) =>
        (FormattableString.Invariant($"meanSumRateAt{mm}mm"), UnderError.ElementAtOrDefault(index)?.MeanSumRate);

    private (string Key, JsonNode? Value)[] DeliveredFigures() =>
        Deployment.Scenario is { HasLink: true, ReportsDelivered: false }
            ?
            [
                ("deliveredMeanObjective", Delivered?.MeanObjective),
                ("deliveredInterval95", Delivered?.Objective.Interval95OrNull),
            ]
            : [];
}
