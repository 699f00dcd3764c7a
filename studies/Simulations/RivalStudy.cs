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

    private string Unit => _scenario.Link.ObjectiveToMbps is null ? _scenario.Link.Rule.Unit : "Mbit/s";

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
        string rateUnit = link.BandwidthMHz is null ? Panel.RateUnit : "Mbit/s";
        double toRateUnit = link.BandwidthMHz ?? 1;
        bool hasBlocks = _scenario.LinkAdaptation is not null;
        static string[] When(bool isShown, string cell) => isShown ? [cell] : [];
        string[] Row(string title, int elements, int chains, Evaluation result) =>
            [
                title,
                $"{elements}",
                $"{chains}",
                ObjectiveText(result),
                .. When(!link.IsPlainSumRate, result.SumRate.Text(FormatAt(toRateUnit), toRateUnit)),
                (result.UserRateQuantile(0.05) * toRateUnit).ToString(
                    FormatAt(toRateUnit),
                    CultureInfo.InvariantCulture
                ),
                .. When(hasBlocks, result.BlockErrorRate?.ToString("P1", CultureInfo.InvariantCulture) ?? ""),
            ];

        Waveguides guides = _scenario.Waveguides;
        return
        [
            [
                "antennas",
                "elements",
                "radio chains",
                $"{link.ObjectiveName} ({Unit})",
                .. When(!link.IsPlainSumRate, rateUnit == Unit ? "sum rate" : $"sum rate ({rateUnit})"),
                rateUnit == Unit ? "5th percentile" : $"5th percentile ({rateUnit})",
                .. When(hasBlocks, "blocks lost"),
            ],
            Row("PASS", guides.Count * guides.Antennas, guides.Count, runs[pass].Result),
            .. Measured(runs)
                .Select(rival =>
                    Row(rival.Antennas.Title, Chains(rival.Antennas), Chains(rival.Antennas), rival.Series.Result)
                ),
        ];
    }

    /// <summary>
    /// The answer against the best rival with as many radio chains, and then against the digital array.
    /// </summary>
    public string Verdict(SideBySide runs)
    {
        Evaluation own = runs[pass].Result;
        ILookup<bool, (PlainAntennas Antennas, RateSeries Series)> byChains = Measured(runs)
            .ToLookup(rival => Chains(rival.Antennas) == _scenario.Waveguides.Count);
        string? shortfall = runs[pass].Shortfall ?? (byChains[true].Any() ? null : "no rival has an interval");
        if (shortfall is not null)
        {
            return $"Too short to say whether PASS is worth it: {shortfall}.";
        }

        (PlainAntennas best, RateSeries series) = byChains[true].MaxBy(rival => rival.Series.Result.MeanObjective);
        if (own.MeanObjective == 0 && series.Result.MeanObjective == 0)
        {
            return $"No verdict on PASS: someone is out of reach of PASS and of its rivals, so each has a "
                + $"{_scenario.Link.ObjectiveName} of 0. The sum rates show what the others get.";
        }

        int lead = Lead(own, series.Result);
        string answer =
            lead > 0 ? "PASS is worth it here"
            : lead < 0 ? "PASS is not worth it here"
            : "PASS makes no clear difference here";
        string figure =
            _scenario.Link.ObjectiveToMbps is null && !_scenario.Link.IsPlainSumRate
                ? $"its {_scenario.Link.ObjectiveName} is"
                : "it delivers";
        string verdict =
            $"{answer}: {figure} {ObjectiveText(own)} {Unit}, against {ObjectiveText(series.Result)} "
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
                + $"at {ObjectiveText(other.Result)}.";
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

    /// <summary>Whole Mbit/s are enough for a wide band.</summary>
    private static string FormatAt(double scale) => scale >= 50 ? "F0" : "F2";

    /// <summary>With its interval, in <see cref="Unit"/>.</summary>
    private string ObjectiveText(Evaluation result)
    {
        double scale = _scenario.Link.ObjectiveToMbps ?? 1;
        return result.Objective.Text(FormatAt(scale), scale);
    }
}
