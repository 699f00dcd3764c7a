using System.Text.RegularExpressions;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>Plain recordings, and predictors of one's own.</summary>
public class RecordingTests : InFolder
{
    private static readonly ClarkeFading Fading = new(doppler: 0.1, snrDb: 20, rows: 400);

    private static Complex[][] Forecasts(
        Complex[][] rows,
        Predictor predictor,
        int ahead = 1,
        bool isCoherent = false,
        double[] times = null
    )
    {
        Recording recording = new(ClarkeFading.Shape with { IsCoherent = isCoherent }, rows.Length, rows, times);
        return
        [
            .. RecordingRun
                .Forecasts(recording, [predictor], [ahead], new(recording), threads: 1)
                .Select(forecast => forecast[0][0].Values),
        ];
    }

    private static int NodesIn(Onnx.GraphProto graph) =>
        graph.Node.Count
        + graph.Node.SelectMany(node => node.Attribute).Sum(part => part.G is null ? 0 : NodesIn(part.G));

    private string Save(string name, Complex[][] rows)
    {
        ChannelBatch channels = new(rows.Length, 4, 4);
        rows.SelectMany(row => row).ToArray().CopyTo(channels.Values);
        channels.Save(In(name));
        return In(name);
    }

    [Theory]
    [InlineData(0.02, 25, false, 2)]
    [InlineData(0.1, 20, false, 2)]
    [InlineData(0.25, 10, false, 2)]
    [InlineData(0.25, 25, false, 3)]
    [InlineData(0.25, 25, true, 0.5)]
    [InlineData(0.02, 10, true, 0.5)]
    public void The_default_is_near_the_filter_that_knows_the_statistics(
        double doppler,
        double snrDb,
        bool isCoherent,
        double withinDb
    )
    {
        ClarkeFading fading = new(doppler, snrDb);
        double ours = fading.NmseDb(
            Forecasts(isCoherent ? fading.Noisy : fading.Rotated, Predictor.Learned, 1, isCoherent),
            isCoherent
        );
        Assert.InRange(ours - fading.NmseDb(fading.Ideal(), isCoherent), -1, withinDb);
    }

    [Fact]
    public void A_forecast_is_from_the_past_alone_and_at_any_scale()
    {
        Complex[][] rows = Fading.Rotated[..120];
        Complex[][] usual = Forecasts(rows, Predictor.Learned, ahead: 3);
        Complex[][] changed = Forecasts([.. rows[..100], .. Fading.Noisy[300..320]], Predictor.Learned, ahead: 3);
        Assert.Equal(usual[..103], changed[..103]);
        Assert.NotEqual(usual[103], changed[103]);

        Complex[][] tiny = Forecasts(
            [.. rows.Select(row => row.Select(entry => entry * 1e-9).ToArray())],
            Predictor.Learned,
            ahead: 3
        );
        Assert.Equal(usual[^1], tiny[^1], (a, b) => (a - b * 1e9).Magnitude < 1e-3);
    }

    [Fact]
    public void Rows_that_are_missing_by_their_times_are_as_good_as_marked_ones()
    {
        int[] kept = [.. Enumerable.Range(0, 400).Where(t => t % 17 != 5)];
        Complex[][] marked = Forecasts(
            [.. Fading.Rotated.Select((row, t) => kept.Contains(t) ? row : new Complex[16])],
            Predictor.Wiener
        );
        Complex[][] stamped = Forecasts(
            [.. kept.Select(t => Fading.Rotated[t])],
            Predictor.Wiener,
            times: [.. kept.Select(t => 0.01 * t)]
        );
        Assert.Equal(marked[kept[^1]], stamped[^1], (a, b) => (a - b).Magnitude < 1e-6);
        Assert.True(Fading.NmseDb(marked) < Fading.NmseDb(Forecasts(Fading.Rotated, Predictor.Hold)) - 3);
    }

    [Fact]
    public void Pure_tones_with_no_noise_are_forecast_with_their_phase()
    {
        Complex[][] rows =
        [
            .. Enumerable
                .Range(0, 200)
                .Select(t =>
                    Enumerable
                        .Range(0, 16)
                        .Select(i => Complex.FromPolarCoordinates(1, 0.2 * (i % 4 - 1) * t))
                        .ToArray()
                ),
        ];
        Assert.Equal(rows[^1], Forecasts(rows, Predictor.Wiener, ahead: 2, isCoherent: true)[^1], (a, b) =>
            (a - b).Magnitude < 0.05
        );
    }

    [Fact]
    public void A_channel_that_wanders_at_random_is_forecast_as_well_as_by_holding()
    {
        Random random = new(2);
        List<Complex[]> rows = [Fading.Truth[0]];
        while (rows.Count < 400)
        {
            rows.Add([
                .. rows[^1].Select(entry => entry + Complex.FromPolarCoordinates(0.003, 7 * random.NextDouble())),
            ]);
        }

        Outcome run = Passml(
            "predict",
            Save("still.npz", [.. rows]),
            "--predictor",
            "learned,hold",
            "--out",
            In("f.npy"),
            "--json"
        );
        Assert.True((double)run.Json["predictors"][1]["differenceDb"] > -0.05);
    }

    [Fact]
    public void The_command_finds_the_noise_and_scores_its_own_file_as_it_scored_itself()
    {
        string recording = Save("recording.mat", Fading.Rotated);
        Outcome first = Passml(
            "predict",
            recording,
            "--ahead",
            "2",
            "--predictor",
            "wiener",
            "--out",
            In("f.npz"),
            "--json"
        );
        Assert.InRange(first["noiseDb"], -24, -19);
        Assert.Equal(5, File.ReadLines(In("f.nmse.csv")).Count());

        Outcome again = Passml(
            "predict",
            recording,
            "--ahead",
            "2",
            "--predictor",
            "hold",
            "--forecasts",
            In("f.npz"),
            "--out",
            In("g.npy"),
            "--json"
        );
        Assert.Equal(first["nmseDb"], (double)again.Json["predictors"][1]["nmseDb"], 1e-9);

        Passml("predict", Save("short.npz", Fading.Rotated[..40]), "--out", In("h.npy"))
            .AssertBadInput("short.npz", "too short");
        new ChannelBatch(4, 3, 200).Save(In("turned.npy"));
        Passml("predict", In("turned.npy"), "--out", In("h.npy")).AssertBadInput("ambiguous", "--axes");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_exported_forecaster_is_small_and_equals_wiener(bool isCoherent)
    {
        File.WriteAllBytes(In("forecaster.onnx"), ForecasterGraph.Export(isCoherent));
        Assert.InRange(NodesIn(OnnxFile.Parse(File.ReadAllBytes(In("forecaster.onnx")), "").Graph), 1, 999);

        // In a radio's units, with a lost row now and then.
        Complex[][] rows =
        [
            .. (isCoherent ? Fading.Noisy : Fading.Rotated).Select(
                (row, t) => row.Select(entry => t % 50 == 7 ? 0 : entry * 1e-6).ToArray()
            ),
        ];
        double Nmse(Predictor predictor) =>
            Fading.NmseDb(
                [
                    .. Forecasts(rows, predictor, 2, isCoherent)
                        .Select(row => row.Select(entry => entry * 1e6).ToArray()),
                ],
                isCoherent
            );
        Assert.Equal(Nmse(Predictor.Wiener), Nmse(Predictor.Load(In("forecaster.onnx"))), 0.1);
    }

    [Fact]
    public void One_s_own_predictor_sees_in_the_radio_what_ours_see()
    {
        PilotExample[] moments = Moments(Linked() with { Objective = Objective.SumRate, LinkAdaptation = null }, 4);
        moments[1].History.Pilots.AsSpan(15 * 24, 24).Clear();
        Complex[] Forecast(Predictor predictor) =>
            [.. Served(predictor, moments).Decisions.SelectMany(decision => decision.Forecast.Channels)];

        // A forecast is defined up to a phase for each user.
        RowShape shape = moments[0].Cell.Shape;
        Assert.All(
            Forecast(Predictor.Hold)
                .Chunk(shape.Length)
                .Zip(Forecast(Predictor.Own("mine", _ => new LastRow(1))).Chunk(shape.Length)),
            rows =>
                Assert.All(Enumerable.Range(0, shape.Users), k =>
                    Assert.InRange(shape.ErrorOf(k, rows.First, rows.Second), 0, 1e-9 * shape.PowerOf(k, rows.First))
                )
        );
        Assert.Contains(
            "not finite",
            Assert.Throws<InputException>(() => Forecast(Predictor.Own("mine", _ => new LastRow(double.NaN)))).Message
        );
    }

    [Fact]
    public void Forecasts_of_pilots_from_a_file_are_served_as_the_predictor_s_were()
    {
        string room = Write("room.json", Sounded().ToJson());
        WritePilots(Scenario.Load(room), 10, In("pilots.npz"));
        Passml("predict", room, In("pilots.npz"), "--predictor", "wiener", "--out", In("w.npz")).Succeeded();
        Outcome run = Passml(
            "predict",
            room,
            In("pilots.npz"),
            "--predictor",
            "wiener,hold",
            "--forecasts",
            In("w.npz"),
            "--out",
            In("x.npy"),
            "--json"
        );
        Assert.Equal(0, (double)run.Json["predictors"][2]["gain"], 1e-9);
        Assert.NotEqual(0, (double)run.Json["predictors"][1]["gain"], 1e-3);
    }

    [Fact]
    public void A_sweep_runs_a_forecaster_s_file_and_computes_again_when_that_changes()
    {
        string sweep = Write(
            "sweep.json",
            $$"""{"scenario": {{Sounded(2, 2).ToJson()}}, "methods": ["simulate-aimed"], "steps": 2}"""
        );
        double Ran(bool isCoherent)
        {
            File.WriteAllBytes(In("mine.onnx"), ForecasterGraph.Export(isCoherent));
            return Passml("sweep", sweep, "--model", In("mine.onnx"), "--out", In("o"), "--json")["ran"];
        }

        Assert.Equal([1, 0, 1], new[] { false, false, true }.Select(Ran));
        Assert.Contains("simulate-aimed+mine", File.ReadAllText(In("o/results.csv")));
    }

    [TorchFact]
    public void The_manual_s_example_runs()
    {
        Save("recording.npz", Fading.Rotated[..200]);
        string page = File.ReadAllText(Repo("docs/recordings.md"));
        string[] lines =
        [
            .. Regex
                .Matches(
                    page[page.IndexOf("## A worked example", StringComparison.Ordinal)..],
                    "^    (passml.*)$",
                    RegexOptions.Multiline
                )
                .Select(line => line.Groups[1].Value),
        ];
        Assert.Equal(4, lines.Length);
        string Placed(string word) =>
            word.Split('=') is [var name, var file] ? $"{name}={In(file)}"
            : word.Contains('.') || word == "tuned" ? In(word)
            : word;
        string output = "";
        foreach (string[] words in lines.Select(line => line.Replace("--steps 300", "--steps 2").Split(' ')))
        {
            string[] arguments = [.. words.Skip(1).Select(Placed)];
            output += (words[0] == "passml" ? Passml(arguments) : PassmlTrain(arguments)).Succeeded().Output;
        }

        Assert.Matches("(?s)over wiener|Over wiener", output);
        Assert.Matches(@"(?s)\| tuned .*\| light ", output);
        Assert.Equal("1", PredictorModel.Load(In("tuned/predictor.onnx")).File["passml.seed"]);
    }

    private sealed class LastRow(double factor) : IForecaster
    {
        public void Advance(
            ReadOnlySpan<Complex> row,
            ReadOnlySpan<double> ahead,
            Span<Complex> forecasts,
            Span<double> variances
        )
        {
            for (int i = 0; i < forecasts.Length; i++)
            {
                forecasts[i] = row[i % row.Length] * factor;
            }
        }
    }
}
