namespace PassML.Trainers;

/// <summary>Where a run begins: at a checkpoint, at a model to fine-tune, or at random weights.</summary>
internal sealed class TrainingStart
{
    /// <summary>Trained weights need smaller steps than random ones.</summary>
    private const double FineTuningShare = 0.25;

    private readonly TrainerOptions _options;
    private readonly Checkpoint? _resumed;

    public TrainingStart(TrainerOptions options, Func<long> anySeed)
    {
        _options = options;
        if (options.Resume)
        {
            string path = options.CheckpointPath
                ?? throw new InputException("needs a CheckpointPath", place: nameof(options.Resume));
            _resumed = File.Exists(path) ? Checkpoint.Load(path) : null;
        }

        Seed = options.Seed ?? _resumed?.Settings.Seed ?? anySeed();
    }

    public long Seed { get; }

    /// <param name="stated">The kind of network, if the caller has chosen one.</param>
    /// <param name="target">What the run is for.</param>
    /// <param name="from">The network to fine-tune, if any.</param>
    public Checkpoint For(NetworkKind? stated, TrainingTarget target, TrainedWeights? from)
    {
        NetworkKind kind = stated
            ?? _resumed?.Settings.Kind
            ?? from?.Kind
            ?? (target.NeedsScheduler ? NetworkKind.Scheduler : NetworkKind.Kdl);
        CheckStation(kind, target);
        bool csiAware = _options.CsiAware ?? !target.HasExactCsi;
        bool wideband = _options.Wideband
            ?? (kind == NetworkKind.Predictor && target.Moments?.Training[0].Cell.Shape.IsWideband == true);
        from ??= _options.FromPretrained ? ModelFile.Read(kind.Pretrained(new(csiAware, wideband)), kind) : null;
        TrainingSettings usual = _resumed?.Settings
            ?? Defaults(kind, from) with
            {
                CsiAware = !target.HasExactCsi || from?.CsiAware == true,
                Wideband = wideband,
            };
        TrainingSettings settings = _options.Over(usual with { Kind = kind, Seed = Seed }).Check();
        if (from is not null && from.Network != settings.Network())
        {
            (int width, int heads, int layers) = (from.Network.Width, from.Network.Heads, from.Network.Layers);
            throw new InputException(
                $"is a {from.Kind} network with a width of {width}, {heads} heads and "
                    + $"{Names.Counted(layers, "layer")}, which fine-tuning cannot change",
                place: "from"
            );
        }

        if (_resumed is not null)
        {
            return Resumed(_resumed, settings, target.Checksum, from);
        }

        if (_options.Resume)
        {
            Notices.Raise(
                $"{_options.CheckpointPath}: there is no checkpoint yet, so training starts from the beginning"
            );
        }

        float[] values = from?.Values ?? new Parameters(settings.Network(), sameTokens: true).Initial(Seed);
        return new(settings, target.Checksum, OptimiserState.At(values), []) { From = from?.Checksum };
    }

    private static void CheckStation(NetworkKind kind, TrainingTarget target)
    {
        bool isRecording = target.Moments?.Training[0].Cell is { Room: null };
        ScenarioRules.Require(!isRecording || kind != NetworkKind.Link, "data", $"is a recording, which has no link");
        if (kind == NetworkKind.Link && target.Moments?.Training[0].Cell.Room is { } room)
        {
            ScenarioRules.Require(LinkModel.Suits(room), room.Nr is null ? "modem" : "nr", $"{LinkModel.OtherLinks}");
        }

        bool isUsed =
            kind == NetworkKind.Link ? target.Station is { Precoder: null, LinkNetwork: null }
            : kind == NetworkKind.Predictor && !isRecording ? target.Station.Predictor is null
            : target.Station == new BaseStation();
        ScenarioRules.Require(
            isUsed,
            nameof(BaseStation),
            $"has a part that this run of the {kind} network cannot use"
        );
    }

    private static TrainingSettings Defaults(NetworkKind kind, TrainedWeights? from) =>
        from is null
            ? kind.Defaults
            : kind.Defaults with
            {
                Steps = kind.Defaults.Steps / 2,
                LearningRate = kind.Defaults.LearningRate * FineTuningShare,
                Width = from.Network.Width,
                Heads = from.Network.Heads,
                Layers = from.Network.Layers,
            };

    private Checkpoint Resumed(Checkpoint saved, TrainingSettings settings, string data, TrainedWeights? from)
    {
        bool isReleased =
            saved.Data != data && saved.Best is null && saved.Data == _options.ReleasedChecksum?.Invoke(Seed);
        if (isReleased)
        {
            Notices.Raise(
                $"{_options.CheckpointPath}: its earlier steps split the data otherwise, "
                    + $"so they saw drops that are now held back"
            );
        }

        string? fault =
            saved.Settings with { Steps = settings.Steps } != settings
                ? $"it has other settings: {saved.Settings.Kind} {saved.Settings.ToJson().ToJsonString()}"
            : saved.Data != data && !isReleased ? "it was trained on another scenario or other data"
            : from is not null && from.Checksum != saved.From ? "it did not start from that model"
            : saved.State.Step > settings.Steps
                ? $"it is already at step {saved.State.Step}, beyond the {settings.Steps} asked for"
            : null;
        return fault is null
            ? saved with
            {
                Settings = settings,
                Data = data,
            }
            : throw new InputException($"cannot be resumed: {fault}", _options.CheckpointPath);
    }
}
