using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;

namespace PassML.Studies;

/// <summary>A finished simulation in results.json and in words.</summary>
/// <param name="run">What was run.</param>
/// <param name="steps">Its length.</param>
/// <param name="loop">Its controller and motors.</param>
/// <param name="series">Its rates.</param>
/// <param name="ceiling">With pilots: the rates of a known channel.</param>
internal sealed class SimulationSummary(
    Simulation run,
    long steps,
    ControlLoop loop,
    RateSeries series,
    Evaluation? ceiling
)
{
    private readonly Scenario _scenario = run.Scenario;

    private readonly RunResults _results = new(run.Scenario, steps, loop, series, ceiling);

    private double Seconds => _results.Seconds;

    private bool IsTrace => _scenario.Users.Distribution is TraceUsers;

    public Summary ToSummary() => new(Figures(), Describe());

    private JsonObject Figures() =>
        _results.ToJson(
            run.ControllerName,
            run.Options,
            run is { Layout: null, Layouts: null } ? run.SearchesAhead : null
        );

    private string Describe()
    {
        string figure = $"{_scenario.Link.ObjectiveName} of {series.Result.ObjectiveText} {_scenario.Link.Rule.Unit}";
        string?[] sentences =
        [
            $"Over {Seconds:0.###} s the {run.Subject} gives a mean {figure}.",
            Delivery(),
            series.Result.BlockErrorRate is { } lost ? $"{100 * lost:F1} % of the blocks are lost." : null,
            series.Result.OutageShare is { } outage
                ? $"Users are at the target for {1 - outage:P1} of the time."
                : null,
            Movement(),
            IsTrace && run.Layout is not null
                ? "If this layout was searched on this trace, most of these steps shaped it."
                : null,
            ceiling is null
                ? null
                : $"The rates are from pilots, with the {run.Predicting} predictor; "
                    + $"a known channel, with ideal rates, would give {ceiling.ObjectiveText}.",
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    private string Movement()
    {
        double speed = loop.MetresTravelled / (_scenario.Waveguides.Count * _scenario.Waveguides.Antennas) / Seconds;
        string milliseconds = Names.Roughly(1000 * loop.DecidingSeconds / loop.Decisions);
        string deciding = run.Layouts is null ? $", and a decision takes {milliseconds} ms" : "";
        return speed > 0 ? $"An antenna moves at {speed:G2} m/s on average{deciding}." : "The antennas stand still.";
    }

    /// <summary>What each person gets, where the scenario has a radio and a bandwidth.</summary>
    private string? Delivery()
    {
        if (run.Predicting is null || _scenario.Band is not { WidthMHz: var width })
        {
            return null;
        }

        string InMbps(RunningMean rate) => rate.Text(rate.Mean * width < 100 ? "F1" : "F0", scale: width);
        string headline = _scenario.Link.ObjectiveToMbps is null
            ? $"The users get {InMbps(series.Result.SumRate)} Mbit/s in all"
            : $"That is {InMbps(series.Result.Objective)} Mbit/s";
        string fifth = Names.Roughly(series.Result.UserRateQuantile(0.05) * width);
        string means = _results.UserMeansMbps is { } each
            ? $" The users' means are {string.Join(", ", each.Select(Names.Roughly))}."
            : "";
        string ideal = _scenario.HasIdealCarrier ? " These Mbit/s are ideal; \"nr\" gives a real carrier's." : "";
        return $"{headline}, and the 5th percentile of a user's rate is {fifth}.{means}{ideal}";
    }
}
