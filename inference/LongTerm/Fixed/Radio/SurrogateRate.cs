using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// One thread's quick and smooth surrogate for what a layout delivers. It runs the link with its walls, pilots and base
/// station, but one moment serves for a whole burst, and each user gets the rate of its true SINR.
/// </summary>
internal sealed class SurrogateRate
{
    /// <summary>With fair weights, a moment is served this often, so that each user is scheduled.</summary>
    private const int Repeats = 3;

    private readonly WalkSource _walks;
    private readonly PilotSounder _sounder;
    private readonly LinkRun _run;
    private readonly int _rounds;

    public SurrogateRate(WalkSource walks, BaseStation station)
    {
        Scenario scenario = walks.Scenario;
        CellConfig cell = CellConfig.WithoutBlocks(scenario);
        (_walks, _sounder) = (walks, new(scenario) { Settling = station.Predicting.SettlingRounds });
        _run = new(cell, station.WithoutLinkAdaptation(walks.Scenario), threads: 1);
        _rounds = cell.HasFeedback ? Repeats : 1;
    }

    /// <summary>The mean objective over this many walks, from the one with a given number on.</summary>
    public double Mean(Layout layout, long first, int count)
    {
        double total = 0;
        for (long number = first; number < first + count; number++)
        {
            _run.Serve([Burst.Repeating(_walks.Sound(_sounder, layout, number).Moment(0), _rounds)]);
            total += _run.Scores.Sum(score => score.Objective);
        }

        return total / count;
    }
}
