namespace PassML.Inference;

/// <summary>
/// The parts that serve a forecast, by the name that --method gives it. A <see cref="BaseStation"/> takes parts
/// of one's own.
/// </summary>
public sealed class LinkScheduler
{
    private readonly Func<BaseStation, BaseStation> _withParts;

    private LinkScheduler(string name, Func<BaseStation, BaseStation> withParts) =>
        (Name, _withParts) = (name, withParts);

    /// <summary>A <see cref="GreedyScheduler"/> and a <see cref="RobustPrecoder"/>.</summary>
    public static LinkScheduler Greedy { get; } =
        new("greedy", station => station with { Scheduler = BaseStation.Greedy });

    /// <summary>Greedy choice, then the pretrained network, which sets each user's dual, power and margin.</summary>
    public static LinkScheduler Kdl { get; } = Tuned(() => LinkModel.Pretrained);

    /// <summary>Every built-in choice.</summary>
    public static IReadOnlyList<LinkScheduler> All { get; } = [Greedy, Kdl];

    /// <summary>The name that the command line uses.</summary>
    public string Name { get; }

    /// <summary><see cref="Kdl"/>, with a network of one's own.</summary>
    public static LinkScheduler With(LinkModel model) => Tuned(() => model);

    /// <summary>The one with this name, in any letter case.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public static LinkScheduler Named(string name) => Names.Pick(name, All, scheduler => scheduler.Name);

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>A base station with whichever of a predictor and a method are stated beside it.</summary>
    /// <exception cref="InputException">The station states that part too.</exception>
    internal static BaseStation Merge(BaseStation station, Predictor? predictor, LinkScheduler? method)
    {
        const string Twice = "is stated both by itself and in the base station";
        ScenarioRules.Require(predictor is null || station.Predictor is null, "Predictor", $"{Twice}");
        ScenarioRules.Require(
            method is null || station is { Scheduler: null, LinkNetwork: null },
            "Scheduler",
            $"{Twice}"
        );
        station = station with { Predictor = predictor ?? station.Predictor };
        return method?._withParts(station) ?? station;
    }

    private static LinkScheduler Tuned(Func<LinkModel> model) =>
        new(KdlPrecoder.MethodName, station => Greedy._withParts(station) with { LinkNetwork = model() });
}
