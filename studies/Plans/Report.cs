namespace PassML.Studies;

/// <summary>What goes into the slots of report.html.</summary>
internal static class Report
{
    /// <summary>The report speaks of unserved users once this share of the drops has one.</summary>
    private const double NotableUnserved = 0.02;

    /// <summary>A layout is delicate if 1 mm of error leaves less than this share of its objective.</summary>
    private const double RobustShare = 0.97;

    /// <summary>With a verdict, the page is the <see cref="VerdictReport"/>.</summary>
    public static string Html(Plan plan, IEnumerable<Figure> figures)
    {
        Scenario scenario = plan.Scenario;
        Page page = plan.Study is { } study ? VerdictReport.Of(plan, study) : OfLayouts(plan);
        InstallerTable installer = new(scenario, plan.Layout);
        page.Text("title", scenario.Name ?? Path.GetFileName(plan.Options.Source));
        page.Warnings(
            [
                .. plan.Options.Warnings,
                .. WarningsOf(plan),
                .. plan.Study is null ? [] : VerdictReport.WarningsOf(plan),
            ],
            plan.Study?.Verdict.Scenario ?? scenario
        );
        page.Table("installer", installer.Rows());
        page.Text("installerNote", installer.Note);
        page.Section("reproduce", "reproduce.html");
        page.Text("scenario", scenario.ToJson());
        page.Text("command", Command(plan.Options));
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
        string users = result.MeanPresent is { } mean
            ? $"up to {count} users who come and go ({mean:F1} on average)"
            : Names.Counted(count, "user");
        string hardware =
            $"{Names.Counted(scenario.Waveguides.Count, "waveguide")} of "
            + $"{Names.Counted(scenario.Waveguides.Antennas, "antenna")}";
        string radio = $"{scenario.FrequencyGHz} GHz, {scenario.PowerDbm} dBm";
        return $"{scenario.Description} {floor}, {users}, {hardware}, {radio}.".Trim();
    }

    private static Page OfLayouts(Plan plan)
    {
        Scenario scenario = plan.Scenario;
        Evaluation ours = plan.Ours.Result;
        Evaluation even = plan.Even.Result;
        Page page = new("report.html");
        page.Text("room", Describe(scenario, ours));
        page.Text("objective", scenario.Link.ObjectiveName);
        page.Text("unit", scenario.Link.Rule.Unit);
        page.Text("targets", RateSummary.OnTargets(scenario.Link, ours));
        page.Text(
            "delivered",
            plan.Ours.Delivered is { } real
                    ? $"{RateSummary.OnRadio(scenario.Link, real, plan.Even.Delivered!)} It was placed for that, "
                        + $"and the other figures take the channel as known. "
                : scenario.ReportsDelivered ? "These rates are delivered from pilots, in bursts of rounds. "
                : ""
        );
        page.Text("ours", ours.ObjectiveText);
        page.Text("even", even.ObjectiveText);
        page.Text("gain", GainOverEven(plan));
        page.Section("groups", plan.Layout.Groups(scenario).Any(group => group.X.Length > 1) ? "groups.html" : null);
        page.Text("wavelength", $"{1000 * scenario.Wavelength:G4}");

        page.Table("comparison", plan.Table());
        page.Text("drops", $"the same {DropSource.Describe(scenario, ours.Drops)}");
        page.Text("drop", scenario.ReportsDelivered ? scenario.DropNoun : "drop");
        page.Text("servedRate", Evaluation.ServedRate);
        page.Table("errors", ErrorTable(plan));
        return page;
    }

    /// <summary>The end of the headline. A gain inside its interval is not claimed.</summary>
    private static string GainOverEven(Plan plan)
    {
        (RunningMean gain, double even) = (plan.Ours.Gain, plan.Even.Result.MeanObjective);
        if (gain.ClearSign == 0)
        {
            return $": no clear difference, at {gain.Signed}";
        }

        bool hasRatio = plan.Scenario.Link.Rule.Unit == Panel.RateUnit && even > 1e-9;
        return hasRatio && gain.ClearSign > 0 ? $": {gain.Text("F1", scale: 100 / even)} % more" : "";
    }

    private static string Command(PlanOptions options)
    {
        string settings = $"--seed {options.Search.Seed} --effort {options.Search.Effort} --drops {options.Drops}";
        string others = string.Concat(options.Arguments.Select(argument => $" {Shell.Quote(argument)}"));
        return $"passml plan {Shell.Quote(options.Source)} {settings}{others} --out DIR";
    }

    /// <summary>What a planner must know before acting on the headline.</summary>
    private static IEnumerable<string> WarningsOf(Plan plan)
    {
        Evaluation ours = plan.Ours.Result;
        if (plan.Ours.Deployment.Placement.Interrupted)
        {
            yield return "The run was interrupted: this is the best layout that it had found by then.";
        }

        if (ours.DropsWithUnservedShare > NotableUnserved)
        {
            double share = ours.DropsWithUnservedShare;
            string cure = Notices.Quietly(() => CureOfUnserved(plan));
            yield return $"Someone is left unserved in {share:P0} of the drops. {cure}".TrimEnd();
        }

        double atOneMm = plan.Ours.UnderError[Plan.ErrorsMm.ToList().IndexOf(1)].MeanObjective;
        if (plan.Scenario.Waveguides.PositionError == 0 && atOneMm < RobustShare * ours.MeanObjective)
        {
            RateUnit unit = plan.Study is null
                ? new(plan.Scenario.Link.Rule.Unit, 1)
                : RateUnit.OfObjective(plan.Scenario);
            yield return $"The layout is delicate: 1 mm of placement error leaves "
                + $"{unit.Text(atOneMm)} {unit.Name}. "
                + "Set waveguides.positionError to plan for the accuracy that you have.";
        }
    }

    /// <summary>Another objective is advised only if it is tried here, and does leave fewer unserved.</summary>
    private static string CureOfUnserved(Plan plan)
    {
        const int TrialDrops = 200;
        Scenario scenario = plan.Scenario;
        bool isCrowd = scenario.Users.Count > scenario.Waveguides.Count;
        Objective fairer = isCrowd ? Objective.ProportionalFair : Objective.MaxMin;
        if (
            scenario.Objective is not (Objective.SumRate or Objective.MaxMin)
            || scenario.Objective == fairer
            || scenario.Link.Scheme is not null
            || scenario.ReportsDelivered
        )
        {
            return "";
        }

        Scenario other = scenario with { Objective = fairer, Users = scenario.Users with { Weights = null } };
        if (other.Link.Refusal() is not null)
        {
            return isCrowd
                ? $"{scenario.Waveguides.Count} waveguides can serve no more than that many users well at one time."
                : "";
        }

        Evaluation trial = Evaluator.Evaluate(
            other,
            plan.Layout,
            Precoder.For(other.Link),
            TrialDrops,
            plan.Options.Search.Seed,
            plan.Options.Search.Threads
        );
        if (trial.UnservedShare > plan.Ours.Result.UnservedShare / 2)
        {
            return "Their signal is too weak for another objective to help.";
        }

        string aim = isCrowd ? "To let users share the time" : "To serve everyone";
        string weights = scenario.Users.Weights is null ? "" : " and leave out the weights";
        return $"{aim}, set \"objective\": \"{Names.Of(fairer)}\"{weights}: "
            + $"on this layout the weakest user then gets {trial.MeanMinRate:F2} {Panel.RateUnit} on average.";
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
