namespace PassML.Studies;

/// <summary>What goes into the slots of report.html.</summary>
internal static class Report
{
    /// <summary>The report speaks of unserved users once this share of the drops has one.</summary>
    private const double NotableUnserved = 0.02;

    /// <summary>A layout is delicate if 1 mm of error leaves less than this share of its objective.</summary>
    private const double RobustShare = 0.97;

    public static string Html(Plan plan, IEnumerable<Figure> figures)
    {
        Scenario scenario = plan.Scenario;
        Evaluation ours = plan.Ours.Result;
        Evaluation even = plan.Even.Result;
        bool gained = even.MeanObjective > 1e-9 && ours.MeanObjective > even.MeanObjective;

        Page page = new("report.html");
        page.Text("title", scenario.Name ?? Path.GetFileName(plan.Options.Source));
        page.Text("room", Describe(scenario, ours));
        page.Text("objective", scenario.Link.ObjectiveName);
        page.Text("ours", ours.ObjectiveText);
        page.Text("even", $"{even.MeanObjective:F2}");
        page.Text("gain", gained ? $": {ours.MeanObjective / even.MeanObjective - 1:P1} more" : "");
        page.Warnings("warnings", plan.Options.Warnings.Concat(Cautions(plan)));
        page.Text("wavelength", $"{1000 * scenario.Wavelength:G4}");
        page.Table("comparison", plan.Table());
        page.Text("drops", $"the same {DropSource.Describe(scenario, ours.Drops)}");
        page.Text("servedRate", Evaluation.ServedRate);
        page.Table("errors", ErrorTable(plan));
        page.Text("scenario", scenario.ToJson());
        page.Text("command", Command(plan.Options));
        page.Text("seed", plan.Options.Search.Seed);
        page.Text("version", Product.Version);
        foreach (Figure figure in figures)
        {
            page.Figure(figure);
        }

        return page.ToString();
    }

    /// <summary>The room in one sentence, after its own description.</summary>
    public static string Describe(Scenario scenario, Evaluation result)
    {
        int count = scenario.Users.Count;
        string floor = $"{scenario.Area.Length} × {scenario.Area.Width} m";
        string users = scenario.Users.Varying
            ? $"up to {count} users who come and go ({result.MeanUsers:F1} on average in the drops below)"
            : Names.Counted(count, "user");
        string hardware =
            $"{Names.Counted(scenario.Waveguides.Count, "waveguide")} of {Names.Counted(scenario.Waveguides.Antennas, "antenna")}";
        return $"{scenario.Description} {floor}, {users}, {hardware}, {scenario.FrequencyGHz} GHz, {scenario.PowerDbm} dBm.".Trim();
    }

    private static string Command(PlanOptions options)
    {
        string settings = $"--seed {options.Search.Seed} --effort {options.Search.Effort} --drops {options.Drops}";
        string others = string.Concat(options.Arguments.Select(argument => $" {Shell.Quote(argument)}"));
        return $"passml plan {Shell.Quote(options.Source)} {settings}{others} --out DIR";
    }

    /// <summary>What a planner must know before acting on the headline.</summary>
    private static IEnumerable<string> Cautions(Plan plan)
    {
        Evaluation ours = plan.Ours.Result;
        if (plan.Ours.Deployment.Placement.Interrupted)
        {
            yield return "The search was interrupted: this is the best layout that it had found by then.";
        }

        if (ours.DropsWithUnservedShare > NotableUnserved)
        {
            string cure =
                plan.Scenario.Users.Count <= plan.Scenario.Waveguides.Count
                    ? "To serve everyone, set \"objective\": \"max-min\"."
                    : $"{plan.Scenario.Waveguides.Count} waveguides can serve no more than that many users well at one time.";
            yield return $"Someone is left unserved in {ours.DropsWithUnservedShare:P0} of the drops. {cure}";
        }

        double atOneMm = plan.Ours.UnderError[Plan.ErrorsMm.ToList().IndexOf(1)].MeanObjective;
        if (plan.Scenario.Waveguides.PositionError == 0 && atOneMm < RobustShare * ours.MeanObjective)
        {
            yield return $"The layout is delicate: 1 mm of placement error leaves {atOneMm:F2} {Panel.RateUnit}. "
                + "Set waveguides.positionError to plan for the accuracy that you have.";
        }
    }

    private static List<IEnumerable<string>> ErrorTable(Plan plan)
    {
        List<IEnumerable<string>> rows =
        [
            Plan.ErrorsMm.Select(mm => $"{mm} mm").Prepend($"Sum rate ({Panel.RateUnit}) with an error of"),
        ];
        foreach (PlanRow row in plan.Rows.Where(row => row.UnderError.Count > 0))
        {
            rows.Add(row.UnderError.Select(result => result.SumRateText).Prepend(row.Title));
        }

        return rows;
    }
}
