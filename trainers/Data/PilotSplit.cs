using PassML.Inference.ShortTerm.Prediction.Learned;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Trainers;

/// <summary>One scenario's moments, in three parts that share no time.</summary>
internal sealed record PilotSplit(PilotExample[] Training, PilotExample[] Validation, PilotExample[] Evaluation)
{
    /// <summary>This many take about 100 MB at K = N = 4.</summary>
    public const int Most = 1 << 13;

    /// <summary>
    /// Neighbouring moments may be alike, so they are cut into this many runs. Two of every ten are held back.
    /// </summary>
    private const int Runs = 20;

    /// <param name="moments">In their order.</param>
    /// <param name="validation">Moments to validate on, in place of some of those.</param>
    public static PilotSplit Of(PilotExample[] moments, PilotExample[]? validation = null)
    {
        ScenarioRules.Require(
            moments.Length >= Runs && validation is not [],
            "data",
            $"has {moments.Length} moments with someone in them, and needs {Runs}"
        );
        ScenarioRules.Require(
            moments[0].History.Rounds >= PredictorInputs.FewestRounds,
            "pilots",
            $"the network needs at least {PredictorInputs.FewestRounds} rounds"
        );
        if (validation is null && moments[0].Cell.Room is null)
        {
            return InOrder(moments);
        }

        PilotExample[] InRuns(Func<long, bool> wanted) =>
            [.. moments.Where((_, i) => wanted((long)i * Runs / moments.Length % 10))];
        return validation is null
            ? new(InRuns(run => run is not (3 or 7)), InRuns(run => run == 3), InRuns(run => run == 7))
            : new(moments, validation, validation);
    }

    /// <summary>
    /// A recording is validated on later rows, and tested on the last, each after a gap of a whole moment.
    /// </summary>
    private static PilotSplit InOrder(PilotExample[] moments)
    {
        int gap = moments[0].History.Rounds + moments[0].History.Ahead.Length;
        int held = Math.Max(2, (moments.Length - 2 * gap) / 6);
        int trained = moments.Length - 2 * (gap + held);
        ScenarioRules.Require(
            trained >= held,
            "data",
            $"the recording has {moments.Length} moments, too few to hold later ones back"
        );
        return new(moments[..trained], moments[(trained + gap)..^(gap + held)], moments[^held..]);
    }

    /// <summary>On a band, or with over 64 entries, fewer in proportion.</summary>
    public static int MostIn(RowShape shape) =>
        Math.Clamp(2 * Most / (shape.Length / shape.Entries * Math.Max(1, shape.Entries / 64)), 8 * Runs, Most);

    public string Checksum =>
        Hash.Of(
            System.Runtime.InteropServices.MemoryMarshal.AsBytes<System.Numerics.Complex>([
                .. Training.SelectMany(example => example.Truth),
            ])
        );
}
