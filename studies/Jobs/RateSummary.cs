using System.Globalization;
using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>An evaluation as the jobs report it: in JSON, in lines of text, and as a row of a comparison.</summary>
internal static class RateSummary
{
    public static (string Key, JsonNode? Value)[] Figures(string method, Evaluation result) =>
        [
            ("method", method),
            .. result.Figures(),
            ("solveSeconds", result.SolveSeconds),
            .. result.Intervals(),
            ("mbpsAreIdeal", result.MeanSumRateMbps is null ? null : true),
        ];

    /// <summary>The sizes of the problem. Where people come and go, "users" is the most at once.</summary>
    public static (string Key, JsonNode? Value)[] Sizes(int users, int waveguides, Evaluation result) =>
        [("users", users), ("waveguides", waveguides), ("meanUsers", result.MeanPresent)];

    /// <summary>The titles over <see cref="Cells"/>.</summary>
    public static IEnumerable<string> Titles(Link link, string gain, string mbpsUnit = "ideal Mbit/s")
    {
        string objective =
            char.ToUpperInvariant(link.ObjectiveName[0])
            + link.ObjectiveName[1..]
            + (link.Rule.Unit == Panel.RateUnit ? "" : $" ({link.Rule.Unit})");
        string?[] extra =
        [
            link.BandwidthMHz is null ? null : $"Sum in {mbpsUnit}",
            link.RateTarget is null ? null : "At target",
            .. link.SinrTargetDb is null ? [] : (string[])["Power in dBm", "Infeasible"],
        ];
        string[] usual = ["Sum rate", gain, "Unserved", "5th percentile", "Jain", .. extra.OfType<string>()];
        return link.IsPlainSumRate ? usual : [objective, .. usual];
    }

    public static IEnumerable<string> Cells(Link link, Evaluation result, string gain)
    {
        string?[] extra =
        [
            link.BandwidthMHz is { } band ? result.SumRate.Text("F1", scale: band) : null,
            result.OutageShare is { } outage ? $"{1 - outage:P1}{Margin(result.Outage, "F1")}" : null,
            .. result.InfeasibleShare is { } share
                ? [result.MeanPowerDbm is null ? "" : result.PowerDbm.Text("F2"), $"{share:P1}"]
                : Array.Empty<string>(),
        ];
        string[] usual =
        [
            result.SumRateText,
            gain,
            $"{result.UnservedShare:P1}",
            $"{result.UserRateQuantile(0.05):F2}",
            $"{result.JainIndex:F3}",
            .. extra.OfType<string>(),
        ];
        return link.IsPlainSumRate ? usual : [result.ObjectiveText, .. usual];
    }

    /// <summary>What an objective with a target adds to a sentence on its mean, if anything.</summary>
    public static string OnTargets(Link link, Evaluation result) =>
        result.InfeasibleShare is { } share ? $" In all: {Power(link, result, share)}." : "";

    public static string Gain(double mean, double interval, long drops) =>
        RunningMean.SignedText(mean, drops > 1 ? interval : null);

    public static IEnumerable<string> Lines(string method, Link link, Evaluation result)
    {
        string interval = result.Drops > 1 ? " (95 %)" : "";
        double microseconds = result.SolveSeconds / result.Drops * 1e6;
        string time = microseconds > 0 ? $", {Names.Roughly(microseconds)} µs per drop" : "";
        string drops = Names.Counted(result.Drops, "drop");
        yield return $"{method}: mean sum rate {result.SumRate.Text("F3")} bit/s/Hz{interval} over {drops}{time}";

        string present = result.MeanPresent is { } mean ? $"{mean:F1} present on average, " : "";
        string unserved =
            $"{result.UnservedShare:P1} unserved (someone in {result.DropsWithUnservedShare:P1} of drops)";
        string weakest = $"5th-percentile rate {result.UserRateQuantile(0.05):F2} bit/s/Hz";
        yield return $"users: {present}{unserved}, {weakest}, Jain's index {result.JainIndex:F3}";
        if (result.InfeasibleShare is { } infeasible)
        {
            yield return Power(link, result, infeasible);
        }
        else if (!link.IsPlainSumRate)
        {
            yield return $"mean {link.ObjectiveName}: {result.Objective.Text("F3")} {link.Rule.Unit}";
        }

        if (link.BandwidthMHz is { } band)
        {
            string each = $"{result.MeanSumRateMbps / result.MeanUsers:F1} for the mean user";
            string weak = $"{result.UserRateQuantile(0.05) * band:F1} at the 5th percentile";
            yield return $"in {band} MHz: {result.SumRate.Text("F1", scale: band)} Mbit/s in all, {each}, "
                + $"{weak} (ideal Mbit/s, with no overheads)";
        }

        if (result.OutageShare is { } outage)
        {
            string target = link.BandwidthMHz is null
                ? $"{link.RateTarget:G6} bit/s/Hz"
                : $"{link.RateTarget * link.BandwidthMHz:G6} Mbit/s";
            yield return $"{1 - outage:P2} of the users get the target of {target}, "
                + $"and {outage:P2}{Margin(result.Outage, "F2")} are in outage";
        }
    }

    /// <summary>" ± 1.2", in points of a percentage.</summary>
    private static string Margin(RunningMean share, string format) =>
        share.Count > 1 ? $" ± {(100 * share.Interval95).ToString(format, CultureInfo.InvariantCulture)}" : "";

    private static string Power(Link link, Evaluation result, double infeasible)
    {
        string limit = link.HasNoPowerLimit ? "at any power" : $"within {link.PowerDbm} dBm";
        string target = $"{link.SinrTargetDb} dB {limit}";
        return result.MeanPowerDbm is null
            ? $"no drop can reach {target}, so there is no least power"
            : $"mean least power of {result.PowerDbm.Text("F3")} dBm, "
                + $"without the {infeasible:P2} of drops that cannot reach {target}";
    }

    /// <summary>What a layout and the even one deliver from pilots.</summary>
    public static string OnRadio(Link link, Evaluation ours, Evaluation even) =>
        $"From pilots, the layout delivers a mean {link.ObjectiveName} of "
        + $"{ours.ObjectiveText} {link.Rule.Unit}, and the even one {even.ObjectiveText}.";
}
