using System.Net;

namespace PassML.Studies;

/// <summary>A plan as one HTML page that needs nothing else. Every piece of text goes through <see cref="Tag"/>, which escapes it.</summary>
internal static class Report
{
    public static string Html(Plan plan, Figure[] figures)
    {
        (Scenario scenario, Evaluation ours, Evaluation even) = (plan.Scenario, plan.Ours.Result, plan.Even.Result);
        string title = scenario.Name ?? Path.GetFileName(plan.Source), objective = scenario.Link.ObjectiveName;
        string gain = even.MeanObjective > 1e-9 && ours.MeanObjective > even.MeanObjective ? $": {ours.MeanObjective / even.MeanObjective - 1:P1} more" : "";
        string Picture(int i, string caption) =>
            $"<figure>{figures[i].Inline()}{Tag("figcaption", caption, "note")}</figure>";
        using StreamReader css = new(typeof(Report).Assembly.GetManifestResourceStream("report.css")!);

        // On a machine with no fonts, Chromium shows no text at all unless the embedded font is preloaded.
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'">
            <link rel="icon" href="data:,">
            <link rel="preload" as="font" crossorigin href="{EmbeddedFont.Url}">
            {Tag("title", $"{title}: PassML plan")}
            <style>{EmbeddedFont.Css}
            {css.ReadToEnd()}</style>
            </head>
            <body>
            {Tag("h1", title)}
            {Tag("p", $"{scenario.Description} {scenario.Area.Length} × {scenario.Area.Width} m, {scenario.Users.Count} users, {scenario.Waveguides.Count} waveguides of {scenario.Waveguides.Antennas} antennas, {scenario.FrequencyGHz} GHz, {scenario.PowerDbm} dBm.".Trim(), "note")}
            {Tag("p", $"The searched layout gives a mean {objective} of {ours.ObjectiveText} {Panel.RateUnit}, against {even.MeanObjective:F2} for evenly spread antennas{gain}.", "lead")}
            {string.Concat(plan.Warnings.Concat(Cautions(plan)).Select(warning => Tag("p", warning, "warning")))}
            <h2>Where to pinch</h2>
            {Picture(0, "Antennas a wavelength or so apart act as one array, and look like one mark at this scale; ×n is their number.")}
            {Picture(1, $"The gaps within a group aim its beam. The wavelength is {1000 * scenario.Wavelength:G4} mm. layout.csv has every position in full.")}
            <h2>What you get</h2>
            {Table(plan.Table())}
            {Tag("p", $"Rates are in {Panel.RateUnit}, with 95 % intervals, on the same {ours.Drops} drops for every row. The gain is in the {objective}, compared drop by drop. A user with under {Evaluation.ServedRate} {Panel.RateUnit} is unserved. The 5th percentile is of all users' rates. Jain's index is 1 when the users of a drop have equal rates. The conventional array has one antenna for each waveguide, half a wavelength apart, in the middle of the room.", "note")}
            {Picture(4, "The step at zero is the users who are left unserved.")}
            <h2>Coverage</h2>
            {Picture(2, "What one user would receive with all the power, averaged over each cell.")}
            <h2>If the antennas are not exactly there</h2>
            {Table(ErrorTable(plan))}
            {Picture(5, "Each antenna is off by a Gaussian error, drawn anew for each drop. The precoder knows the resulting channel.")}
            <h2>Convergence</h2>
            {Picture(3, "Each optimiser's own running estimate, on the drops that it works on.")}
            <h2>To reproduce this</h2>
            {Tag("pre", scenario.ToJson())}
            {Tag("pre", $"passml plan {Shell.Quote(plan.Source)} --seed {plan.Options.Seed} --effort {plan.Options.Effort} --drops {plan.Drops}{string.Concat(plan.OtherArguments.Select(argument => $" {Shell.Quote(argument)}"))} --out DIR")}
            {Tag("p", $"Seed {plan.Options.Seed}, PassML {Product.Version}.")}
            </body>
            </html>

            """;
    }

    /// <summary>What a planner must know before acting on the headline.</summary>
    private static IEnumerable<string> Cautions(Plan plan)
    {
        (PlanRow ours, int oneMm) = (plan.Ours, Array.IndexOf(Plan.ErrorsMm, 1.0));
        if (ours.Deployment.Placement.Interrupted)
        {
            yield return "The search was interrupted: this is the best layout that it had found by then.";
        }

        if (ours.Result.DropsWithUnservedShare > 0.02)
        {
            yield return $"Someone is left unserved in {ours.Result.DropsWithUnservedShare:P0} of the drops. To serve everyone, set \"objective\": \"max-min\".";
        }

        if (plan.Scenario.Waveguides.PositionError == 0 && ours.UnderError[oneMm].MeanObjective < 0.97 * ours.Result.MeanObjective)
        {
            yield return $"The layout is delicate: 1 mm of placement error leaves {ours.UnderError[oneMm].MeanObjective:F2} {Panel.RateUnit}. Set waveguides.positionError to plan for the accuracy that you have.";
        }
    }

    private static string[][] ErrorTable(Plan plan) =>
    [
        [$"Sum rate ({Panel.RateUnit}) with an error of", .. Plan.ErrorsMm.Select(mm => $"{mm} mm")],
        .. plan.Rows.Where(row => row.UnderError.Length > 0).Select(row => (string[])[row.Title, .. row.UnderError.Select(result => result.SumRateText)]),
    ];

    private static string Table(string[][] rows)
    {
        static string Row(string cell, string[] cells) => $"<tr>{string.Concat(cells.Select(text => Tag(cell, text)))}</tr>\n";
        return $"<div class=\"scroll\"><table><thead>{Row("th", rows[0])}</thead><tbody>\n{string.Concat(rows.Skip(1).Select(cells => Row("td", cells)))}</tbody></table></div>";
    }

    private static string Tag(string name, string text, string? style = null) => $"<{name}{(style is null ? "" : $" class=\"{style}\"")}>{WebUtility.HtmlEncode(text)}</{name}>";
}
