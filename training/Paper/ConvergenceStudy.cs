using PassML.Studies;
using ScottPlot;

namespace PassML.Training;

/// <summary>The paper's first figure: each learner's rate on unseen drops after each epoch, from scratch and on the same budget.</summary>
internal sealed class ConvergenceStudy(string folder, int epochs, int stepsPerEpoch, long seed)
{
    private static readonly string[] Labels =
    [
        "KDL on channel features (PassML)",
        "KDL on coordinates (the paper)",
        "black box",
        "black box, joint with the layout",
    ];
    private static readonly string[] Views = ["", ": close-up"];
    private readonly TrainingSettings _settings = new() { Steps = epochs * stepsPerEpoch, Seed = seed };
    private readonly PointStore _store = new(folder);

    public void Run(Watch watch)
    {
        (PathGain Gain, int Users, FixedRoom Room)[] rooms =
        [
            .. from gain in PaperSetting.Gains
            from users in PaperSetting.UserCounts
            select (gain, users, new FixedRoom(PaperSetting.Hall(users, gain), _settings)),
        ];
        double[][] curves = new double[rooms.Length * Labels.Length][];
        for (int i = 0; i < curves.Length; i++)
        {
            curves[i] = Curve(
                rooms[i / Labels.Length].Room,
                (Learner)(i % Labels.Length),
                watch.Stage(i, curves.Length)
            );
        }

        double[] x = [.. Enumerable.Range(0, epochs + 1).Select(epoch => (double)epoch)];
        List<object?[]> rows =
        [
            ["pathGain", "users", "method", "epoch", "meanSumRate"],
        ];
        List<Plot> panels = [];
        foreach ((int r, (PathGain gain, int users, FixedRoom room)) in rooms.Index())
        {
            (string Name, string Label, double[] Rates)[] series =
            [
                .. Labels.Select((label, i) => (Names.Of((Learner)i), label, curves[r * Labels.Length + i])),
                .. new[] { (Precoder.Wmmse, "WMMSE"), (Precoder.Rzf, "RZF"), (Precoder.Best, "best known") }.Select(
                    line =>
                        (line.Item1.Name, line.Item2, Enumerable.Repeat(room.RateOf(line.Item1), x.Length).ToArray())
                ),
            ];
            rows.AddRange(
                series.SelectMany(curve =>
                    curve.Rates.Select(
                        (rate, epoch) => new object?[] { Names.Of(gain), users, curve.Name, epoch, rate }
                    )
                )
            );
            foreach (string view in Views)
            {
                panels.Add(
                    Panel.Create(
                        PaperSetting.Title(users, gain) + view,
                        $"epoch ({stepsPerEpoch} steps of {_settings.Batch} drops)",
                        $"mean sum rate ({Panel.RateUnit})"
                    )
                );
                foreach ((int s, (_, string label, double[] rates)) in series.Index())
                {
                    panels[^1].Curve(s, label, x, rates).LinePattern =
                        s < Labels.Length ? LinePattern.Solid : LinePattern.Dashed;
                }
            }

            double rzf = series[^2].Rates[0];
            double best = series[^1].Rates[0];
            panels[^1]
                .Axes.SetLimits(-0.05 * epochs, 1.05 * epochs, rzf - 0.3 * (best - rzf), best + 0.2 * (best - rzf));
        }

        OutputSet.Write([
            .. Figure.Draw("convergence", panels, 2, 540, 310).Files(folder),
            new(Path.Combine(folder, "convergence.csv"), stream => CsvTableWriter.WriteRows(stream, rows)),
        ]);
    }

    private double[] Curve(FixedRoom room, Learner kind, Watch watch)
    {
        string key = Hash.Of($"{room.Scenario.Fingerprint()} {kind} {_settings} {epochs}");
        if (_store.Load(key) is { } stored)
        {
            return stored.Need("rates").Numbers;
        }

        ILearner learner =
            kind == Learner.Kdl
                ? new KdlLearner(
                    _settings,
                    step => room.Training(step).Example,
                    [.. room.Validation.Select(sample => sample.Example)]
                )
                : new CoordinateLearner(kind, room, _settings);
        using Trainer trainer = new(learner, _settings, OptimiserState.Initial(learner.Parameters, seed));
        List<double> rates = [trainer.Validate()];
        while (trainer.Step < _settings.Steps)
        {
            watch.Reached((double)trainer.Step / _settings.Steps);
            trainer.Advance();
            rates.AddRange(trainer.Step % stepsPerEpoch == 0 ? [trainer.Validate()] : []);
        }

        _store.Save(
            key,
            Json.Object(("learner", Names.Of(kind)), ("rates", Json.Numbers(rates)), ("passmlVersion", Product.Version))
        );
        return [.. rates];
    }
}
