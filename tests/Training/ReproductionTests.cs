using System.Globalization;
using PassML.Training;

namespace PassML.Tests;

public class ReproductionTests : InFolder
{
    [TorchFact]
    public void Both_figures_have_every_curve_and_their_points_are_what_evaluate_gives()
    {
        ReproductionBudget tiny = new(Epochs: 1, StepsPerEpoch: 2, Effort: 0.0001, Iterations: 1, Drops: 64);
        Reproduction reproduction = new(Folder, tiny, Seed: 1, Threads: 0);
        reproduction.Run(new(default));
        Assert.All(reproduction.Outputs, path => Assert.True(new FileInfo(path).Length > 1000, path));

        Assert.StartsWith("pathGain,users,powerDbm,method,meanSumRate", File.ReadLines(In("power.csv")).First());
        Dictionary<string, double> power = Rates("power.csv");
        Assert.Equal(2 * 2 * 5 * 5, power.Count);
        (Scenario array, Layout layout) = (
            PaperSetting.Hall(6, PathGain.Paper) with
            {
                PowerDbm = 16,
            }
        ).ConventionalArray();
        Assert.Equal(Evaluator.Evaluate(array, layout, Precoder.Wmmse, 64).MeanSumRate, power["paper,6,16,mimo"], 1e-9);
        Assert.True(power["friis,4,20,search"] > power["friis,4,20,mimo"]);

        Dictionary<string, double> convergence = Rates("convergence.csv");
        Assert.Equal(2 * 2 * 7 * 2, convergence.Count);
        Scenario hall = PaperSetting.Hall(4, PathGain.Friis);
        Assert.Equal(
            Evaluator.Evaluate(hall, Layout.Even(hall), Precoder.Rzf, 2000).MeanSumRate,
            convergence["friis,4,rzf,1"],
            1e-9
        );
        Assert.InRange(convergence["friis,4,kdl,1"], convergence["friis,4,black-box,1"], convergence["friis,4,best,1"]);
    }

    /// <summary>The fifth column, by the four before it.</summary>
    private Dictionary<string, double> Rates(string table) =>
        File.ReadLines(In(table))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToDictionary(
                cells => string.Join(',', cells[..4]),
                cells => double.Parse(cells[4], CultureInfo.InvariantCulture)
            );
}
