using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Studies;

/// <summary>Some antennas, and what they delivered in each burst.</summary>
/// <param name="Name">In JSON.</param>
/// <param name="Title">For people.</param>
/// <param name="Antennas">What hangs where.</param>
/// <param name="Result">With the objective of each burst.</param>
internal sealed record Contender(string Name, string Title, Installation Antennas, Evaluation Result)
{
    public const string WithMotors = "PASS with motors";
    public const string WithoutMotors = "PASS with a fixed layout";

    public int Chains => Antennas.Hardware.Count;

    /// <summary>Its title within a sentence.</summary>
    public string Noun => Title.ToLowerInvariant();
}

/// <summary>Whether PASS is worth it, from its difference to the best rival in each of the same bursts.</summary>
internal sealed record Verdict(Scenario Scenario, Contender Pass, Contender[] Rivals)
{
    /// <summary>
    /// A lead under this share of the rival's figure is a tie, however narrow its interval. The interval does not cover
    /// the luck of the two searches, which is about as large.
    /// </summary>
    public const double SmallestLead = 0.02;

    /// <summary>Why the run is too short for any interval, if that is known beforehand.</summary>
    public string? Shortfall { get; init; }

    /// <summary>PASS with a fixed layout, as one more row where its antennas follow the users.</summary>
    public Contender? Standing { get; init; }

    public BreakEvenLoss? BreakEven { get; init; }

    /// <summary>The best rival with no more radio chains than PASS.</summary>
    public Contender Best =>
        Rivals.Where(rival => rival.Chains <= Pass.Chains).MaxBy(rival => rival.Result.MeanObjective)!;

    /// <summary>1 if PASS wins, 0 for a tie and −1 if it loses. Null if there is no verdict.</summary>
    public int? Lead => Abstention is null ? LeadOf(Gain, Best.Result.MeanObjective) : null;

    private RunningMean Gain => Pass.Result.GainOver(Best.Result);

    private RateUnit Unit => RateUnit.OfObjective(Scenario);

    private string? Abstention =>
        Shortfall is not null ? $"Too short to say whether PASS is worth it: {Shortfall}."
        : Pass.Result.MeanObjective == 0 && Best.Result.MeanObjective == 0
            ? "No verdict on PASS: someone is out of reach of PASS and of its rivals, so each has a "
                + $"{Scenario.Link.ObjectiveName} of 0. The sum rates show what the others get."
        : Gain.IsSeries && Gain.IsTooShort
            ? $"Too short to say whether PASS is worth it: its {Names.Counted(Gain.Count, Scenario.DropNoun)} "
                + $"are too few or too much alike for an interval."
        : null;

    /// <summary>
    /// The sign of a paired gain that is clear and not negligible beside a rival's figure, or else 0.
    /// </summary>
    public static int LeadOf(RunningMean gain, double rival) =>
        Math.Abs(gain.Mean) >= SmallestLead * Math.Abs(rival) ? gain.ClearSign : 0;

    /// <summary>The answer, in one sentence.</summary>
    public string Sentence()
    {
        string answer = Lead switch
        {
            > 0 => "PASS is worth it here",
            < 0 => "PASS is not worth it here",
            _ => "PASS makes no clear difference here",
        };
        string subject = Standing is null ? "it" : "with motors it";
        return Abstention
            ?? $"{answer}: {subject} delivers a {Scenario.Link.ObjectiveName} of "
                + $"{Unit.Text(Pass.Result.Objective)} {Unit.Name}, "
                + $"against {Unit.Text(Best.Result.Objective)} for its best rival, {Best.Noun}, "
                + $"which is a paired gain of {Unit.Signed(Gain)}{BreakEven?.Clause(Unit)}.";
    }

    /// <summary>A sentence on each rival that has more radio chains, and so does not count in the answer.</summary>
    public string OnLargerRivals()
    {
        string Describe(Contender rival)
        {
            string outcome = LeadOf(Pass.Result.GainOver(rival.Result), rival.Result.MeanObjective) switch
            {
                > 0 => "beats",
                < 0 => "loses to",
                _ => "is level with",
            };
            return $"PASS {outcome} {rival.Noun} with {rival.Chains} radio chains, at "
                + $"{Unit.Text(rival.Result.Objective)}.";
        }

        return Lead is null ? "" : string.Join(' ', Rivals.Where(rival => rival.Chains > Pass.Chains).Select(Describe));
    }

    /// <summary>The table as people read it, header first.</summary>
    public List<string[]> Table()
    {
        (Link link, RateUnit users) = (Scenario.Link, RateUnit.OfUsers(Scenario));
        static string[] When(bool isShown, string cell) => isShown ? [cell] : [];
        string InUsersUnit(string title) => users == Unit ? title : $"{title} ({users.Name})";
        bool hasBlocks = Scenario.LinkAdaptation is not null;
        string[] Row(Contender row) =>
            [
                row.Title,
                $"{row.Chains * row.Antennas.Hardware.Antennas}",
                $"{row.Chains}",
                Unit.Text(row.Result.Objective),
                row == Pass ? "" : Unit.Signed(Pass.Result.GainOver(row.Result)),
                .. When(!link.IsPlainSumRate, users.Text(row.Result.SumRate)),
                users.Text(row.Result.UserRateQuantile(0.05)),
                .. When(hasBlocks, row.Result.BlockErrorRate?.ToString("P1", CultureInfo.InvariantCulture) ?? ""),
            ];

        string[] header =
        [
            "antennas",
            "elements",
            "radio chains",
            $"{link.ObjectiveName} ({Unit.Name})",
            "PASS's gain",
            .. When(!link.IsPlainSumRate, InUsersUnit("sum rate")),
            InUsersUnit("5th percentile"),
            .. When(hasBlocks, "blocks lost"),
        ];
        return [header, .. new[] { Pass, Standing }.OfType<Contender>().Concat(Rivals).Select(Row)];
    }

    public JsonObject ToJson() =>
        Json.Object([
            (
                "pass",
                Lead switch
                {
                    > 0 => "wins",
                    < 0 => "loses",
                    0 => "ties",
                    null => "unknown",
                }
            ),
            ("rival", Best.Name),
            .. GainOver(Best),
            .. BreakEven?.Figures() ?? [],
            ("text", Sentence()),
        ]);

    public JsonArray RivalsToJson() =>
        Json.List(
            Rivals.Select(rival =>
                Json.Object([
                    ("name", rival.Name),
                    ("radioChains", rival.Chains),
                    .. rival.Result.FiguresAndIntervals(),
                    (
                        "enoughDataToSay",
                        Shortfall is null && !(rival.Result.Objective is { IsSeries: true, IsTooShort: true })
                    ),
                    .. GainOver(rival),
                    ("places", Json.List(rival.Antennas.PlacesIn(Scenario).Select(Shapes.Write))),
                ])
            )
        );

    /// <summary>PASS's objective less a rival's.</summary>
    private (string, JsonNode?)[] GainOver(Contender rival)
    {
        RunningMean gain = Pass.Result.GainOver(rival.Result);
        double? toMbps = Scenario.Link.ObjectiveToMbps;
        return
        [
            ("gain", gain.Mean),
            ("gainInterval95", gain.Interval95OrNull),
            ("gainMbps", gain.Mean * toMbps),
            ("gainMbpsInterval95", gain.Count > 1 ? gain.Interval95 * toMbps : null),
        ];
    }
}
