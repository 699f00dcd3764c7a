using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using PassML.Inference.ShortTerm.Recordings;
using PassML.Inference.ShortTerm.Recordings.Faults;
using PassML.Inference.ShortTerm.Recordings.Own;

namespace PassML.Studies;

/// <summary>
/// Forecasts a plain recording of channels, which needs no scenario, and scores each predictor on the second half of
/// its rows. Memory does not grow with the recording.
/// </summary>
/// <param name="Channels">
/// [time, user, antenna] or [time, subcarrier, user, antenna], perhaps with the array times.
/// </param>
/// <param name="Path">
/// The first predictor's forecasts, with the same axes and convention. A file of several arrays also gets variances.
/// </param>
public sealed record RecordingJob(ChannelFile Channels, string Path)
{
    private static readonly int[] DrawnHorizons = [1, 2, 4, 8];

    /// <summary>What <see cref="Ahead"/> may be.</summary>
    public static Bound AheadBound => Recording.AheadBound;

    /// <summary>What forecasts it. The others are compared with the first.</summary>
    public IReadOnlyList<Predictor> Predictors { get; init; } = [Predictor.Learned, Predictor.Wiener, Predictor.Hold];

    /// <summary>Row t is forecast from the rows up to t less this.</summary>
    public int Ahead { get; init; } = 1;

    /// <summary>Whether rows keep their phase, so that it is forecast and scored too.</summary>
    public bool IsCoherent { get; init; }

    /// <summary>
    /// A file of forecasts from elsewhere, of the recording's shape and as far ahead, to score beside those.
    /// </summary>
    public string? Forecasts { get; init; }

    /// <summary>
    /// Whether rows are taken as they are. Otherwise a receiver's faults are looked for, and allowed for.
    /// </summary>
    public bool IsRaw { get; init; }

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Whether the figure is a paper's column wide, and not a screen's.</summary>
    public bool IsForColumn { get; init; }

    /// <summary>Every file that it writes.</summary>
    public IReadOnlyList<string> Outputs => [Path, .. NmseFigure.Paths(Path)];

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        TableWriter.Extension(Path);
        Recording recording = RecordingFile.Open(Channels, IsCoherent) with { IsRaw = IsRaw };
        Recording? given = Check(recording);
        int[] horizons = [.. DrawnHorizons.Append(Ahead).Distinct().Order()];
        const double FindingShare = 0.1; // of the time, roughly
        FaultFindings faults = RecordingRun.FindFaults(recording, watch.Between(0, FindingShare));
        recording.WarnOfStamps(Channels.Path);
        faults.Announce(Channels.Path, "--raw");
        NmseTable table = new(
            [.. Predictors.Select(predictor => predictor.Name), .. given is null ? [] : (string[])["forecasts"]],
            horizons,
            Ahead,
            recording.Shape,
            faults
        );

        (int subcarriers, int users, int antennas) = recording.Shape;
        Table Of(TableKind kind, IEnumerable<ReadOnlyMemory<double>> chunks) =>
            Table.OverBand(kind, recording.Count, subcarriers, [users, antennas], chunks);
        Table blank = Of(
            TableKind.Channels with
            {
                Name = TableKind.Variances.Name,
                ValueColumns = TableKind.Variances.ValueColumns,
            },
            []
        );
        using SpooledTable? variances = TableWriter.HoldsMany(Path) ? new(blank.Kind, blank.Count, blank.Shape) : null;
        ReadOnlyMemory<double> Keep(RowForecast forecast)
        {
            variances?.Add(forecast.Variances);
            Complex[] values = Channels.Conjugate
                ? Array.ConvertAll(forecast.Values, Complex.Conjugate)
                : forecast.Values;
            return MemoryMarshal.Cast<Complex, double>(values.AsSpan()).ToArray();
        }

        Table forecasts = Of(
            TableKind.Channels with
            {
                Name = TableKind.Forecasts.Name,
            },
            Score(recording, given, table, watch.Between(FindingShare, 1)).Select(Keep)
        );
        using OutputSet outputs = new();
        Table[] tables = variances is null ? [forecasts] : [forecasts, variances.Table];

        // A CSV file names its axes itself.
        bool keepsAxes = recording.Stored is not null && TableWriter.Extension(Path) != ".csv";
        outputs.Add([TableWriter.Prepare(Path, keepsAxes ? [.. tables.Select(recording.Stored!.Arrange)] : tables)]);
        if (table.ScoredRows < 2)
        {
            throw new InputException(
                "its second half has no rows that were received, so there is nothing to score",
                Channels.Path
            );
        }

        outputs.Add(NmseFigure.Files(table, Path, IsForColumn));
        outputs.Commit();
        return Summarise(recording, table, faults);
    }

    /// <summary>Returns the forecasts from elsewhere, if there are any.</summary>
    private Recording? Check(Recording recording)
    {
        recording.RequireEnough(Ahead);
        ScenarioRules.Require(
            Predictors.Count > 0 && Predictors.DistinctBy(own => own.Name).Count() == Predictors.Count,
            "predictors",
            $"there must be one or more, each with a name of its own"
        );
        if (recording.Shape is { PerUser: 1, IsCoherent: false })
        {
            Notices.Raise(
                "each user has one entry, so with its phase unknown only its size is forecast; "
                    + "--coherent says that rows keep their phase"
            );
        }

        Recording? given = Forecasts is null
            ? null
            : RecordingFile.OpenForecasts(Channels with { Path = Forecasts }, recording);
        return given is null || (given.Shape, given.Count) == (recording.Shape, recording.Count)
            ? given
            : throw new InputException($"it has {Describe(given)}, and the recording {Describe(recording)}", Forecasts);
    }

    /// <summary>The first predictor's forecasts, which are scored with the others' as they are read.</summary>
    private IEnumerable<RowForecast> Score(Recording recording, Recording? given, NmseTable table, Watch watch)
    {
        IEnumerable<RowForecast[][]> all = RecordingRun.Forecasts(
            recording,
            Predictors,
            table.Horizons,
            new(recording),
            Threads
        );
        HoldComparison comparison = new(recording.Shape, $"the file {Forecasts}", Ahead);

        using IEnumerator<Complex[]>? theirs = given?.Rows.GetEnumerator();
        (long done, long blanks) = (0, 0);
        foreach ((Complex[] row, RowForecast[][] forecasts) in recording.Rows.Zip(all))
        {
            theirs?.MoveNext();
            comparison.Add(row, theirs?.Current);
            table.CountLost(row);
            if (done >= recording.Count / 2)
            {
                table.Add(row, done, forecasts, theirs?.Current);
                blanks += theirs?.Current.ContainsAnyExcept(Complex.Zero) == false ? 1 : 0;
            }

            watch.Reached((double)++done / recording.Count);
            yield return forecasts[0][table.Stated];
        }

        if (blanks > 0)
        {
            Notices.Raise($"{Forecasts}: {blanks} of the scored rows are zeros or NaN, and count as forecasts of zero");
        }
    }

    private static string Describe(Recording recording)
    {
        (int subcarriers, int users, int antennas) = recording.Shape;
        string band = subcarriers > 1 ? $"{subcarriers} subcarriers × " : "";
        return $"{recording.Count} rows of {band}{Names.Counted(users, "user")} × {Names.Counted(antennas, "antenna")}";
    }

    private Summary Summarise(Recording recording, NmseTable table, FaultFindings faults)
    {
        (double Share, double Variance)[] noises = RecordingRun.EstimateNoise(recording);
        double noiseDb = 10 * Math.Log10(noises[faults.Groups[0][0]].Share);
        long missing = recording.Times is null
            ? 0
            : recording
                .Clock.Zip(recording.Clock.Skip(1), (before, after) =>
                    (long)Math.Max(0, Math.Round(after - before) - 1)
                )
                .Sum();
        JsonObject json = Json.Object([
            ("predictor", Predictors[0].Name),
            ("nmseDb", table.At(0).Db),
            ("interval95", table.At(0).Interval95),
            ("predictors", table.ToJson()),
            ("ahead", Ahead),
            ("coherent", IsCoherent),
            ("rows", recording.Count),
            ("interval", recording.Stamps?.Interval),
            ("missingRows", missing),
            ("lostRows", table.Lost),
            ("noiseDb", noiseDb),
            ("faults", Json.Texts(faults.Describe().Select(finding => finding.Key))),
            ("enoughDataToSay", !table.At(0).IsTooShort),
            ("file", Path),
        ]);

        string spacing = recording.Stamps is { } stamps ? $"{stamps.Interval:G4} apart" : "taken as evenly spaced";
        string whose = faults.Groups.Length > 1 ? "strongest users' " : "";
        string?[] sentences =
        [
            $"Read {Describe(recording)}, {spacing}.",
            missing + table.Lost > 0
                ? $"{missing} rows are missing by their times, and {table.Lost} of the users' rows are zeros or NaN."
                : null,
            $"The noise is estimated at {noiseDb:F1} dB of the {whose}power; it is part of each NMSE, "
                + $"which is on the second half, {Names.Counted(Ahead, "row")} ahead.",
            table.At(0).IsTooShort ? "The errors change too slowly for so few rows, so the intervals are rough." : null,
            Forecasts is null
                ? null
                : "Nothing can check that the forecasts of the file were made so far ahead, from the past alone.",
            $"Wrote {Path} and {NmseFigure.Paths(Path)[0]}.",
        ];
        return new(json, string.Join(' ', sentences.OfType<string>())) { Table = table.ForPeople() };
    }
}
