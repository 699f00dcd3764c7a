using PassML.Inference.MLNet.Channels;

namespace PassML.Trainers;

/// <summary>What a run is to be good at: a scenario, views of channels, or neither.</summary>
/// <param name="Scenario">The room, if there is no data.</param>
/// <param name="Data">The views to draw from, if any.</param>
internal sealed record TrainingTarget(Scenario? Scenario, IReadOnlyList<TrainingData> Data)
{
    /// <summary>Rooms of every size.</summary>
    public static TrainingTarget General { get; } = new(null, []);

    /// <summary>For a placer: how well positions are known, in metres.</summary>
    public double Spread { get; init; } = PlacerValidation.UsualSpread;

    /// <summary>For a placer: the drops to validate on, in place of the scenario's.</summary>
    public UserBatch? ValidationUsers { get; init; }

    /// <summary>For a predictor: the moments of its scenario or its data.</summary>
    public PilotSplit? Moments { get; init; }

    /// <summary>For a network of the radio: the other parts of its base station.</summary>
    public BaseStation Station { get; init; } = new();

    public bool IsGeneral => Scenario is null && Data.Count == 0 && Moments is null;

    public bool HasExactCsi =>
        (Scenario?.CsiModel.IsExact ?? true) && Samples.All(sample => sample.Link.CsiModel.IsExact);

    public bool HasWeights => Scenario?.Users.Weights is not null || Samples.Any(sample => sample.Weights is not null);

    /// <summary>Whether it has weights, or more users than a Transformer chooses among.</summary>
    public bool NeedsScheduler =>
        Scenario is { } scenario
            ? KdlModel.NeedsScheduler(scenario.Users.Count, scenario.Waveguides.Count, HasWeights)
            : Samples.Any(sample =>
                KdlModel.NeedsScheduler(sample.Users, sample.Waveguides, sample.Weights is not null)
            );

    /// <summary>
    /// Identifies it, so that a resumed run can tell that it is unchanged. A scenario stands for the moments that are
    /// simulated from it, whose last digits depend on the processor.
    /// </summary>
    public string Checksum =>
        Hash.Of(
            (Scenario?.Fingerprint() ?? Moments?.Checksum)
                + Station.Predictor
                + Station.Fingerprint
                + string.Concat(Data.Select(data => data.Checksum))
        );

    private IEnumerable<ChannelSample> Samples => Data.SelectMany(data => data.FirstRows);
}
