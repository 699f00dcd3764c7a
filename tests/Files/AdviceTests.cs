using System.Text.RegularExpressions;

namespace PassML.Tests;

/// <summary>
/// Doubtful files. Each message names the doubt, and its advice, pasted as it stands, gives NumPy's rate.
/// </summary>
public partial class AdviceTests
{
    private static readonly string Cases = Repo("tests/Data/cases");

    [Theory]
    [InlineData("one-user", "26-y-up.csv --offset 0,3", "y looks like the height", 13.792)]
    [InlineData("two-users", "26b-below-floor.csv", "every z is negative", 23.558)]
    [InlineData("two-users", "26c-altitude.csv", "'altitude' is not read", 23.558)]
    [InlineData("one-user", "32-numbers-in-title.csv", "appears twice", 13.590)]
    [InlineData("one-user", "35-lost-fix.csv", "lost fix", 12.334)]
    [InlineData("one-user", "36-wild-height.csv", "1 of 40", 12.932)]
    [InlineData("one-user", "36b-repeated-stamp.csv", "time repeats", 12.625)]
    [InlineData("two-users", "37-two-units.csv --unit cm", "if z is in mm", 23.366)]
    public void Advice_on_a_trace_works(string scenarioFile, string users, string doubt, double rate) =>
        Follow(Evaluate(scenarioFile, users), doubt, rate);

    [Theory]
    [InlineData("30-square.mat", "both orders fit", 18.218)]
    [InlineData("30b-user-rx-tx-carrier.npy", "user,_,waveguide,_", 50.543)]
    [InlineData("31-workspace.mat --users 2 --waveguides 8", "is the subcarrier", 25.265)]
    public void Advice_on_channels_works(string file, string doubt, double rate) =>
        Follow(
            [
                "precode",
                .. $"{Cases}/{file}".Split(' '),
                "--power-dbm",
                "30",
                "--noise-dbm",
                "0",
                "--method",
                "zf",
                "--json",
            ],
            doubt,
            rate
        );

    [Theory]
    [InlineData("23-own-clocks.csv", 17.947, "times of their own")]
    [InlineData("23-own-clocks.csv --varying", 17.947, "times of their own")]
    [InlineData("28-two-recordings.csv --varying", 12.859, "'scene_id'")]
    [InlineData("29-hex-tags.csv", 18.073, "")]
    [InlineData("33-units-row.csv", 21.469, "")]
    [InlineData("34-records.h5", 22.950, "'tracks'")]
    [InlineData("35b-empty-step.csv --varying", 23.976, "")]
    public void A_trace_is_read_rightly_at_once(string users, double rate, string said)
    {
        Outcome outcome = Passml(Evaluate("two-users", users));
        Assert.Equal(rate, outcome["meanSumRate"], 0.0005);
        Assert.Contains(said, outcome.Errors);
    }

    [Theory]
    [InlineData("27-degrees.csv --offset 1,-46", "may be degrees")]
    [InlineData("27-degrees.csv", "may be degrees")]
    [InlineData("38-waypoints.movements --columns drop,x,y", "whole track")]
    [InlineData("38-waypoints.movements", "whole track")]
    public void What_must_be_converted_is_named(string users, string doubt) =>
        Assert.Contains(doubt, Passml(Evaluate("two-users", users)).Errors);

    private static string[] Evaluate(string scenarioFile, string users) =>
        [
            "evaluate",
            $"{Cases}/{scenarioFile}.json",
            "--method",
            "zf",
            "--json",
            "--users",
            .. $"{Cases}/{users}".Split(' '),
        ];

    private static void Follow(string[] command, string doubt, double rate)
    {
        string message = Assert.Single(Passml(command).Errors.Split('\n'), line => line.Contains(doubt));
        IEnumerable<string[]> offers = Offer()
            .Matches(message)
            .Select(offer => offer.Groups["word"].Captures.Select(word => word.Value).ToArray());
        Assert.Contains(offers, offer => Math.Abs(Passml([.. command, .. offer])["meanSumRate"] - rate) < 0.0005);
    }

    [GeneratedRegex(@"(?<word>--varying)|(?<word>--columns|--axes) (?:'(?<word>[^']+)'|(?<word>\S+,\S+))")]
    private static partial Regex Offer();
}
