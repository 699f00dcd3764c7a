using Microsoft.ML;
using PassML.Inference.MLNet.Channels;
using PassML.Inference.ShortTerm.Prediction.Recorded;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using PassML.Inference.ShortTerm.Recordings;

namespace PassML.Inference;

/// <summary>PassML's ways into ML.NET, found from an <see cref="MLContext"/>.</summary>
public static class PassExtensions
{
    /// <summary>PassML's trainers, transforms and evaluator.</summary>
    public static PassCatalog Pass(this MLContext context) => new(context);

    /// <summary>
    /// A lazy view of a dataset or of any table of channels, at the dataset's own power and noise. It has the columns
    /// of <see cref="ChannelRow"/>; <c>Drop</c>, which the subcarriers and copies of a drop share; and <c>HeldBack</c>,
    /// which marks a tenth of the drops. With a CSI error, <c>Channel</c> is the estimate and <c>TrueChannel</c> the
    /// truth. The view keeps its file open until it is disposed of or collected.
    /// </summary>
    /// <param name="catalog">ML.NET's data operations.</param>
    /// <param name="path">FILE, or FILE:NAME for a variable.</param>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public static IDataView LoadChannels(this DataOperationsCatalog catalog, string path) =>
        catalog.LoadChannels(new ChannelFile(path), link: null);

    /// <summary>The same for a table whose axes or columns are stated, or at a link of one's own.</summary>
    /// <param name="catalog">ML.NET's data operations.</param>
    /// <param name="file">The true channels.</param>
    /// <param name="link">The power, noise, CSI error and weights, or null for the dataset's own.</param>
    public static IDataView LoadChannels(this DataOperationsCatalog catalog, ChannelFile file, Link? link)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        return new ChannelsView(new FileDrops(file, FileDrops.DatasetOf(file), link));
    }

    /// <summary>The same for a scenario, whose channels are computed as they are read.</summary>
    /// <param name="catalog">ML.NET's data operations.</param>
    /// <param name="scenario">The room and its users.</param>
    /// <param name="drops">How many drops.</param>
    /// <param name="layout">The antennas, or null for the even layout.</param>
    /// <param name="seed">Picks the drops.</param>
    /// <param name="purpose">
    /// The default gives the drops of a dataset, and Evaluation those that passml evaluates on.
    /// </param>
    public static IDataView LoadChannels(
        this DataOperationsCatalog catalog,
        Scenario scenario,
        long drops,
        Layout? layout = null,
        long seed = 1,
        DropPurpose purpose = DropPurpose.Training
    )
    {
        ArgumentNullException.ThrowIfNull(catalog);
        Bounds.Drops.Check(drops, nameof(drops));
        layout?.WarnIfInfeasible(scenario);
        return new ChannelsView(new ScenarioDrops(scenario, layout ?? Layout.Even(scenario), drops, seed, purpose));
    }

    /// <summary>A lazy view of a scenario's drops as rows of <see cref="UsersRow"/>, for the placer.</summary>
    /// <param name="catalog">ML.NET's data operations.</param>
    /// <param name="scenario">The room, in which everyone is always present.</param>
    /// <param name="drops">How many drops.</param>
    /// <param name="spread">How well each position is known: a standard deviation in metres.</param>
    /// <param name="seed">Picks the drops.</param>
    public static IDataView LoadUsers(
        this DataOperationsCatalog catalog,
        Scenario scenario,
        long drops,
        double spread,
        long seed = 1
    )
    {
        Bounds.Drops.Check(drops, nameof(drops));
        Bounds.Spread.Check(spread, nameof(spread));
        ScenarioRules.Require(
            !scenario.Users.Varying,
            "users.varying",
            $"a row has all of its scenario's users, so nobody can be absent"
        );
        DropSource source = new(scenario, seed, DropPurpose.Training);
        string text = TextOf(scenario);
        return catalog.LoadFromEnumerable(
            from chunk in source.Stream(drops)
            from positions in chunk.Memory.ToArray().Chunk(chunk.Width)
            select new UsersRow
            {
                Scenario = text,
                Positions = positions,
                Spreads = [.. Enumerable.Repeat(spread, chunk.Users)],
            }
        );
    }

    /// <summary>
    /// A lazy view of a file of pilots as rows of <see cref="PilotExampleRow"/>, whose truth is empty if it has none.
    /// </summary>
    /// <param name="catalog">ML.NET's data operations.</param>
    /// <param name="path">The file.</param>
    /// <param name="scenario">Its room, or null for the one that passml-train wrote it with.</param>
    /// <exception cref="InputException">The file cannot be used.</exception>
    public static IDataView LoadPilots(this DataOperationsCatalog catalog, string path, Scenario? scenario = null) =>
        PilotRows(catalog, path, scenario, new());

    /// <summary>
    /// A lazy view of a plain recording as rows of <see cref="PilotExampleRow"/>, to train a predictor on. Each has 16
    /// rows of it, and the two noisy rows that follow in place of a truth, all in units of the estimated noise.
    /// </summary>
    /// <param name="catalog">ML.NET's data operations.</param>
    /// <param name="file">Channels over time.</param>
    /// <exception cref="InputException">The file is not a usable recording.</exception>
    public static IDataView LoadRecording(this DataOperationsCatalog catalog, ChannelFile file) =>
        catalog.LoadRecording(file, isRaw: false);

    /// <summary>
    /// The same, perhaps with the rows as they are. Otherwise a receiver's faults are found and taken out.
    /// </summary>
    /// <exception cref="InputException">The file is not a usable recording.</exception>
    public static IDataView LoadRecording(this DataOperationsCatalog catalog, ChannelFile file, bool isRaw)
    {
        Recording recording = RecordingFile.Open(file) with { IsRaw = isRaw };
        string text = InputException.Blame(file.Path, () =>
        {
            recording.RequireEnough(ahead: 1);
            return CellConfig.TextOf(recording.Shape);
        });
        recording.WarnOfStamps(file.Path);
        RecordingRun.FindFaults(recording, default).Announce(file.Path, "--raw");
        return catalog.LoadFromEnumerable(
            RecordingMoments.Of(recording).Select(moment => PilotExampleRow.Of(moment, text))
        );
    }

    internal static IDataView PilotRows(
        DataOperationsCatalog catalog,
        string path,
        Scenario? scenario,
        PilotFormat format
    )
    {
        scenario ??= PilotFile.ScenarioIn(path)
            ?? throw new InputException(
                "is not a dataset of pilots with a scenario of its own, so one must be given",
                path
            );
        new PilotFile(path, scenario, format).Dispose();
        string text = TextOf(scenario);

        IEnumerable<PilotExampleRow> Rows()
        {
            using PilotFile file = new(path, scenario, format);
            foreach (PilotExample example in file.Moments())
            {
                yield return PilotExampleRow.Of(example, text);
            }
        }

        return catalog.LoadFromEnumerable(Rows());
    }

    /// <summary>A row has its own users, and needs no trace.</summary>
    private static string TextOf(Scenario scenario) =>
        (scenario with { Users = scenario.Users with { Distribution = new UniformUsers() } }).ToJson();
}
