using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace PassML.Trainers;

/// <summary>An estimator that trains one of PassML's networks.</summary>
public abstract class NetworkTrainer<TModel> : IEstimator<TrainedNetwork<TModel>>
    where TModel : class
{
    private readonly TrainerOptions<TModel> _options;
    private readonly NetworkKind? _kind;
    private readonly long _contextSeed;

    private protected NetworkTrainer(MLContext context, TrainerOptions<TModel>? options, NetworkKind? kind)
    {
        Context = context;
        _options = options is null ? new() : options with { };
        _kind = kind;
        _contextSeed = ((IHostEnvironment)context).Register(nameof(PassML)).Rand.Next();
        ScenarioRules.Require(_options.Patience is null or > 0, "patience", $"must be 1 or more");
    }

    private protected MLContext Context { get; }

    private protected TrainerOptions Options => _options;

    /// <summary>Trains on these rows, of which a tenth is held back to choose the best weights by.</summary>
    /// <exception cref="InputException">A row or a setting cannot be used.</exception>
    public TrainedNetwork<TModel> Fit(IDataView input) => Fit(seed => TargetOf(input, null, seed), input);

    /// <summary>Trains on all of the first rows, and chooses the best weights by the second.</summary>
    /// <exception cref="InputException">A row or a setting cannot be used.</exception>
    public TrainedNetwork<TModel> Fit(IDataView trainData, IDataView validationData) =>
        Fit(seed => TargetOf(trainData, validationData, seed), trainData);

    /// <summary>Trains on endless drops of a scenario, under layouts of every kind.</summary>
    public TrainedNetwork<TModel> Fit(Scenario scenario) =>
        Fit(seed => TargetOf(scenario.Validate(), seed), rows: null);

    /// <summary>Trains on generated rooms of every size, as the built-in networks were.</summary>
    public TrainedNetwork<TModel> FitGeneral() => Fit(_ => TrainingTarget.General, rows: null);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => Applying(model: null).GetOutputSchema(inputSchema);

    /// <summary>Every Fit comes here.</summary>
    internal TrainedNetwork<TModel> Fit(Func<long, TrainingTarget> targetAtSeed, IDataView? rows)
    {
        TorchRuntime.Configure(_options.LibTorch);
        TorchDevice device = TorchDevice.Named(_options.Device);
        TrainingStart start = new(_options, () => _contextSeed);
        TrainingTarget target = targetAtSeed(start.Seed) with { Station = _options.BaseStation };
        Checkpoint first = start.For(_kind, target, _options.From is { } from ? WeightsOf(from) : null);
        TrainingResult result = new TrainingLoop(_options, first, target).Run(device);
        TModel model = ModelOf(result.Checkpoint.Trained);
        return new(model, Applying(model).Fit(rows ?? NoRows()), result);
    }

    internal virtual TrainingTarget TargetOf(Scenario scenario, long seed) => new(scenario, []);

    internal abstract TrainingTarget TargetOf(IDataView training, IDataView? validation, long seed);

    /// <summary>At most this many rows, evenly spaced through the view and in its order.</summary>
    private protected TRow[] Thinned<TRow>(IDataView view, int most)
        where TRow : class, new()
    {
        List<TRow> rows = [];
        (long seen, long stride) = (0, 1);
        foreach (TRow row in Context.Data.CreateEnumerable<TRow>(view, reuseRowObject: false))
        {
            rows.AddRange(seen++ % stride == 0 ? [row] : []);
            if (rows.Count > most)
            {
                (rows, stride) = ([.. rows.Where((_, i) => i % 2 == 0)], 2 * stride);
            }
        }

        return rows.Count > 0 ? [.. rows] : throw new InputException("there are no rows to train or validate on");
    }

    /// <summary>The text of the one scenario of all rows.</summary>
    private protected static string OneScenario(IEnumerable<string> texts) =>
        texts.Distinct().ToArray() is [var text]
            ? text
            : throw new InputException(
                "the rows are of several scenarios, and this network is trained for one; FitGeneral trains it for all",
                place: "column Scenario"
            );

    private protected abstract TrainedWeights WeightsOf(TModel model);

    private protected abstract TModel ModelOf(TrainedWeights weights);

    /// <summary>The estimator that applies a model, or the pretrained one.</summary>
    private protected abstract IEstimator<ITransformer> Applying(TModel? model);

    /// <summary>An empty view with the columns that the network reads.</summary>
    private protected abstract IDataView NoRows();
}
