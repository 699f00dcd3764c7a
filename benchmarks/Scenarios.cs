namespace PassML.Benchmarks;

internal static class Scenarios
{
    public static Scenario Shipped(string name) => Scenario.Load($"datasets/scenarios/{name}.json");

    public static Scenario Hall(int users, int waveguides, int antennas = 8) =>
        new()
        {
            Area = new(20, 10),
            Waveguides = new() { Count = waveguides, Antennas = antennas },
            Users = new() { Count = users },
        };

    public static ChannelBatch Channels(Scenario scenario, int drops, Layout? layout = null) =>
        new ChannelModel(scenario).Compute(layout ?? Layout.Even(scenario), new DropSource(scenario).Draw(drops));
}
