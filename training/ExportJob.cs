using PassML.Studies;

namespace PassML.Training;

/// <summary>Writes a network as ONNX. Its settings are the options of passml-train export.</summary>
/// <param name="Path">The file to write.</param>
internal sealed record ExportJob(string Path)
{
    public static IEnumerable<string> Precisions => Names.All<Precision>();

    public string? Network { get; init; }

    /// <summary>A checkpoint, or the folder of a run.</summary>
    public string? From { get; init; }

    public string? Model { get; init; }

    public bool CsiAware { get; init; }

    public bool Wideband { get; init; }

    public bool Standalone { get; init; }

    public int? Users { get; init; }

    public int? Waveguides { get; init; }

    public bool Weighted { get; init; }

    public string? PrecisionName { get; init; }

    public string? ScenarioFile { get; init; }

    public string[] Outputs => Standalone ? [Path] : [Path, KdlModel.GradientPath(Path)];

    public string? CheckpointPath => Directory.Exists(From) ? System.IO.Path.Combine(From, Checkpoint.FileName) : From;

    public static Summary SaveForecaster(string path, bool isCoherent) =>
        Write(trained: null, OutputFile.Of(path, ForecasterGraph.Export(isCoherent)));

    public Summary Run()
    {
        NetworkKind? stated = NetworkKind.All.FirstOrDefault(kind => kind.Name == Network);
        NetworkKind usual = stated ?? NetworkKind.Kdl;
        TrainedWeights trained =
            CheckpointPath is not null ? Checkpoint.Load(CheckpointPath).Trained
            : Model is not null ? TrainedWeights.Load(Model)
            : ModelFile.Read(usual.Pretrained(new(CsiAware, Wideband)), usual);

        bool isOther = From is null ? trained.Kind.FileName != stated?.FileName : trained.Kind != stated;
        string source = From is null ? "model" : "checkpoint";
        Refuse(stated is not null && isOther, "--network", $"the {source} is of the {trained.Kind} network");
        Refuse(trained is not TrainedKdl && Weighted, "--weights", "is for the kdl network");
        Refuse(trained is not TrainedKdl && CsiAware, "--csi-aware", "is for the kdl network");
        Refuse(trained is not TrainedPredictor && Wideband, "--wideband", "is for the predictor");
        Refuse(
            trained is TrainedLink && Standalone,
            "--standalone",
            "is not for the link network, which follows a scheduler that no graph holds"
        );
        Refuse(trained is TrainedKdl && ScenarioFile is not null, "--scenario", "is for the placer and the predictor");
        return Write(trained, Standalone ? [OutputFile.Of(Path, StandaloneGraph(trained))] : trained.Files(Path));
    }

    private static void Refuse(bool applies, string option, string cause) =>
        ScenarioRules.Require(!applies, option, $"{cause}");

    private static Summary Write(TrainedWeights? trained, params OutputFile[] files)
    {
        OutputSet.Write(files);
        string[] paths = [.. files.Select(file => file.Path)];
        return new(
            Json.Object(("files", Json.Texts(paths)), ("weights", trained?.Values.Length ?? 0)),
            $"Wrote {string.Join(" and ", paths)}."
        );
    }

    private byte[] StandaloneGraph(TrainedWeights trained)
    {
        Precision precision = PrecisionName is null ? Precision.Double : Names.Parse<Precision>(PrecisionName);
        if (trained is TrainedKdl kdl)
        {
            return (Users, Waveguides) is (int users, int waveguides)
                ? StandaloneKdl.Export(ForSize(kdl, users, waveguides), users, waveguides, Weighted, precision)
                : throw new InputException("goes together with --users and --waveguides", place: "--standalone");
        }

        bool predicts = trained is TrainedPredictor;
        string size = Users is null ? "--waveguides" : "--users";
        Refuse(
            predicts && (Users ?? Waveguides) is not null,
            size,
            "is not for a predictor, whose sizes are its scenario's"
        );
        Refuse(
            predicts && precision != Precision.Double,
            "--precision",
            "must be double for a predictor, whose filter inverts nearly singular matrices"
        );
        Refuse(ScenarioFile is null, "--scenario", $"is required for a standalone {trained.Kind}");
        Scenario scenario = Scenario.Load(ScenarioFile!);
        return InputException.Blame(ScenarioFile, () =>
            trained is TrainedPlacer placer
                ? StandalonePlacer.Export(placer, scenario, Users, Waveguides, precision)
                : StandalonePredictor.Export((TrainedPredictor)trained, scenario)
        );
    }

    /// <summary>The network that kdl would run at this size, with an input for the CSI error only on request.</summary>
    private TrainedKdl ForSize(TrainedKdl stated, int users, int waveguides)
    {
        Link link = new(0, 0) { Weights = Weighted ? [] : null };
        KdlModel model = new KdlPrecoder(stated.ToModel()).ModelFor(users, waveguides, link);
        return TrainedKdl.From(model) with { CsiAware = (Model ?? From) is null ? CsiAware : stated.CsiAware };
    }
}
