using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Studies;

/// <summary>What each person is delivered by PASS and by its best rival, under the trace's own names.</summary>
internal sealed class UserTable
{
    /// <summary>A page lists this many people, those who are there longest. The JSON has everyone.</summary>
    private const int MostListed = 40;

    /// <summary>Fewer bursts have no 5th percentile to speak of.</summary>
    private const int FewestForPercentile = 20;

    private readonly Scenario _scenario;
    private readonly Person[] _people;
    private readonly int _everyone;

    /// <param name="scenario">With its trace on the motion's steps.</param>
    /// <param name="pass">PASS's bursts.</param>
    /// <param name="rival">The rival's, on the same walks.</param>
    public UserTable(Scenario scenario, Delivery pass, Delivery rival)
    {
        Roster roster = (scenario.Users.Distribution as TraceUsers)?.Drops.Roster
            ?? Roster.Numbered(scenario.Users.Count);
        var rates = (
            from pair in pass.Bursts.Zip(rival.Bursts).OrderBy(pair => pair.First.Step)
            from k in Enumerable.Range(0, scenario.Users.Count)
            where !double.IsNaN(pair.First.Rates[k])
            select (Name: roster.NameOf(pair.First.Step, k), Pass: pair.First.Rates[k], Rival: pair.Second.Rates[k])
        ).ToLookup(burst => burst.Name);
        string[] names = [.. roster.Names.Distinct()];
        (_scenario, _everyone) = (scenario, names.Length);
        _people =
        [
            .. from name in names
            where rates.Contains(name)
            select new Person(
                name,
                [.. rates[name].Select(burst => burst.Pass)],
                [.. rates[name].Select(burst => burst.Rival)]
            ),
        ];
    }

    /// <summary>Who is not listed, if anyone.</summary>
    public string Omitted =>
        Math.Min(MostListed, _people.Length) is var listed && listed < _everyone
            ? $"Of the {_everyone} people in the trace, {_people.Length} are in the scored "
                + $"{_scenario.DropNoun}s, and the {listed} who are in most of them are listed."
            : "";

    /// <summary>As people read it, header first.</summary>
    public List<string[]> Rows()
    {
        RateUnit unit = RateUnit.OfUsers(_scenario);
        string[] target = _scenario.Link.RateTarget is { } rate
            ? [$"time at {(rate * unit.Scale).ToString("G6", CultureInfo.InvariantCulture)} or more"]
            : [];
        string[] titles = ["mean", "5th percentile", .. target];
        string[] Cells(double[] rates) =>
            [
                unit.Text(MeanOf(rates)),
                FifthPercentile(rates) is { } fifth ? unit.Text(fifth) : "too few",
                .. target.Select(_ => AtTarget(rates)!.Value.ToString("P0", CultureInfo.InvariantCulture)),
            ];

        HashSet<Person> listed = [.. _people.OrderByDescending(person => person.Pass.Length).Take(MostListed)];
        return
        [
            [
                "user",
                $"{_scenario.DropNoun}s",
                .. titles.Select(title => $"PASS: {title}"),
                .. titles.Select(title => $"rival: {title}"),
            ],
            .. _people
                .Where(listed.Contains)
                .Select(person =>
                    (string[])[person.Name, $"{person.Pass.Length}", .. Cells(person.Pass), .. Cells(person.Rival)]
                ),
        ];
    }

    public JsonArray ToJson() =>
        Json.List(
            _people.Select(person =>
                Json.Object([
                    ("name", person.Name),
                    ("drops", person.Pass.Length),
                    .. Figures(person.Pass),
                    ("rival", Json.Object(Figures(person.Rival))),
                ])
            )
        );

    private static double? FifthPercentile(double[] rates) =>
        rates.Length < FewestForPercentile ? null : rates.Order().ElementAt((int)Math.Ceiling(0.05 * rates.Length) - 1);

    private RunningMean MeanOf(double[] rates) =>
        RunningMean.Of(rates, isSeries: _scenario.Users.Distribution is TraceUsers);

    private double? AtTarget(double[] rates) =>
        _scenario.Link.RateTarget is null
            ? null
            : (double)rates.Count(rate => rate >= _scenario.Link.LeastRateAtTarget) / rates.Length;

    private (string, JsonNode?)[] Figures(double[] rates)
    {
        (RunningMean mean, double? width) = (MeanOf(rates), _scenario.Band?.WidthMHz);
        return
        [
            ("meanRate", mean.Mean),
            ("meanRateInterval95", mean.Interval95OrNull),
            ("rate5thPercentile", FifthPercentile(rates)),
            ("meanRateMbps", mean.Mean * width),
            ("rate5thPercentileMbps", FifthPercentile(rates) * width),
            ("rateTargetShare", AtTarget(rates)),
        ];
    }

    /// <summary>Someone's rate in each burst in which they are present.</summary>
    private sealed record Person(string Name, double[] Pass, double[] Rival);
}
