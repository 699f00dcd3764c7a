using PassML.Studies;

namespace PassML.Benchmarks;

/// <summary>
/// What each predictor and scheduler delivers on the same bursts, under one searched layout for each room.
/// </summary>
internal static class LinkQuality
{
    public static void Run()
    {
        string folder = Directory.CreateTempSubdirectory().FullName;
        MarkdownTable.Row("room", "prony", "wiener", "learned", "learned with kdl");
        foreach ((string name, Scenario scenario) in Cases())
        {
            Layout layout = LayoutSearch.Run(scenario, new() { Effort = 0.1 }).Layout;
            string Rate(Predictor predictor, LinkScheduler? scheduler = null)
            {
                Simulation run = new(scenario, folder)
                {
                    Layout = layout,
                    Predictor = predictor,
                    Scheduler = scheduler,
                    WithReport = false,
                };
                var results = run.Run(new Stages(CancellationToken.None)).Json;
                double interval95 = (double)results["geometricMeanRateInterval95"]!;
                return $"{(double)results["geometricMeanRate"]!:F2} ± {interval95:F2}";
            }

            MarkdownTable.Row(
                name,
                Rate(Predictor.Prony),
                Rate(Predictor.Wiener),
                Rate(Predictor.Learned),
                Rate(Predictor.Learned, LinkScheduler.Kdl)
            );
        }

        Directory.Delete(folder, recursive: true);
    }

    private static IEnumerable<(string Name, Scenario Scenario)> Cases()
    {
        Scenario hall = Scenarios.Shipped("hall-5g");
        yield return ("hall-5g", hall);

        Scenario small = hall with
        {
            Area = new(12, 8),
            Band = hall.Band! with { Subcarriers = 4 },
            Surfaces = hall.Surfaces! with { Walls = Material.Named("metal") },
            Waveguides = hall.Waveguides with { Count = 3, Antennas = 4 },
            Users = hall.Users with { Count = 5 },
        };
        yield return ("12 × 8 m, metal, K = 5, N = 3, 4 subcarriers", small);
    }
}
