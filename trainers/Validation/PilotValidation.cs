using System.Numerics;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Trainers;

/// <summary>
/// Moments on which a network of the radio is measured, on the link as predict runs it.
/// </summary>
internal abstract class PilotValidation(
    TrainingSettings settings,
    TrainingTarget target,
    DropPurpose purpose,
    int threads
) : Validation
{
    private const int GeneralBatches = 40;
    private const int GeneralMoments = 12;

    /// <summary>
    /// Fresh walks: this many, each with this share of as many steps as there are moments to train on.
    /// </summary>
    private const int Walks = 8;
    private const double ShareOfTraining = 0.1;
    private const int FewestSteps = 20;

    private readonly PilotExample[] _examples = Draw(settings, target, purpose, threads);

    public override bool IsRecording => _examples[0].Cell.Room is null;

    public override string Description =>
        target.IsGeneral
            ? "unseen moments in generated rooms of every size"
            : $"{Names.Counted(_examples.Length, "moment")} that were held back";

    /// <summary>The parts beside the one that is trained.</summary>
    protected BaseStation Station => target.Station;

    /// <summary>The moments are served for their sum rate, since one moment has no time for fair scheduling.</summary>
    /// <param name="station">What serves them.</param>
    /// <param name="adaptation">With this they are served in blocks, and its error rate sets their margin.</param>
    protected Scores Measure(BaseStation station, LinkAdaptation? adaptation)
    {
        if (IsRecording)
        {
            return ForecastGains(station.Predicting);
        }

        List<DropScore> scores = [];
        foreach (PilotExample[] moments in PilotExample.ByRoom(_examples))
        {
            Scenario room = moments[0].Cell.Room! with { Objective = Objective.SumRate, LinkAdaptation = adaptation };
            LinkRun run = new(new(adaptation is null ? room : PilotExamples.WithBlocks(room)), station, threads);
            run.Serve(moments);
            scores.AddRange(run.Scores);
        }

        return new([.. scores.Select(drop => drop.SumRate)], [.. scores.Select(drop => drop.Objective)])
        {
            IsSeries = !target.IsGeneral,
        };
    }

    /// <summary>A recording has no link, so each moment is scored by −NMSE in dB against its later rows.</summary>
    private Scores ForecastGains(Predictor predictor)
    {
        RowShape shape = _examples[0].Cell.Shape;
        double[] gains = new double[_examples.Length];
        new Workers<ChannelForecaster>(threads, () => new(_examples[0].Cell, predictor)).For(
            gains.Length,
            (forecaster, i) =>
            {
                (Complex[] forecast, Complex[] truth) = (
                    forecaster.Forecast(_examples[i].History).Channels,
                    _examples[i].Truth
                );
                double error = Simd.Tiny;
                for (int first = 0; first < truth.Length; first += shape.Length)
                {
                    error += Enumerable
                        .Range(0, shape.Users)
                        .Sum(k => shape.ErrorOf(k, forecast.AsSpan(first), truth.AsSpan(first)));
                }

                gains[i] = 10 * Math.Log10(BeamformerBatch.PowerOf(truth) / error);
            }
        );
        return new(gains, gains) { IsSeries = true };
    }

    /// <summary>
    /// What was held back of a walk lies between the steps that were trained on. So where the room can make new
    /// walks, the last word is theirs.
    /// </summary>
    private static PilotExample[] Draw(
        TrainingSettings settings,
        TrainingTarget target,
        DropPurpose purpose,
        int threads
    )
    {
        if (target.Moments is not { } own)
        {
            PilotExamples rooms = new(settings, target, purpose) { Moments = GeneralMoments };
            return [.. Enumerable.Range(0, GeneralBatches).SelectMany(number => rooms.Draw(number))];
        }

        if (purpose == DropPurpose.Validation || target.Scenario is not { Users.Distribution: WalkUsers } room)
        {
            return purpose == DropPurpose.Validation ? own.Validation : own.Evaluation;
        }

        long steps = Math.Max(FewestSteps, (long)(ShareOfTraining * own.Training.Length));
        return
        [
            .. from walk in Enumerable.Range(0, Walks)
            let seed = (long)Rng.Key(Rng.Key(settings.Seed, purpose), walk)
            from moment in SimulatedRun.Moments(room, steps, seed, threads, default)
            select moment,
        ];
    }
}

internal sealed class PredictorValidation(
    TrainingSettings settings,
    TrainingTarget target,
    DropPurpose purpose,
    int threads
) : PilotValidation(settings, target, purpose, threads)
{
    public override Scores Measure(TrainedWeights? weights) =>
        With(weights is TrainedPredictor trained ? Predictor.With(trained.ToModel()) : Predictor.Learned);

    public override (string Name, Scores Scores)? Rival => field ??= (Predictor.Wiener.Name, With(Predictor.Wiener));

    protected override Scores MeasureBaseline() => With(Predictor.Prony);

    private Scores With(Predictor predictor) =>
        Measure(
            Station with
            {
                Predictor = predictor,
            },
            Station is { LinkAdaptation: null, LinkNetwork: null } ? null : new()
        );
}

internal sealed class LinkValidation(TrainingSettings settings, TrainingTarget target, DropPurpose purpose, int threads)
    : PilotValidation(settings, target, purpose, threads)
{
    public override Scores Measure(TrainedWeights? weights) =>
        AtBestMargin(weights is TrainedLink trained ? trained.ToModel() : LinkModel.Pretrained);

    protected override Scores MeasureBaseline() => AtBestMargin(network: null);

    /// <summary>
    /// A running link finds its own margin, so no method is credited for the one that it starts with.
    /// </summary>
    private Scores AtBestMargin(LinkModel? network)
    {
        double[] errorRates = [0.1, 0.03, 0.005];
        return errorRates
            .Select(rate => Measure(Station with { LinkNetwork = network }, new(rate)))
            .MaxBy(scores => scores.Objective)!;
    }
}
