using PassML.Studies;
using ScottPlot;

namespace PassML.Training;

/// <summary>
/// The paper's first figure: each learner's rate on unseen drops after each epoch, from scratch and on the same budget.
/// </summary>
internal sealed class ConvergenceStudy(string folder, int epochs, int stepsPerEpoch, long seed)
{
    public const string Name = "convergence";

    private static readonly (PaperLearner Kind, string Label)[] Learners =
    [
        (PaperLearner.Kdl, "KDL on channel features (PassML)"),
        (PaperLearner.KdlCoordinates, "KDL on coordinates (the paper)"),
        (PaperLearner.BlackBox, "black box"),
        (PaperLearner.BlackBoxJoint, "black box, joint with the layout"),
    ];

    /// <summary>The paper trains with Adam.</summary>
    private readonly TrainingSettings _settings = new()
    {
        Optimiser = OptimiserKind.Adam,
        LearningRate = 0.004,
        Batch = 100,
        Steps = epochs * stepsPerEpoch,
        Seed = seed,
    };
    private readonly PointStore _store = new(folder);

    public void Run(int threads, Watch watch)
    {
        FixedScenario[] halls =
        [
            .. from gain in PaperSetting.Gains
            from users in PaperSetting.UserCounts
            select new FixedScenario(PaperSetting.Hall(users, gain), _settings),
        ];

        // The networks are too small to share out, so each thread trains whole learners.
        Line[] learned = new Line[halls.Length * Learners.Length];
        Action<int> trained = watch.Counter((long)learned.Length * _settings.Steps);
        Workers.For(threads, learned.Length, i =>
        {
            (PaperLearner kind, string label) = Learners[i % Learners.Length];
            learned[i] = new(Names.Of(kind), label, Curve(halls[i / Learners.Length], kind, trained));
        });

        List<object?[]> table =
        [
            ["pathGain", "users", "method", "epoch", "meanSumRate"],
        ];
        List<Plot> panels = [];
        foreach ((FixedScenario setting, Line[] curves) in halls.Zip(learned.Chunk(Learners.Length)))
        {
            Scenario hall = setting.Scenario;
            Line rzf = Level(setting, Precoder.Rzf, "RZF");
            Line best = Level(setting, Precoder.Best, "best known");
            Line[] lines = [.. curves, Level(setting, Precoder.Wmmse, "WMMSE"), rzf, best];
            foreach (Line line in lines)
            {
                table.AddRange(
                    line.Rates.Select(
                        (rate, epoch) =>
                            new object?[] { Names.Of(hall.PathGain), hall.Users.Count, line.Name, epoch, rate }
                    )
                );
            }

            // The close-up shows the narrow band between RZF and the best known.
            Plot closeUp = Draw($"{PaperSetting.Title(hall)}: close-up", lines);
            double band = best.Rates[0] - rzf.Rates[0];
            closeUp.Axes.SetLimits(
                -0.05 * epochs,
                1.05 * epochs,
                rzf.Rates[0] - 0.3 * band,
                best.Rates[0] + 0.2 * band
            );
            panels.AddRange([Draw(PaperSetting.Title(hall), lines), closeUp]);
        }

        Reproduction.Save(folder, Figure.Draw(Name, panels, columns: 2, panelWidth: 540, panelHeight: 310), table);
    }

    /// <summary>A precoder that learns nothing, as a flat line.</summary>
    private Line Level(FixedScenario setting, Precoder precoder, string label) =>
        new(precoder.Name, label, [.. Enumerable.Repeat(setting.RateOf(precoder), epochs + 1)]);

    private Plot Draw(string title, Line[] lines)
    {
        Plot plot = Panel.Create(
            title,
            $"epoch ({stepsPerEpoch} steps of {_settings.Batch} drops)",
            $"mean sum rate ({Panel.RateUnit})"
        );
        double[] x = [.. Enumerable.Range(0, epochs + 1).Select(epoch => (double)epoch)];
        foreach ((int series, Line line) in lines.Index())
        {
            plot.Curve(series, line.Label, x, line.Rates).LinePattern =
                series < Learners.Length ? LinePattern.Solid : LinePattern.Dashed;
        }

        return plot;
    }

    /// <summary>
    /// A learner's rate before training and after each epoch. It is stored, so a rerun does not train again.
    /// </summary>
    private double[] Curve(FixedScenario setting, PaperLearner kind, Action<int> trained)
    {
        string key = Hash.Of($"{setting.Scenario.Fingerprint()} {kind} {_settings} {epochs}");
        if (_store.Load(key) is { } stored)
        {
            trained(_settings.Steps);
            return stored.Need("rates").Numbers;
        }

        Learner learner =
            kind == PaperLearner.Kdl
                ? new KdlLearner(_settings, (step, _) => setting.Training(step).Example)
                : new CoordinateLearner(kind, setting, _settings);
        using Trainer trainer = new(
            learner,
            _settings,
            OptimiserState.At(learner.Parameters.Initial(seed)),
            TorchDevice.Named("cpu"),
            threads: 1
        );
        double Validate() =>
            learner is CoordinateLearner own
                ? trainer.Measure(own.Validate)
                : setting.RateOf(new KdlPrecoder(((TrainedKdl)_settings.Trained(trainer.State.Values)).ToModel()));
        List<double> rates = [Validate()];
        while (trainer.Step < _settings.Steps)
        {
            trained(1);
            _ = learner.Step(trainer) ?? throw new ArithmeticException($"the {Names.Of(kind)} learner diverged");
            rates.AddRange(trainer.Step % stepsPerEpoch == 0 ? [Validate()] : []);
        }

        _store.Save(
            key,
            Json.Object(("learner", Names.Of(kind)), ("rates", Json.Numbers(rates)), ("passmlVersion", Product.Version))
        );
        return [.. rates];
    }

    private sealed record Line(string Name, string Label, double[] Rates);
}
