using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>What other parts of PassML need to know about an effect.</summary>
[Flags]
internal enum EffectTraits
{
    None = 0,

    /// <summary>It is drawn anew for each drop.</summary>
    Random = 1,

    /// <summary>It makes the channel differ from one subcarrier to the next.</summary>
    WideBand = 2,

    /// <summary>
    /// One antenna's paths depend on where the others are, so the antennas cannot be placed one by one.
    /// </summary>
    CouplesAntennas = 4,

    /// <summary>The learned placer was trained with it.</summary>
    KnownToPlacer = 8,

    /// <summary>
    /// With either of these, the positions of users and antennas do not decide the channel that a search sees.
    /// </summary>
    Sampled = Random | WideBand,
}

/// <summary>One kind of departure from the ideal channel.</summary>
/// <param name="Key">The scenario's key that turns it on.</param>
/// <param name="IsOn">Whether a scenario has it.</param>
/// <param name="Create">Makes one thread's instance.</param>
/// <param name="Traits">What it is like.</param>
internal sealed record EffectKind(
    string Key,
    Func<Scenario, bool> IsOn,
    Func<Scenario, ChannelEffect> Create,
    EffectTraits Traits = EffectTraits.None
)
{
    public bool HasAny(EffectTraits traits) => (Traits & traits) != 0;
}

/// <summary>The list of all effects. Nothing else names them, so a new one needs only its line here.</summary>
internal static class ChannelEffects
{
    /// <summary>In the order in which they act.</summary>
    public static EffectKind[] All { get; } =
    [
        SwitchedPowerSharing.Kind,
        FeedPoints.StatedFeeds,
        FeedPoints.SegmentFeeds,
        PositionError.Kind,
        ProportionalRadiation.Kind,
        GuideLoss.Kind,
        Subcarrier.Kind,
        Reflections.Kind,
        AntennaPattern.Kind,
        Blockage.Kind,
        ReflectedBlockage.Kind,
        Shadows.Standing,
        Shadows.Moving,
        RandomBlockage.Kind,
        RicianScatter.Kind,
    ];

    /// <summary>The effects that a scenario turns on, but for those that have any of these traits.</summary>
    public static EffectKind[] Effects(this Scenario scenario, EffectTraits without = EffectTraits.None) =>
        Array.FindAll(All, kind => kind.IsOn(scenario) && !kind.HasAny(without));

    public static bool HasEffect(this Scenario scenario, EffectTraits traits) =>
        Array.Exists(All, kind => kind.HasAny(traits) && kind.IsOn(scenario));

    /// <summary>Whether a drop's rates depend on random draws, in its channel or in its estimate.</summary>
    public static bool HasRandomDraws(this Scenario scenario) =>
        !scenario.CsiModel.IsExact || scenario.HasEffect(EffectTraits.Random);
}
