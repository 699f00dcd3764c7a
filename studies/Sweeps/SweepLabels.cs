namespace PassML.Studies;

/// <summary>What a sweep's figures call its curves and axes: as its "labels" state, or else in plain words.</summary>
internal sealed class SweepLabels
{
    private const string YKey = "y";
    private const string TitleKey = "title";

    /// <summary>By their keys in a scenario.</summary>
    private static readonly Dictionary<string, string> Quantities = new(StringComparer.OrdinalIgnoreCase)
    {
        ["powerDbm"] = "transmit power (dBm)",
        ["noiseDbm"] = "noise power (dBm)",
        ["frequencyGHz"] = "carrier frequency (GHz)",
        ["bandwidthMHz"] = "bandwidth (MHz)",
        ["noiseFigureDb"] = "noise figure (dB)",
        ["rateTarget"] = "target rate (bit/s/Hz)",
        ["rateTargetMbps"] = "target rate (Mbit/s)",
        ["sinrTargetDb"] = "target SINR (dB)",
        ["ricianFactorDb"] = "Rician factor (dB)",
        ["csiError"] = "CSI error (normalised MSE)",
        ["area.length"] = "room length (m)",
        ["area.width"] = "room width (m)",
        ["users.count"] = "number of users",
        ["users.speed"] = "walking speed (m/s)",
        ["users.pause"] = "mean pause (s)",
        ["users.spread"] = "spread of the users (m)",
        ["users.side"] = "side of the users' squares (m)",
        ["users.height"] = "user height (m)",
        ["waveguides.count"] = "number of waveguides",
        ["waveguides.antennas"] = "antennas on each waveguide",
        ["waveguides.height"] = "waveguide height (m)",
        ["waveguides.effectiveIndex"] = "effective refractive index",
        ["waveguides.lossDbPerMetre"] = "waveguide loss (dB/m)",
        ["waveguides.positionError"] = "antenna position error (m)",
        ["waveguides.minSpacing"] = "least antenna spacing (m)",
        ["waveguides.grid"] = "grid pitch (m)",
        ["waveguides.feed"] = "place of the feed (m)",
        ["motion.step"] = "step (s)",
        ["motion.period"] = "motor period (s)",
        ["motion.motorSpeed"] = "motor speed (m/s)",
        ["motion.positioningError"] = "user positioning error (m)",
        ["motion.sway"] = "sway (m)",
        ["pilots.period"] = "pilot period (s)",
        ["pilots.delay"] = "pilot delay (s)",
        ["pilots.duration"] = "pilot duration (s)",
        ["pilots.powerDbm"] = "pilot power (dBm)",
        ["linkAdaptation.blockErrorRate"] = "target block error rate",
        ["nr.spacingKHz"] = "subcarrier spacing (kHz)",
    };

    private static readonly Dictionary<string, string> Antennas = new()
    {
        ["search"] = "Searched layout",
        ["two-timescale"] = "SSCA layout",
        ["ssca"] = "SSCA layout",
        ["two-timescale-even"] = "SSCA from the even layout",
        ["ssca-thp"] = "SSCA-THP layout",
        ["mimo"] = "Array at the centre",
        ["mimo-edge"] = "Array at the edge",
        ["per-drop-search"] = "Searched for each drop",
        ["per-drop-learned"] = "Learned for each drop",
        ["per-drop-aimed"] = "Aimed for each drop",
        ["per-drop-above"] = "Above each user",
        ["simulate"] = "PASS, moving if that pays",
        ["simulate-static"] = "Fixed layout",
        ["simulate-aimed"] = "Following by the aimed rule",
        ["simulate-ssca"] = "Following by SSCA",
    };

    private static readonly string[] Acronyms =
    [
        "mrt",
        "zf",
        "rzf",
        "wmmse",
        "kdl",
        "tdma",
        "noma",
        "mmse",
        "mmse-sic",
    ];

    private readonly Dictionary<string, string> _stated = new(StringComparer.OrdinalIgnoreCase);
    private readonly Design[] _designs;
    private readonly bool _hasLayout;

    /// <exception cref="InputException">A label is for nothing that the figures have.</exception>
    public SweepLabels(JsonTree? stated, SweepAxis[] axes, Design[] designs, bool hasLayout)
    {
        (_designs, _hasLayout) = (designs, hasLayout);
        stated?.Allow([
            .. designs.SelectMany(KeysOf),
            .. axes.SelectMany(axis => axis.Keys.Append(axis.Name)).Distinct(),
            YKey,
            TitleKey,
        ]);
        foreach ((string key, JsonTree label) in stated?.Fields ?? [])
        {
            _stated[key] = label.Text;
        }
    }

    public bool HasTitle => _stated.ContainsKey(TitleKey);

    public string? OfY => _stated.GetValueOrDefault(YKey);

    public string Of(SweepAxis axis) =>
        axis.Keys.Prepend(axis.Name).Select(_stated.GetValueOrDefault).OfType<string>().FirstOrDefault()
        ?? (axis.ShownName == axis.Keys[0] ? Plain(axis.Keys[0]) : string.Join(", ", axis.Keys.Select(Plain)));

    /// <summary>
    /// Each design's curve. A default label has what sets its curve apart. What all curves share, of the precoder, the
    /// predictor and the knowledge of the channel, is for the title.
    /// </summary>
    public (SweepPlots.Series[] Curves, string Title) Of(SweepRow[] rows)
    {
        Facts[] facts = Array.ConvertAll(_designs, design =>
            FactsOf(design, Array.FindAll(rows, row => row.Point.Design == design))
        );

        // Curves that differ in nothing, such as a lone one, are named by their antennas.
        Func<Facts, string?>[] differing = Array.FindAll(Facts.All, fact => facts.DistinctBy(fact).Count() > 1);
        Func<Facts, string?>[] inLabels = differing is [] ? [Facts.All[0]] : differing;
        string[] plain = Array.ConvertAll(facts, curve => curve.Listed(inLabels));
        string LabelOf(Design design, string label)
        {
            string? stated = KeysOf(design).Select(_stated.GetValueOrDefault).OfType<string>().FirstOrDefault();
            bool isAmbiguous = label == "" || plain.Count(other => other == label) > 1;
            return stated ?? (isAmbiguous ? design.Name : label);
        }

        SweepPlots.Series[] curves =
        [
            .. _designs.Zip(plain, (design, label) => new SweepPlots.Series(design, LabelOf(design, label))),
        ];
        return (curves, _stated.GetValueOrDefault(TitleKey) ?? facts[0].Listed(Facts.All.Except(inLabels)));
    }

    /// <summary>A network that a sweep lists alone runs as "even+NAME", and can be labelled by either.</summary>
    private static string[] KeysOf(Design design) =>
        design.Name == $"even+{design.NetworkName}" ? [design.Name, design.NetworkName!] : [design.Name];

    private static string Plain(string key)
    {
        string? unit = key.Split('.')[^1].ToLowerInvariant() switch
        {
            "height" or "width" or "radius" or "thickness" => "m",
            "speed" => "m/s",
            "lossdb" or "gapdb" => "dB",
            _ => null,
        };
        return Quantities.GetValueOrDefault(key) ?? (unit is null ? key : $"{key} ({unit})");
    }

    private static string Capitalised(string text) =>
        text is [var first, .. var rest] ? char.ToUpperInvariant(first) + rest : text;

    private Facts FactsOf(Design design, SweepRow[] rows)
    {
        string? Either(Func<SweepRow, string?> fact) =>
            rows.Select(fact).OfType<string>().Distinct().ToArray() is [_, ..] values
                ? string.Join(" or ", values)
                : null;
        string? precoder = design.NetworkName
            ?? Either(row => Acronyms.Contains(row.Precoder) ? row.Precoder!.ToUpperInvariant() : row.Precoder);
        string? predictor = Either(row =>
            row.Predictor is "wiener" or "prony" ? Capitalised(row.Predictor) : row.Predictor
        );
        return new(
            AntennasOf(design, rows),
            precoder is null ? null : $"{precoder} {(predictor is null ? "precoder" : "scheduler")}",
            predictor is null ? null : $"{predictor} predictor",
            Either(row => row.Knowledge == "pilots" ? "from pilots" : row.Knowledge)
        );
    }

    private string AntennasOf(Design design, SweepRow[] rows)
    {
        string method = design.Name.Split('+')[0];
        if (!Design.IsBuiltIn(method))
        {
            return design.Name;
        }

        if (design.Placement is null && rows is not [])
        {
            string array = Design.ArrayOf(rows.Select(row => row.Elements!.Value));
            return $"{Antennas.GetValueOrDefault(method, design.Name)} ({array})";
        }

        bool holdsLayout = _hasLayout && design is { UsesLayout: true, Optimises: false };
        return design.Rival?.Title
            ?? (holdsLayout ? "Given layout" : Antennas.GetValueOrDefault(method, "Even layout"));
    }

    /// <summary>What can set a curve apart, in words, with null for what it has not.</summary>
    private sealed record Facts(string Antennas, string? Precoder, string? Predictor, string? Knowledge)
    {
        public static Func<Facts, string?>[] All { get; } =
        [facts => facts.Antennas, facts => facts.Precoder, facts => facts.Predictor, facts => facts.Knowledge];

        public string Listed(IEnumerable<Func<Facts, string?>> which) =>
            Capitalised(string.Join(", ", which.Select(fact => fact(this)).OfType<string>()));
    }
}
