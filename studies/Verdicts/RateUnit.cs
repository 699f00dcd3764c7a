using System.Globalization;

namespace PassML.Studies;

/// <summary>How a link's figures are shown to people: in Mbit/s where there is a bandwidth.</summary>
/// <param name="Name">The unit.</param>
/// <param name="Scale">From bit/s/Hz, or from the objective's own unit.</param>
internal sealed record RateUnit(string Name, double Scale)
{
    public static RateUnit OfUsers(Scenario scenario) =>
        scenario.Band is { } band ? new(scenario.MbpsUnit, band.WidthMHz) : new(Panel.RateUnit, 1);

    public static RateUnit OfObjective(Scenario scenario) =>
        scenario.Link.ObjectiveToMbps is null ? new(scenario.Link.Rule.Unit, 1) : OfUsers(scenario);

    /// <summary>Whole Mbit/s are enough for a wide band.</summary>
    private bool IsCoarse => Scale >= 50;

    public string Text(double rate) => (rate * Scale).ToString(IsCoarse ? "F0" : "F2", CultureInfo.InvariantCulture);

    /// <summary>With its interval.</summary>
    public string Text(RunningMean rate) => rate.Text(IsCoarse ? "F0" : "F2", Scale);

    /// <summary>"+1.2 ± 0.8". A difference is smaller than a rate, so it keeps a decimal.</summary>
    public string Signed(RunningMean gain) =>
        (gain.Mean < 0 ? "−" : "+") + gain.Text(IsCoarse ? "F1" : "F2", Scale).TrimStart('-');
}
