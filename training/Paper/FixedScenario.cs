namespace PassML.Training;

/// <summary>
/// The short-term problem of the paper's first figure: one room, the even layout and one power. Every learner gets the
/// same drops.
/// </summary>
internal sealed class FixedScenario
{
    private const int ValidationBatches = 20;
    private readonly TrainingSettings _settings;

    public FixedScenario(Scenario scenario, TrainingSettings settings)
    {
        Scenario = scenario;
        Layout = Layout.Even(scenario);
        _settings = settings;
        Validation = [.. Enumerable.Range(0, ValidationBatches).Select(number => Draw(DropPurpose.Evaluation, number))];
    }

    public Scenario Scenario { get; }

    public Layout Layout { get; }

    public IReadOnlyList<(UserBatch Users, Example Example)> Validation { get; }

    public (UserBatch Users, Example Example) Training(long step) => Draw(DropPurpose.Training, step);

    public double RateOf(Precoder precoder) =>
        Evaluator
            .Evaluate(Scenario, Layout, precoder, ValidationBatches * _settings.Batch, _settings.Seed, threads: 1)
            .MeanSumRate;

    private (UserBatch, Example) Draw(DropPurpose purpose, long number)
    {
        UserBatch users = new DropSource(Scenario, _settings.Seed, purpose).Draw(
            _settings.Batch,
            number * _settings.Batch
        );
        ChannelBatch channels = new ChannelModel(Scenario, threads: 1).Compute(Layout, users);
        double gain = Scenario.Link.Gain;
        foreach (ref double part in channels.Memory.Span)
        {
            part *= gain;
        }

        return (users, new(channels, channels, default));
    }
}
