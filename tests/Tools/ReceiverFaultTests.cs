using System.Text.RegularExpressions;
using PassML.Inference.ShortTerm.Recordings.Faults;

namespace PassML.Tests;

/// <summary>Recordings as cards give them. Each file is a clean one with a fault put in.</summary>
public class ReceiverFaultTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases/recordings");

    /// <summary>The first four give −24.7 dB without their faults, and the r- files −14.06.</summary>
    [Theory]
    [InlineData("r01-timing.npz", -22.7, "timing offset")]
    [InlineData("r02-gain.npz", -22.7, "gain jumps")]
    [InlineData("r03-chains.npz", -22.7, "quarter turns")]
    [InlineData("r04-junk-bins.npz", -22.7, "junk subcarriers")]
    [InlineData("r-nearfar.npz", -22, "far weaker")]
    [InlineData("r-f32.npz", -14, "times are coarse")]
    [InlineData("r-step.npz", -13.9, "step in the level")]
    [InlineData("r-glitch.npz", -14, "outlier")]
    [InlineData("r-nullnan.npz", -14, "null or junk")]
    [InlineData("r05-still-gaps.npz --predictor wiener", -37, "")]
    public void A_fault_is_named_and_costs_little(string arguments, double mostDb, string said)
    {
        Outcome run = Predict(arguments);
        Assert.InRange(run["nmseDb"], mostDb - 6, mostDb);
        Assert.Contains(said, run.Errors);
    }

    [Fact]
    public void Raw_leaves_a_fault_in_and_a_clean_recording_is_the_same_either_way()
    {
        Assert.Equal(-11.2, Predict("r01-timing.npz --raw")["nmseDb"], 0.1);
        Outcome clean = Predict("r-base.npz");
        Assert.Equal(-14.06, clean["nmseDb"], 0.01);
        Assert.Equal(clean["nmseDb"], Predict("r-base.npz --raw")["nmseDb"]);
        Assert.DoesNotContain("warning", clean.Errors);
    }

    [Theory]
    [InlineData(0.01, 30)]
    [InlineData(0.05, 0)]
    [InlineData(0.25, 25)]
    public void Fading_and_noise_are_no_faults(double doppler, double snrDb)
    {
        ClarkeFading fading = new(doppler, snrDb, rows: 300);
        foreach (RowShape shape in (RowShape[])[ClarkeFading.Shape, new(8, 1, 2), new(1, 8, 2), new(1, 16, 1)])
        {
            Assert.Empty(RecordingRun.FindFaults(new(shape, 300, fading.Noisy, null), default).Describe());
        }
    }

    [Theory]
    [InlineData("r01-timing.npz")]
    [InlineData("r02-gain.npz")]
    [InlineData("r-step.npz")]
    public void Faults_are_taken_out_from_the_past_alone(string file)
    {
        Recording whole = RecordingFile.Open(new($"{Cases}/{file}"));
        Complex[][] Forecasts(int count)
        {
            Recording first = new(whole.Shape, count, whole.Rows.Take(count), null);
            return
            [
                .. RecordingRun
                    .Forecasts(first, [Predictor.Wiener], [1], new(first), 1)
                    .Select(all => all[0][0].Values),
            ];
        }

        Assert.Equal(Forecasts(50), Forecasts(100)[..50]);
    }

    [Fact]
    public void One_outlier_leaves_the_variances_as_they_were()
    {
        double[] Variances(string file)
        {
            Recording recording = RecordingFile.Open(new($"{Cases}/{file}"));
            return
            [
                .. RecordingRun
                    .Forecasts(recording, [Predictor.Wiener], [1], new(recording), 1)
                    .Select(all => all[0][0].Variances.Average()),
            ];
        }

        Assert.All(Variances("r-base.npz").Zip(Variances("r-glitch.npz")).Skip(100), row =>
            Assert.InRange(row.Second / row.First, 0.5, 2)
        );
    }

    [Fact]
    public void Faults_are_found_on_a_few_antennas_of_a_long_row_and_taken_out_of_all()
    {
        RowShape shape = new(Subcarriers: 128, Users: 1, Antennas: 16);
        Complex[] still = Rayleigh(128, 1, 16, snrDb: 30).Values.ToArray();
        Random random = new(1);
        Complex[] Row(int t)
        {
            double slope = 0.02 * random.NextDouble();
            Complex[] noise = Rayleigh(128, 1, 16, snrDb: 0, seed: 2 + t).Values.ToArray();
            return
            [
                .. still.Select((entry, i) => (entry + noise[i]) * Complex.FromPolarCoordinates(1, slope * (i / 16))),
            ];
        }

        Complex[][] rows = [.. Enumerable.Range(0, 40).Select(Row)];
        FaultFindings found = RecordingRun.FindFaults(new(shape, rows.Length, rows, null), default);
        Assert.Equal("timing", Assert.Single(found.Describe()).Key);
        Assert.InRange(found.Users[0].ErrorOf(rows[^2], rows[^1]) / shape.Length, 1.5, 2.5);
    }

    [Fact]
    public void An_interval_is_that_of_a_ratio_whatever_the_order_or_the_level()
    {
        double Paired(string order) =>
            (double)Predict($"r-base.npz --predictor {order}").Json["predictors"][1]["differenceInterval95"];
        Assert.Equal(Paired("wiener,hold"), Paired("hold,wiener"), 1e-9);

        Studies.ForecastScore score = new();
        Array.ForEach([1.0, 1, 1, 1000, 1000, 1000], power => score.Add(power / 100, power, power));
        Assert.Equal((-20, 0), (Math.Round(score.Db, 9), Math.Round(score.Interval95, 9)));
    }

    [Fact]
    public void Subcarriers_that_were_null_come_back_and_the_rows_before_a_late_finding_are_not_scored()
    {
        RowShape shape = new(8, 1, 2);
        Complex[][] clean = new ClarkeFading(doppler: 0.02, snrDb: 25, rows: 300).Noisy;
        Complex[][] rows = [.. clean.Select((row, t) => t < 190 ? (Complex[])[0, 0, .. row[2..]] : row)];
        FaultFindings found = RecordingRun.FindFaults(new(shape, rows.Length, rows, null), default);

        Assert.Empty(found.Users[0].LeftOut);
        Assert.Equal((false, true), (found.IsScored(200, 0, ahead: 1), found.IsScored(280, 0, ahead: 1)));
        Assert.Equal("late", Assert.Single(found.Describe()).Key);
    }

    [Fact]
    public void A_passing_NaN_loses_its_row_and_a_lasting_one_only_its_entry()
    {
        Complex[][] rows =
        [
            [double.NaN, 1, 1],
            [double.NaN, double.NaN, 1],
            [double.NaN, double.NaN, 1],
            [double.NaN, 1, 1],
        ];
        Assert.Equal([2.0, 0, 0, 2], Recording.WithoutLost(new(3, 1, 1), rows).Select(row => Power(row)));
    }

    [Theory]
    [InlineData("r-base.npz --conjugate", "f.npz")]
    [InlineData("r-base.npz --conjugate", "f.csv")]
    [InlineData("r-last2.npz --axes user,antenna,time", "f.mat")]
    [InlineData("r06-subcarriers-first.mat --axes subcarrier,time", "f.h5")]
    [InlineData("r07-matrix.npy", "f.npy")]
    public void Its_own_output_is_scored_as_it_scored_itself(string arguments, string output)
    {
        double first = Predict($"{arguments} --predictor wiener", output)["nmseDb"];
        Outcome again = Predict($"{arguments} --predictor hold --forecasts {In(output)}", "g.npz");
        Assert.Equal(first, (double)again.Json["predictors"][1]["nmseDb"], 1e-6);
    }

    [Fact]
    public void An_axis_that_may_be_time_is_asked_about_and_the_advice_works()
    {
        const string Arguments = "r06-subcarriers-first.mat --coherent";
        Outcome asked = Predict(Arguments);
        asked.AssertBadInput("--axes");
        IEnumerable<double> figures = Regex
            .Matches(asked.Errors, @"--axes [\w,]*\w")
            .Select(offer => Predict($"{Arguments} {offer}")["nmseDb"]);
        Assert.Contains(figures, figure => Math.Abs(figure + 14.9) < 0.1);
    }

    [Theory]
    [InlineData("r08-advice.csv", "drop,user,waveguide,re,im")]
    [InlineData("r09-capture.pcap", "pcap")]
    public void What_is_not_read_is_named_with_the_array_that_is_needed(string file, string said) =>
        Predict(file).AssertBadInput(file, said, "[time, subcarrier, user, antenna]");

    private Outcome Predict(string arguments, string output = "f.npz") =>
        Passml(["predict", .. $"{Cases}/{arguments}".Split(' '), "--out", In(output), "--json"]);
}
