using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Tests;

/// <summary>What the manual says of where PASS wins, against the stored results of the shipped sweeps.</summary>
public class StoredFigureTests
{
    private const string LossKey = "waveguides.lossDbPerMetre";

    [Theory]
    [InlineData("where-pass-wins")]
    [InlineData("other-rooms")]
    public void The_manual_s_map_is_the_stored_one_and_covers_the_whole_sweep(string sweep)
    {
        Room[] rooms = Stored(sweep);
        IEnumerable<string> lines = rooms
            .GroupBy(room => room.Label)
            .Select(line =>
                $"| {line.Key} | {100 * line.First().Rival:F0} | "
                + $"{string.Join(" | ", line.Select(room => room.Cell))} |\n"
            );
        string table = string.Concat(lines);

        Assert.True(File.ReadAllText(Repo("docs/link.md")).Contains(table), table);
        Assert.Equal(Sweep.Load(Repo($"datasets/sweeps/{sweep}.json")).Count, 3 * rooms.Length);
    }

    [Fact]
    public void The_README_counts_the_stored_wins_ties_and_losses()
    {
        string readme = string.Join(' ', File.ReadAllLines(Repo("README.md")).Select(line => line.Trim()));
        Assert.All(Stored("where-pass-wins").GroupBy(room => room.Loss), rooms =>
        {
            int Count(string outcome) => rooms.Count(room => room.Outcome == outcome);
            string row = $"| {rooms.Key} dB/m | {Count("wins")} | {Count("ties")} | {Count("loses")} |";
            Assert.True(readme.Contains(row), row);
        });
    }

    [Theory]
    [InlineData("hall-nr-few")]
    [InlineData("hall-nr-crowd")]
    public void A_worked_room_s_verdict_is_the_stored_one(string room)
    {
        string stored = (string)JsonNode.Parse(File.ReadAllText(Repo($"docs/results/{room}.json")))["text"];
        Assert.Contains(
            stored,
            string.Join(' ', File.ReadAllLines(Repo("docs/link.md")).Select(line => line.TrimStart('>', ' ')))
        );
    }

    /// <summary>A sweep's gain is a rival's over PASS, which is its first method.</summary>
    private static Room[] Stored(string sweep) =>
        [
            .. from rows in CsvRecords(Repo($"docs/results/{sweep}.csv")).Chunk(3)
            let pass = rows[0]
            let rival = rows[1..].MaxBy(row => Number(row, "meanObjective"))
            select new Room(
                $"{pass["name"]} | {pass.GetValueOrDefault("users.count", "4")} | {pass["powerDbm"]}",
                pass[LossKey],
                Number(rival, "meanObjective"),
                -Number(rival, "gain"),
                Number(rival, "gainInterval95")
            ),
        ];

    private static double Number(Dictionary<string, string> row, string key) =>
        double.Parse(row[key], CultureInfo.InvariantCulture);

    /// <summary>In bit/s/Hz of the sweeps' 100 MHz.</summary>
    private sealed record Room(string Label, string Loss, double Rival, double Gain, double Interval)
    {
        public string Outcome =>
            Math.Abs(Gain) <= Math.Max(Interval, Verdict.SmallestLead * Rival) ? "ties"
            : Gain > 0 ? "wins"
            : "loses";

        public string Cell =>
            $"{(Outcome == "wins" ? "**wins**" : Outcome)}, {100 * Gain:+0;−0;0} ± {100 * Interval:F0}";
    }
}
