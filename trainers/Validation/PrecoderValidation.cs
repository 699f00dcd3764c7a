using PassML.Inference.MLNet.Channels;

namespace PassML.Trainers;

/// <summary>Rows of channels on which a network's beamformers are measured, at the rows' own power.</summary>
internal sealed class PrecoderValidation(ChannelSample[] samples, string description, int threads) : Validation
{
    // Generated rooms: this many sizes, each with this many drops.
    private const int GeneralBatches = 40;
    private const int GeneralDrops = 100;

    // A scenario: about this many channels, in at least this many drops.
    private const int ScenarioRows = 4096;
    private const int FewestDrops = 128;

    public override string Description => description;

    public static PrecoderValidation Of(
        TrainingSettings settings,
        TrainingTarget target,
        DropPurpose purpose,
        int threads
    )
    {
        ChannelSample[] samples =
        [
            .. target.Data.Count > 0 ? target.Data.SelectMany(data => data.Unseen(purpose))
            : target.Scenario is { } scenario ? InScenario(scenario, settings.Seed, purpose)
            : InGeneratedRooms(settings, purpose),
        ];
        foreach (ChannelSample sample in settings.Kind.TakesWeights ? [] : samples)
        {
            sample.Weights = null;
        }

        string drops = Names.Counted(samples.DistinctBy(sample => sample.Drop).Count(), "drop");
        string description =
            target.Data.Count > 0 ? $"{drops} held back from the data"
            : target.Scenario is null ? "unseen drops in generated rooms of every size"
            : "unseen drops of the scenario, with the even layout,";
        return new(samples, description, threads);
    }

    public override Scores Measure(TrainedWeights? weights) =>
        Measure(new KdlPrecoder(((TrainedKdl?)weights)?.ToModel()) { WarnsOfCrowds = false });

    protected override Scores MeasureBaseline() => Measure(Precoder.Select);

    private static IEnumerable<ChannelSample> InScenario(Scenario scenario, long seed, DropPurpose purpose)
    {
        int drops = Math.Max(FewestDrops, ScenarioRows / scenario.AxesOf(drops: 1).Rows);
        using ChannelsView view = new(new ScenarioDrops(scenario, Layout.Even(scenario), drops, seed, purpose));
        return [.. TrainingData.Samples(view, shuffle: null)];
    }

    private static IEnumerable<ChannelSample> InGeneratedRooms(TrainingSettings settings, DropPurpose purpose)
    {
        Examples examples = new(settings, TrainingTarget.General, purpose) { Drops = GeneralDrops };
        return from number in Enumerable.Range(0, GeneralBatches)
            let example = examples.Draw(number)
            let link = SampleLink.Of(example.Link)
            from row in Enumerable.Range(0, GeneralDrops)
            select new ChannelSample
            {
                Known = example.Known.Data.AsSpan(row * example.Known.Width, example.Known.Width).ToArray(),
                Truth = example.Channels.Data.AsSpan(row * example.Known.Width, example.Known.Width).ToArray(),
                Users = example.Channels.Users,
                Link = link,
                Drop = number * GeneralDrops + row,
            };
    }

    /// <summary>The copies of a drop are not independent, so together they are one score.</summary>
    private Scores Measure(Precoder precoder)
    {
        // One size at a time, so that all sizes share a few sessions of ONNX Runtime, which are slow to open.
        foreach (var alike in samples.GroupBy(sample => (sample.Users, sample.Waveguides)))
        {
            using RowBatcher batcher = new(precoder, threads);
            batcher.Serve([.. alike]);
        }

        Evaluation all = new(new(0, 0));
        var copies = RowEvaluator
            .ByDrop(samples, rowsPerDrop: null)
            .ToLookup(drop => drop.Source, drop => drop.AddTo(all))
            .OrderBy(drop => drop.Key) // so that neighbours in a recording are seen to be alike
            .ToList();
        return new(
            [.. copies.Select(drop => drop.Average(copy => copy.SumRate))],
            [.. copies.Select(drop => drop.Average(copy => copy.Objective))]
        );
    }
}
