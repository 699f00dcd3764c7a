namespace PassML.Trainers;

/// <summary>The trainers of <c>context.Pass().Trainers</c>.</summary>
public static class TrainerCatalog
{
    /// <summary>
    /// Learns beamformers from rows of channels. It trains the Transformer or, where the rows have weights or more
    /// users than waveguides, the scheduler.
    /// </summary>
    public static KdlTrainer Kdl(this PassTrainers catalog, TrainerOptions<KdlModel>? options = null) =>
        new(catalog.Context, options, kind: null);

    /// <summary>The same, but always the scheduler.</summary>
    public static KdlTrainer Scheduler(this PassTrainers catalog, TrainerOptions<KdlModel>? options = null) =>
        new(catalog.Context, options, NetworkKind.Scheduler);

    /// <summary>Learns to predict a channel from rows of <see cref="PilotExampleRow"/> in one room.</summary>
    public static PredictorTrainer Predictor(
        this PassTrainers catalog,
        TrainerOptions<PredictorModel>? options = null
    ) => new(catalog.Context, options);

    /// <summary>
    /// Learns duals, powers and margins for what blocks deliver, from rows of <see cref="PilotExampleRow"/> in one
    /// room.
    /// </summary>
    public static LinkTrainer Link(this PassTrainers catalog, TrainerOptions<LinkModel>? options = null) =>
        new(catalog.Context, options);

    /// <summary>Learns where antennas go from rows of <see cref="UsersRow"/> in one room.</summary>
    public static PlacerTrainer Placer(this PassTrainers catalog, TrainerOptions<PlacerModel>? options = null) =>
        new(catalog.Context, options);
}
