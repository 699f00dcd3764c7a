using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;

namespace PassML.Studies;

/// <summary>Whether PASS is worth it: <see cref="PlainAntennas"/> on the same walk, through the same link.</summary>
/// <param name="pass">The variant with pinching antennas, which has pilots.</param>
internal sealed class RivalStudy(Variant pass)
{
    private readonly Scenario _scenario = pass.Scenario;
    private readonly (PlainAntennas Antennas, Variant Variant)[] _rivals =
    [
        .. PlainAntennas.For(pass.Scenario).Select(rival => (rival, VariantOf(rival, pass))),
    ];

    public IEnumerable<Variant> Variants => _rivals.Select(rival => rival.Variant);

    public JsonArray ToJson(SideBySide runs) =>
        Json.List(
            Measured(runs)
                .Select(rival =>
                    Json.Object([
                        ("name", rival.Antennas.Key),
                        ("radioChains", Chains(rival.Antennas)),
                        .. rival.Series.Figures(),
                    ])
                )
        );

    /// <summary>The table as people read it, header first.</summary>
    public List<string[]> Table(SideBySide runs)
    {
        Link link = _scenario.Link;
        string unit = link.BandwidthMHz is null ? link.Rule.Unit : "Mbit/s";
        string[] Row(string title, int elements, int chains, Evaluation result) =>
            [
                title,
                $"{elements}",
                $"{chains}",
                Text(result.MeanObjective, result.Objective.Interval95),
                Text(result.MeanSumRate),
                Text(result.UserRateQuantile(0.05)),
                result.BlockErrorRate?.ToString("P1", CultureInfo.InvariantCulture) ?? "",
            ];

        Waveguides guides = _scenario.Waveguides;
        List<string[]> table =
        [
            [
                "antennas",
                "elements",
                "radio chains",
                $"{link.ObjectiveName} ({unit})",
                "sum rate",
                "5th percentile",
                "blocks lost",
            ],
            Row("PASS", guides.Count * guides.Antennas, guides.Count, runs[pass].Result),
            .. Measured(runs)
                .Select(rival =>
                    Row(rival.Antennas.Title, Chains(rival.Antennas), Chains(rival.Antennas), rival.Series.Result)
                ),
        ];
        (int sumRate, int blocksLost) = (4, 6);
        bool IsShown(int column) =>
            !(column == sumRate && link.IsPlainSumRate) && !(column == blocksLost && _scenario.LinkAdaptation is null);
        return [.. table.Select(row => row.Where((_, column) => IsShown(column)).ToArray())];
    }

    /// <summary>
    /// The answer against the best rival with as many radio chains, and then against the digital array.
    /// </summary>
    public string Verdict(SideBySide runs)
    {
        Evaluation own = runs[pass].Result;
        ILookup<bool, (PlainAntennas Antennas, RateSeries Series)> byChains = Measured(runs)
            .ToLookup(rival => Chains(rival.Antennas) == _scenario.Waveguides.Count);
        if (!byChains[true].Any())
        {
            return "This run is too short to say whether PASS is worth it.";
        }

        (PlainAntennas best, RateSeries series) = byChains[true].MaxBy(rival => rival.Series.Result.MeanObjective);
        int lead = Lead(own, series.Result);
        string answer =
            lead > 0 ? "PASS is worth it here"
            : lead < 0 ? "PASS is not worth it here"
            : "PASS makes no clear difference here";
        string unit = _scenario.Band is null ? _scenario.Link.Rule.Unit : "Mbit/s";
        string verdict =
            $"{answer}: it delivers {Text(own.MeanObjective)} {unit}, against {Text(series.Result.MeanObjective)} "
            + $"for {best.Title.ToLowerInvariant()}, the best rival with as many radio chains.";

        foreach ((PlainAntennas digital, RateSeries other) in byChains[false])
        {
            string outcome = Lead(own, other.Result) switch
            {
                > 0 => "loses to it",
                < 0 => "beats it",
                _ => "is level with it",
            };
            verdict +=
                $" A digital array with {Chains(digital)} radio chains {outcome}, "
                + $"at {Text(other.Result.MeanObjective)}.";
        }

        return verdict;
    }

    /// <summary>A rival is measured on half as many moments, and on fewer if its beams cost more.</summary>
    private static Variant VariantOf(PlainAntennas rival, Variant pass)
    {
        double size = (double)Chains(rival) / pass.Scenario.Waveguides.Count;
        return new(
            rival.Scenario,
            _ => rival.Layout,
            pass.Station,
            (int)(pass.Moments / (2 * Math.Pow(size, 2.0 / 3)))
        );
    }

    private static int Chains(PlainAntennas antennas) => antennas.Scenario.Waveguides.Count;

    /// <summary>The sign of a difference that lies outside its 95 % interval, or else 0.</summary>
    private static int Lead(Evaluation own, Evaluation other)
    {
        double difference = own.MeanObjective - other.MeanObjective;
        bool isClear = Math.Abs(difference) > double.Hypot(own.Objective.Interval95, other.Objective.Interval95);
        return isClear ? Math.Sign(difference) : 0;
    }

    /// <summary>The rivals with enough samples for an interval.</summary>
    private IEnumerable<(PlainAntennas Antennas, RateSeries Series)> Measured(SideBySide runs) =>
        _rivals
            .Select(rival => (rival.Antennas, Series: runs[rival.Variant]))
            .Where(rival => rival.Series.Result.Drops > 1);

    /// <summary>In Mbit/s, where there is a bandwidth.</summary>
    private string Text(double rate, double? interval = null)
    {
        double scale = _scenario.Band?.WidthMHz ?? 1;
        string Number(double value) =>
            (value * scale).ToString(scale >= 50 ? "F0" : "F2", CultureInfo.InvariantCulture);
        return interval is { } half ? $"{Number(rate)} ± {Number(half)}" : Number(rate);
    }
}
