using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>
/// One thread's quick and smooth surrogate for what a layout delivers. It runs the link with its walls, pilots and base
/// station, but one moment serves for a whole burst, and each user gets the rate of its true SINR.
/// </summary>
internal sealed class SurrogateRate(WalkSource walks, BaseStation station)
{
    /// <summary>With fair weights, a moment is served this often, so that each user is scheduled.</summary>
    private const int Repeats = 3;

    private (Waveguides Hardware, PilotSounder Sounder)? _last;
    private LinkRun? _run;

    /// <summary>The mean objective over this many walks, from the one with a given number on.</summary>
    /// <param name="antennas">Every call's has as many waveguides and antennas.</param>
    /// <param name="first">The first walk.</param>
    /// <param name="count">How many.</param>
    public double Mean(Installation antennas, long first, int count)
    {
        Scenario room = antennas.In(walks.Scenario);
        _run ??= new(CellConfig.WithoutBlocks(room), station.WithoutLinkAdaptation(room), threads: 1);
        if (_last?.Hardware != antennas.Hardware)
        {
            _last = (antennas.Hardware, new(room) { Settling = station.Predicting.SettlingRounds });
        }

        int rounds = room.Link.Rule.Fairness > 0 ? Repeats : 1;
        double total = 0;
        for (long number = first; number < first + count; number++)
        {
            _run.Serve([Burst.Repeating(walks.Sound(_last.Value.Sounder, antennas.Layout, number).Moment(0), rounds)]);
            total += _run.Scores.Sum(score => score.Objective);
        }

        return total / count;
    }
}
