using PassML.Inference.ShortTerm.LinkScheduling;

namespace PassML.Inference;

/// <summary>What decides, from a forecast, who is served, with which beams, and at what rates.</summary>
public sealed class LinkScheduler
{
    private readonly Func<LinkModel>? _model;

    private LinkScheduler(string name, Func<LinkModel>? model) => (Name, _model) = (name, model);

    /// <summary>
    /// The classical one: on each subcarrier, users are added while the weighted expected rate rises.
    /// </summary>
    public static LinkScheduler Greedy { get; } = new("greedy", model: null);

    /// <summary>The pretrained network, which sets the duals, the powers and the margins of those users.</summary>
    public static LinkScheduler Kdl { get; } = new(KdlPrecoder.MethodName, () => LinkModel.Pretrained);

    /// <summary>Both.</summary>
    public static IReadOnlyList<LinkScheduler> All { get; } = [Greedy, Kdl];

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary><see cref="Kdl"/>, with a network of one's own.</summary>
    public static LinkScheduler With(LinkModel model) => new(Kdl.Name, () => model);

    /// <summary>The scheduler with this name, in any letter case.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static LinkScheduler Named(string name) => Names.Pick(name, All, scheduler => scheduler.Name);

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The station that serves a scenario's forecasts.</summary>
    /// <param name="stated">Null for the scenario's default.</param>
    /// <param name="scenario">The room.</param>
    /// <param name="threads">0 for every core.</param>
    /// <exception cref="InputException">It is a network, and there are no rates for it to choose.</exception>
    internal static IBaseStation CreateStation(LinkScheduler? stated, Scenario scenario, int threads)
    {
        if (stated is null && !scenario.HasFeedback)
        {
            return new RobustStation(scenario.Users.Count, scenario.Waveguides.Count, scenario.Link, threads);
        }

        Func<LinkModel>? model = (stated ?? Greedy)._model;
        ScenarioRules.Require(
            model is null || scenario.LinkAdaptation is not null,
            "linkAdaptation",
            $"is needed for kdl with pilots, whose network is trained on what blocks deliver"
        );
        return new SchedulingStation(scenario, threads, model is null ? null : () => new LinkKernel(scenario, model()));
    }
}
