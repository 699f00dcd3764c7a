namespace PassML.Training;

/// <summary>The paper's simulation setting.</summary>
internal static class PaperSetting
{
    public static readonly int[] UserCounts = [4, 6];
    public static readonly int[] PowersDbm = [12, 16, 20, 24, 28];
    public static readonly PathGain[] Gains = [PathGain.Paper, PathGain.Friis];

    /// <summary>20 × 10 m, as many waveguides as users, eight antennas on each, and users anywhere.</summary>
    public static Scenario Hall(int users, PathGain gain) =>
        new()
        {
            Area = new(20, 10),
            PathGain = gain,
            Waveguides = new() { Count = users, Antennas = 8 },
            Users = new() { Count = users },
        };

    public static string Title(Scenario scenario) =>
        $"K = {scenario.Users.Count}, {(scenario.PathGain == PathGain.Paper ? "the paper's" : "free-space")} path gain";
}
