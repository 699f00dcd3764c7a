using System.Text.Json.Nodes;
using PassML.Studies;

namespace PassML.Benchmarks;

/// <summary>
/// Each predictor's mean sum rate on one run of a room, with the default controller and with a fixed layout.
/// </summary>
internal static class RadioQuality
{
    public static void Run(PredictorModel model)
    {
        string folder = Directory.CreateTempSubdirectory().FullName;
        MarkdownTable.Row(
            "room",
            "antennas",
            "known channel",
            "hold",
            "prony",
            "wiener",
            "learned",
            "learned over wiener"
        );
        foreach ((string name, Scenario scenario) in Cases())
        {
            foreach (ControllerKind kind in (ControllerKind[])[ControllerKind.Learned, ControllerKind.Static])
            {
                Layout? held =
                    kind == ControllerKind.Static ? LayoutSearch.Run(scenario, new() { Effort = 0.1 }).Layout : null;
                JsonObject Figures(Predictor predictor) =>
                    new Simulation(scenario, folder)
                    {
                        Controller = kind,
                        Layout = held,
                        Steps = 1500,
                        Options = new() { Effort = 0.1 },
                        Predictor = predictor,
                        WithReport = false,
                    }
                        .Run(new Stages(CancellationToken.None))
                        .Json;

                JsonObject[] runs =
                [
                    Figures(Predictor.Hold),
                    Figures(Predictor.Prony),
                    Figures(Predictor.Wiener),
                    Figures(Predictor.With(model)),
                ];
                double[] rates = [.. runs.Select(run => (double)run["meanSumRate"]!)];
                double known = (double)runs[0]["knownChannelMeanObjective"]!;
                string antennas = kind == ControllerKind.Static ? "fixed" : "default";
                MarkdownTable.Row([
                    name,
                    antennas,
                    $"{known:F1}",
                    .. rates.Select(rate => $"{rate:F1}"),
                    $"{rates[3] / rates[2] - 1:+0 %;−0 %}",
                ]);
            }
        }

        Directory.Delete(folder, recursive: true);
    }

    private static IEnumerable<(string Name, Scenario Scenario)> Cases()
    {
        Scenario hall = Scenarios.Shipped("hall-radio");
        yield return ("hall-radio", hall);

        Scenario Other(Area area, string walls, int users, int waveguides) =>
            hall with
            {
                Area = area,
                Surfaces = hall.Surfaces! with { Walls = Material.Named(walls) },
                Waveguides = hall.Waveguides with { Count = waveguides, Antennas = 6 },
                Users = new()
                {
                    Count = users,
                    Height = 1,
                    Distribution = new WalkUsers(),
                },
            };
        yield return (
            "8 × 6 m, glass, 60 GHz, K = N = 2",
            Other(new(8, 6), "glass", 2, 2) with
            {
                FrequencyGHz = 60,
                Pilots = new(0.00125, 0.00025, 20),
            }
        );
        yield return (
            "30 × 15 m, brick, 10 GHz, K = N = 6",
            Other(new(30, 15), "brick", 6, 6) with
            {
                FrequencyGHz = 10,
                Pilots = new(0.005, 0.001, 10),
            }
        );
        yield return ("15 × 12 m, metal, K = 5, N = 3", Other(new(15, 12), "metal", 5, 3));
    }
}
