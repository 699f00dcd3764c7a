using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>What goes into the slots of verdict.html: a plan's report in a room with pilots.</summary>
internal static class VerdictReport
{
    public static Page Of(Plan plan, LinkStudy study)
    {
        (Verdict verdict, Scenario room) = (study.Verdict, study.Verdict.Scenario);
        Page page = new("verdict.html");
        page.Text("room", Report.Describe(room, verdict.Pass.Result));
        FillRivals(page, verdict);
        page.Text("unit", RateUnit.OfUsers(room).Name);
        page.Text("rival", verdict.Best.Noun);
        page.Table("users", study.Users.Rows());
        page.Text("omitted", study.Users.Omitted);
        page.Text("smoothing", $"{study.Smoothing:0.0}");
        page.Text(
            "motors",
            verdict.Standing is null
                ? ""
                : "PASS's antennas follow the users along the waveguides, so they have no one place. "
        );
        page.Text(
            "withoutMotors",
            verdict.Standing is null ? "" : "This is the fixed layout, for an installation without motors. "
        );
        page.Text("accuracy", OnAccuracy(plan));
        page.Table("rivalPlaces", PlacesOf(verdict.Best, room));
        page.List("assumptions", Assumptions.Of(study, plan.Options.Search.BaseStation));
        return page;
    }

    /// <summary>What a client must know before acting on the verdict.</summary>
    public static IEnumerable<string> WarningsOf(Plan plan)
    {
        const double LeastTrustedEffort = 0.2;
        Scenario room = plan.Scenario;
        if (plan.Options.Search.Effort < LeastTrustedEffort)
        {
            yield return "At so low an effort, the luck of the searches can move each row by several percent.";
        }

        bool Crosses(Obstacle obstacle, int n) =>
            obstacle.Height > room.Waveguides.Height
            && obstacle.IsBetween(new(0, room.WaveguideY(n)), new(room.Area.Length, room.WaveguideY(n)));
        foreach (
            int n in Enumerable
                .Range(0, room.Waveguides.Count)
                .Where(n => room.Obstacles.Any(obstacle => Crosses(obstacle, n)))
        )
        {
            yield return $"Waveguide {n} runs through an obstacle, which is taken to be possible and to cost nothing.";
        }
    }

    /// <summary>The verdict and its table, which a simulation's report has too.</summary>
    public static void FillRivals(Page page, Verdict verdict)
    {
        Scenario room = verdict.Scenario;
        page.Section("rivals", "rivals.html");
        page.Text("verdict", verdict.Sentence());
        page.Text("largerRivals", verdict.OnLargerRivals());
        page.Table("rivalTable", verdict.Table());
        page.Text("bursts", Names.Counted(verdict.Pass.Result.Drops, room.DropNoun));
        page.Text("burst", room.DropNoun);
        page.Text("smallestLead", 100 * Verdict.SmallestLead);
        page.Text("burstMs", $"{1000 * Burst.CountedRounds(Burst.RoundsFor(room)) * room.Pilots!.Period:G3}");
    }

    /// <summary>The error study is of what is delivered only where the link has feedback.</summary>
    private static string OnAccuracy(Plan plan)
    {
        RateUnit unit = RateUnit.OfObjective(plan.Scenario);
        IEnumerable<string> each = Plan.ErrorsMm.Zip(plan.Ours.UnderError, (mm, result) =>
            FormattableString.Invariant($"{unit.Text(result.Objective)} at {mm} mm")
        );
        string knowledge = plan.Scenario.ReportsDelivered ? "" : " with a known channel";
        return $"If each antenna is off by a random error, the layout's "
            + $"{plan.Scenario.Link.ObjectiveName}{knowledge} is {string.Join(", ", each)}, in {unit.Name}.";
    }

    private static List<IEnumerable<string>> PlacesOf(Contender rival, Scenario room) =>
        [
            ["element", "x (m)", "y (m)"],
            .. rival
                .Antennas.PlacesIn(room)
                .Select((place, i) => new[] { $"{i}", $"{place.X:0.00#}", $"{place.Y:0.00#}" }),
        ];
}
