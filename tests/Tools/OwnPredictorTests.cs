using System.IO.Compression;

namespace PassML.Tests;

/// <summary>Other people's predictors get the terms that ours do.</summary>
public class OwnPredictorTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases");

    /// <summary>The twin of hold gives no variances, so they are estimated.</summary>
    [Theory]
    [InlineData("hold", 24)]
    [InlineData("wiener", 8)]
    public void A_predictor_and_its_ONNX_twin_deliver_the_same_within_5_percent(string name, int bursts)
    {
        string twin =
            name == "hold" ? $"{Cases}/link/hold.onnx" : Write("light.onnx", ForecasterGraph.Export(isCoherent: false));
        Assert.InRange(Delivered(Predictor.Load(twin), bursts) / Delivered(Predictor.Named(name), bursts), 0.95, 1.05);
    }

    [Fact]
    public void The_learned_predictor_s_file_delivers_what_it_does() =>
        Assert.Equal(
            Delivered(Predictor.Learned, 2),
            Delivered(Predictor.Load(Repo("models/predictor.onnx")), 2),
            1e-9
        );

    [Fact]
    public void A_network_that_takes_a_window_runs_on_the_link() =>
        Assert.InRange(
            Delivered(Predictor.Load($"{Cases}/link/window.onnx"), 8) / Delivered(Predictor.Hold, 8),
            0.8,
            1.25
        );

    [Fact]
    public void A_forecaster_keeps_its_memory_through_a_burst_and_has_settled_when_it_is_scored()
    {
        List<Scaled> made = [];
        Delivered(Predictor.Own("mine", _ =>
            {
                made.Add(new(1));
                return made[^1];
            }), bursts: 2);
        Assert.Equal([64 + 15 + 40, 64 + 15 + 40], made.Select(forecaster => forecaster.Rows));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1000, true)]
    [InlineData(0.001, true)]
    public void A_forecast_at_another_scale_gets_a_word(double factor, bool isWarned)
    {
        List<string> notices = NoticesOf(() => Delivered(Predictor.Own("mine", _ => new Scaled(factor)), bursts: 4));
        Assert.Equal(isWarned, notices.Any(notice => notice.Contains("check its scale")));
    }

    [Fact]
    public void Shapes_are_checked_and_named()
    {
        Predict("o-1.npz", "hold-usersfirst.onnx")
            .AssertBadInput("hold-usersfirst.onnx", "[instants, users, entries, 2]");
        Predict("rows.npz", "n02-memory-batch.onnx").AssertBadInput("n02-memory-batch.onnx", "[1, 6, 4]");
        Assert.True(double.IsFinite(Predict("rows.npz", "n01-one-instant.onnx")["nmseDb"]));
    }

    [Fact]
    public void The_first_exported_forecaster_still_runs()
    {
        using (
            GZipStream packed = new(
                File.OpenRead(Repo("tests/Data/formats/forecaster-v1/forecaster.onnx.gz")),
                CompressionMode.Decompress
            )
        )
        using (FileStream file = File.Create(In("first.onnx")))
        {
            packed.CopyTo(file);
        }

        Outcome run = Passml(
            "predict",
            $"{Cases}/recordings/o-1.npz",
            "--predictor",
            "wiener",
            "--model",
            $"first={In("first.onnx")}",
            "--out",
            In("f.npy"),
            "--json"
        );
        Assert.Equal(0, (double)run.Json["predictors"][1]["differenceDb"], 0.1);
    }

    private static double Delivered(Predictor predictor, int bursts)
    {
        Scenario room = Scenario.Load($"{Cases}/link/small.json");
        Layout layout = new LayoutFile($"{Cases}/link/l22.csv").Read(room);
        SearchOptions options = new()
        {
            BaseStation = new() { Predictor = predictor },
            Threads = 1,
        };
        return new WalkSource(room, 1, DropPurpose.Evaluation)
            .Deliver(new(room.Waveguides, layout), options, bursts, default)
            .Result.MeanObjective;
    }

    private Outcome Predict(string recording, string model) =>
        Passml(
            "predict",
            $"{Cases}/recordings/{recording}",
            "--model",
            $"{Cases}/recordings/{model}",
            "--out",
            In("f.npy"),
            "--json"
        );

    /// <summary>Holds the last row, times a factor.</summary>
    private sealed class Scaled(double factor) : IForecaster
    {
        public int Rows { get; private set; }

        public void Advance(
            ReadOnlySpan<Complex> row,
            ReadOnlySpan<double> ahead,
            Span<Complex> forecasts,
            Span<double> variances
        )
        {
            Rows++;
            for (int i = 0; i < forecasts.Length; i++)
            {
                forecasts[i] = row[i % row.Length] * factor;
            }
        }
    }
}
