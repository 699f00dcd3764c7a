using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>A real modem, whose rate is min(log2(1 + SINR/gap), top).</summary>
/// <param name="GapDb">How much more SINR it needs than Shannon's bound.</param>
/// <param name="MaxRate">The top, in bit/s/Hz.</param>
public sealed record Modem(double GapDb, double MaxRate)
{
    /// <summary>A fit to 5G NR's 256QAM table at 10 % block errors.</summary>
    public static Modem Nr256Qam { get; } = new(GapDb: 2.7, MaxRate: 7.4063);

    /// <summary>The same for its 64QAM table, since 256QAM is optional above 24 GHz.</summary>
    public static Modem Nr64Qam { get; } = new(GapDb: 2.7, MaxRate: 5.5547);

    /// <summary>Its name if it is one of NR's, and otherwise null.</summary>
    internal string? NrName =>
        this == Nr256Qam ? "nr-256qam"
        : this == Nr64Qam ? "nr-64qam"
        : null;

    internal static Modem Read(JsonTree json) =>
        json.IsObject
            ? new(json.AllowKeysOf("modem").Need("gapDb").Number, json.Need("maxRate").Number)
            : json.Blame(() => Names.Pick(json.Text, [Nr256Qam, Nr64Qam], modem => modem.NrName!));

    internal JsonNode ToJson() => NrName is { } name ? name : Json.Object(("gapDb", GapDb), ("maxRate", MaxRate));

    internal void Check(double? rateTarget)
    {
        ScenarioRules.Within(GapDb, 0, 60, "modem.gapDb");
        ScenarioRules.Within(MaxRate, 0.01, Limits.Rate, "modem.maxRate");
        ScenarioRules.Require(
            !(rateTarget > MaxRate),
            "rateTarget",
            $"{rateTarget} bit/s/Hz is above the modem's top rate of {MaxRate}"
        );
    }
}
