using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace PassML.Studies;

/// <summary>
/// The two figures of a radio with pilots: the rate against their period, and one entry of H with its forecast.
/// </summary>
internal sealed class PilotFigures(Simulation simulation, PilotStudy study, string objectiveAxis, bool antennasMove)
{
    /// <summary>The true channel is drawn at this many instants in each pilot period.</summary>
    private const int InstantsPerPeriod = 8;

    private readonly Scenario _scenario = simulation.Scenario;

    public static string[] Names => ["pilots", "forecast"];

    public Figure[] Draw(int width, int height)
    {
        Plot[] byPeriod = [.. study.Ceilings.Keys.Where(follows => antennasMove || !follows).Select(ByPeriod)];
        return
        [
            Figure.Draw(Names[0], byPeriod, byPeriod.Length, width / byPeriod.Length, height),
            Figure.Draw(Names[1], OneEntry(), 2, width / 2, height),
        ];
    }

    private Plot ByPeriod(bool follows)
    {
        Plot plot = Panel.Create(
            follows ? "Antennas that follow" : "A fixed layout",
            "pilot period (ms)",
            objectiveAxis
        );
        double[] periods = [.. study.Points.Select(point => point.Period).Distinct()];
        double[] x = [.. periods.Select(Math.Log10)];
        double ceiling = study.Ceilings[follows];
        plot.Curve(6, "known channel", [x[0] - 0.1, x[^1] + 0.1], [ceiling, ceiling]).LinePattern = LinePattern.Dashed;
        foreach (
            (int series, IGrouping<Predictor, PilotPoint> curve) in study
                .Points.Where(point => point.Follows == follows)
                .GroupBy(point => point.Predictor)
                .Index()
        )
        {
            plot.Curve(
                series,
                curve.Key.Name,
                x,
                [.. curve.Select(point => point.Objective.Mean)],
                [.. curve.Select(point => point.Objective.Interval95)]
            );
        }

        plot.Axes.Bottom.TickGenerator = new NumericManual(
            x,
            [.. periods.Select(period => FormattableString.Invariant($"{1000 * period:G3}"))]
        );
        plot.Axes.SetLimits(x[0] - 0.1, x[^1] + 0.1, 0, 1.08 * study.Ceilings.Values.Append(0.01).Max());
        return plot;
    }

    /// <summary>
    /// A round's common phase is unknown, so the phase is drawn against that of the user's strongest waveguide.
    /// </summary>
    private Plot[] OneEntry()
    {
        Pilots pilots = _scenario.Pilots!;
        const int Past = (PilotHistory.MostRounds - 1) * InstantsPerPeriod;
        int future = (int)
            Math.Ceiling(InstantsPerPeriod * Math.Min(1 + pilots.Delay / pilots.Period, PilotHistory.MostRounds));
        double[] ahead =
        [
            .. Enumerable.Range(-Past, Past + future + 1).Select(i => i * pilots.Period / InstantsPerPeriod),
        ];
        (CellConfig cell, PilotHistory moment, Complex[] truth) = MiddleMoment(ahead);

        // The true channel is drawn among the rounds too, but a predictor is asked only for later times.
        int antennas = study.Trajectory.Layouts.Width;
        double[] layouts =
        [
            .. moment.Layouts[..(moment.Rounds * antennas)],
            .. moment.Layouts[^((future + 1) * antennas)..],
        ];
        PilotHistory asked = moment with { Ahead = ahead[Past..], Layouts = layouts };
        (Complex[] forecast, double[] variances) = new ChannelForecaster(cell, simulation.Predicting!).Forecast(asked);

        (int waveguides, int entries) = (cell.Shape.Antennas, cell.Shape.Length); // only the first subcarrier is drawn
        int user = Math.Max(0, Array.FindIndex(moment.Users, position => !position.IsAbsent()));
        double MeanMagnitude(int entry) => truth.Where((_, i) => i % entries == entry).Average(Complex.Abs);
        int[] byStrength = [.. Enumerable.Range(user * waveguides, waveguides).OrderByDescending(MeanMagnitude)];
        (int strongest, int shown) = (byStrength[0], byStrength[Math.Min(1, waveguides - 1)]);

        Plot Draw(string title, string axis, Func<Complex, Complex, double> valueOf, bool withErrors)
        {
            double[] Of(Complex[] h, int rows) =>
                [
                    .. Enumerable
                        .Range(0, rows)
                        .Select(row => valueOf(h[row * entries + shown], h[row * entries + strongest])),
                ];
            double[] times = [.. ahead.Select(seconds => 1000 * seconds)];
            double[] rounds = [.. times[..(Past + 1)].Where((_, i) => i % InstantsPerPeriod == 0)];
            double[] deviations =
            [
                .. Enumerable
                    .Range(0, future + 1)
                    .Select(row => withErrors ? Math.Sqrt(variances[row * entries + shown]) * _scenario.Link.Gain : 0),
            ];
            Plot plot = Panel.Create(title, "time after the last round (ms)", axis);
            plot.Curve(7, "true channel", times, Of(truth, ahead.Length));
            plot.Curve(1, "pilots", rounds, Of(moment.Pilots, moment.Rounds), new double[rounds.Length]).LineWidth = 0;
            plot.Curve(
                0,
                $"{simulation.Predicting} forecast",
                times[Past..],
                Of(forecast, future + 1),
                deviations
            ).MarkerSize = 0;
            return plot;
        }

        return
        [
            Draw(
                $"User {user} from waveguide {shown % waveguides}",
                "magnitude, at unit power and noise",
                (entry, _) => entry.Magnitude * _scenario.Link.Gain,
                withErrors: true
            ),
            Draw(
                $"Its phase against waveguide {strongest % waveguides}",
                "phase (rad)",
                (entry, reference) => (entry * Complex.Conjugate(reference)).Phase,
                withErrors: false
            ),
        ];
    }

    /// <summary>At the middle one of the steps with someone present, whatever the forecast is like there.</summary>
    private PilotExample MiddleMoment(double[] ahead)
    {
        UserBatch users = study.Trajectory.Users;
        int[] occupied = [.. users.OccupiedDrops().DefaultIfEmpty()];
        Rng rng = new(Rng.Key(users.Origin.Key, RandomStream.Pilots), 0);
        return new PilotSounder(_scenario) { Ahead = ahead }
            .Sound(study.Trajectory, occupied[occupied.Length / 2], rng)
            .Moment(0);
    }
}
