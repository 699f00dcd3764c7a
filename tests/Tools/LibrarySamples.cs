using System.Text.RegularExpressions;
using Microsoft.ML;

namespace PassML.Tests;

/// <summary>The samples of docs/library.md, run as they are printed.</summary>
public sealed partial class LibrarySamples : InFolder
{
    [Fact]
    public void The_page_shows_these_samples() => AssertShown("docs/library.md", "tests/Tools/LibrarySamples.cs", 7);

    [Fact]
    public void The_page_on_training_shows_the_program_that_is_built_against_the_packages() =>
        AssertShown("docs/training.md", "docs/examples/Train.cs", 1);

    internal static void AssertShown(string page, string tests, int count)
    {
        static string Bare(string code) => string.Concat(code.Where(c => !char.IsWhiteSpace(c)));
        string source = Bare(File.ReadAllText(Repo(tests)));
        MatchCollection samples = CodeBlock().Matches(File.ReadAllText(Repo(page)));
        Assert.Equal(count, samples.Count);
        Assert.All(samples, sample => Assert.Contains(Bare(sample.Groups[1].Value), source));
    }

    [Fact]
    public void The_samples_run()
    {
        string path = In("kdl.zip");

        Scenario scenario = new()
        {
            Area = new(Length: 20, Width: 10),
            Waveguides = new() { Count = 4, Antennas = 8 },
            Users = new() { Count = 4, Distribution = new HotspotUsers([new(4, 3), new(15, 7)], Spread: 1) },
        };
        UserBatch users = new DropSource(scenario, seed: 1).Draw(1000);
        ChannelBatch channels = new ChannelModel(scenario).Compute(Layout.Even(scenario), users);
        BeamformerBatch beamformers = new KdlPrecoder().Solve(channels, scenario.Link);
        double[] sumRates = Metrics.SumRates(channels, beamformers, scenario.NoiseDbm);

        using PrecoderSolver solver = Precoder.Select.CreateSolver(users: 4, waveguides: 4, scenario.Link);
        Complex[] w = new Complex[4 * 4]; // [waveguide, user]
        solver.Solve(channels[0], w); // once a slot

        double[] weights = [.. Enumerable.Range(0, 1000 * 4).Select(i => 1.0 + i % 7)]; // [drop, user]
        using PrecoderSolver weighted = new KdlPrecoder().CreateSolver(users: 4, waveguides: 4, scenario.Link);
        weighted.SolveWeighted(channels, weights, beamformers);

        Layout layout = LayoutSearch.Run(scenario, new SearchOptions { Effort = 0.01 }).Layout;
        Evaluation result = Evaluator.Evaluate(scenario, layout, Precoder.Select, drops: 10_000);

        LayoutBatch layouts = new PerDropPlacement(PerDropMethod.Learned) { Spread = 0.3 }.Place(scenario, users);

        Scenario moving = scenario with { Motion = new(Step: 0.1, Period: 1, MotorSpeed: 2) };
        Controller controller = Controller.Create(ControllerKind.Learned, moving);
        Course course = controller.Decide(seen: new DropSource(scenario).Draw(1), antennas: controller.Start);
        double[] x = controller.Start.Positions.ToArray();
        course.Steer(x, seconds: 0.1, reach: 0.2); // where to be one step on
        Assert.True(layouts.LayoutOf(999).IsFeasible(scenario));
        Assert.Equal(controller.Start[0, 0] + 0.2, x[0]);

        using PilotPrecoder radio = new(scenario with { Pilots = new(Period: 0.0025, Delay: 0.00025, PowerDbm: 20) });
        double[] antennas = Layout.Even(scenario).Positions.ToArray();
        radio.Step(channels[0], layouts: [.. antennas, .. antennas], users[0], ahead: [0.001], w); // once a round
        AssertClose([Power(channels[0])], [Power(radio.Forecast)], 1e-9);

        MLContext context = new();
        IDataView rows = context.Data.LoadFromEnumerable(ChannelRow.From(channels, scenario.Link));
        context.Model.Save(new KdlEstimator(context).Fit(rows), rows.Schema, path);

        MLContext later = new();
        ITransformer loaded = KdlEstimator.Load(later, path);
        using var engine = later.Model.CreatePredictionEngine<ChannelRow, BeamformerRow>(loaded);
        BeamformerRow first = engine.Predict(ChannelRow.From(channels, scenario.Link).First());

        Assert.Equal(0.1, Power(w), 1e-12);
        Assert.True(result.MeanSumRate > sumRates.Average() + 5);
        AssertClose(new KdlPrecoder().Solve(channels, scenario.Link).Data[..32], first.Beamformers, 1e-5);
        Assert.True(Metrics.SumRates(channels, beamformers, scenario.NoiseDbm).Average() < sumRates.Average());
        AssertClose(
            sumRates,
            later
                .Data.CreateEnumerable<BeamformerRow>(loaded.Transform(rows), reuseRowObject: false)
                .Select(row => row.Rates.Sum()),
            1e-5
        );
        ChannelBatch other = Rayleigh(1, 3, 5, 10);
        Assert.Equal(
            SumRates(new KdlPrecoder(), other, Unit)[0],
            engine.Predict(ChannelRow.From(other, Unit).First()).SumRate,
            1e-6
        );
    }

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();
}
