using System.Runtime.InteropServices;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using PassML.Studies;

namespace PassML.Training;

/// <summary>
/// A moment of pilots for each step of a run, with the true channels that follow: what a predictor trains on, and
/// what predict reads.
/// </summary>
internal sealed record PilotDataset(Scenario Scenario, long? Moments, long Seed)
{
    /// <summary>The moments are held in memory, since each table would otherwise need the whole run again.</summary>
    private const int MostMoments = 8 * PilotSplit.Most;

    /// <summary>What moves the antennas, in place of the default controller.</summary>
    public Controller? Controller { get; init; }

    public Summary Write(string path, int threads, Watch watch)
    {
        ScenarioRules.Require(
            TableWriter.HoldsMany(path),
            "--out",
            $"must be a .npz, .mat or .h5 file, which holds several arrays"
        );
        PilotHistory.PilotsOf(Scenario);
        Controller.MotionOf(Scenario);
        int most = MostMoments / Scenario.AxesOf(drops: 1).Rows;
        long count = Moments ?? SimulatedRun.CountSteps(TraceSource.OnSteps(Scenario), null);
        ScenarioRules.Require(
            count <= most,
            "--drops",
            $"must be at most {most} moments of pilots, which is more than training reads"
        );
        Action<int> made = watch.Counter(count);
        List<PilotExample> examples = [];
        foreach (PilotExample example in SimulatedRun.Moments(Scenario, count, Seed, threads, watch.Cancel, Controller))
        {
            examples.Add(example);
            made(1);
        }

        ScenarioRules.Require(examples.Count > 0, "--drops", $"nobody is present in the first {count} steps");

        Table TableOf<T>(TableKind kind, Func<PilotExample, T[]> values, params int[] shape)
            where T : struct =>
            new(
                kind,
                examples.Count,
                shape,
                examples.Select(example => new ReadOnlyMemory<double>([
                    .. MemoryMarshal.Cast<T, double>(values(example).AsSpan()),
                ]))
            );

        (int users, int waveguides) = (Scenario.Users.Count, Scenario.Waveguides.Count);
        (int rounds, double[] ahead) = (examples[0].History.Rounds, examples[0].History.Ahead);
        RowShape round = RowShape.Of(Scenario);
        Table[] tables =
        [
            TableOf(round.KindOf(TableKind.Pilots), example => example.History.Pilots, [rounds, .. round.Axes]),
            new(TableKind.Ahead, ahead.Length, [], [ahead]),
            TableOf(
                TableKind.MomentLayouts,
                example => example.History.Layouts,
                rounds + ahead.Length,
                waveguides,
                Scenario.Waveguides.Antennas
            ),
            TableOf(TableKind.Users, example => example.History.Users, users),
            TableOf(round.KindOf(TableKind.Truth), example => example.Truth, [ahead.Length, .. round.Axes]),
        ];
        string scenario = ScenarioKeys.Write(Scenario).ToJsonString();
        TableWriter
            .Prepare(
                path,
                tables,
                ("scenario", scenario),
                ("seed", Seed),
                ("formatVersion", (long)StoredDataset.NewestVersion)
            )
            .Save();
        return new(
            Json.Object(
                ("file", path),
                ("moments", examples.Count),
                ("rounds", rounds),
                ("instants", ahead.Length),
                ("seed", Seed)
            ),
            $"Wrote {path}: {Names.Counted(examples.Count, "moment")} of {rounds} pilot rounds, "
                + $"each with the true channel at {ahead.Length} instants."
        );
    }
}
