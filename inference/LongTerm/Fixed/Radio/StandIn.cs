using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// One thread's quick and smooth stand-in for what a layout delivers. It has the real walls, pilots, predictor and
/// scheduler, but one window serves for a whole burst, and each user gets the rate of its true SINR.
/// </summary>
internal sealed class StandIn : IDisposable
{
    /// <summary>With fair turns, a window is served this often, so that each user gets some.</summary>
    private const int Turns = 3;

    private readonly Rehearsal _rehearsal;
    private readonly PilotSounder _sounder;
    private readonly PilotStation _forecasts;
    private readonly RatePipeline _pipeline;
    private readonly MethodRun _run;
    private readonly int _rounds;

    public StandIn(Rehearsal rehearsal)
    {
        Scenario scenario = rehearsal.Scenario with { LinkAdaptation = null };
        _rehearsal = rehearsal;
        _sounder = new(scenario);
        _forecasts = new(scenario, Predictor.Learned, threads: 1);
        _pipeline = new(scenario, threads: 1);
        _run = _pipeline.Add(
            LinkScheduler.CreateStation(
                rehearsal.Scenario.HasFeedback ? LinkScheduler.Greedy : null,
                scenario,
                threads: 1
            )
        );
        _rounds = scenario.HasFeedback ? Turns : 1;
    }

    /// <summary>The mean objective over some of the rehearsal's stretches.</summary>
    public double Mean(Layout layout, long first, int count)
    {
        double total = 0;
        for (long number = first; number < first + count; number++)
        {
            Observation sounded = PilotExample.Observe([_rehearsal.Sound(_sounder, layout, number).Window(0)]);
            Observation forecast = sounded with { Csi = _forecasts.Predict((PilotCsi)sounded.Csi) };
            _pipeline.Serve(new Bursts(_rounds, _ => forecast));
            total += _run.Scores.Sum(score => score.Objective);
        }

        return total / count;
    }

    public void Dispose()
    {
        _forecasts.Dispose();
        _pipeline.Dispose();
    }
}
