namespace PassML.Inference;

/// <summary>Every built-in precoder, by the name that the command line uses.</summary>
public static class Methods
{
    /// <summary>Their names.</summary>
    public static IReadOnlyList<string> All { get; } = [.. With(null).Select(precoder => precoder.Name)];

    /// <summary>
    /// Those, <see cref="Precoder.ForTargets"/> and <see cref="Precoder.Schemes"/>: whatever can be evaluated.
    /// </summary>
    public static IReadOnlyList<string> Measurable { get; } = [.. All, .. Others.Select(method => method.Name)];

    /// <summary>The precoder with this name, in any letter case.</summary>
    /// <param name="name">One of <see cref="Measurable"/>.</param>
    /// <param name="model">The network for kdl, or null for the pretrained one.</param>
    /// <exception cref="InputException">There is none.</exception>
    public static Precoder Named(string name, KdlModel? model = null) =>
        Names.Pick<Precoder>(name, [.. With(model), .. Others], precoder => precoder.Name);

    /// <summary>Every precoder that supports a scenario.</summary>
    public static IEnumerable<Precoder> Supporting(Scenario scenario, KdlModel? model) =>
        With(model)
            .Union([Precoder.For(scenario.Link)])
            .Where(precoder => precoder.Objection(scenario.Users.Count, scenario.Link) is null);

    /// <summary>The strongest precoder that is practical for a scenario: what layouts are reported with.</summary>
    public static Precoder Strongest(Scenario scenario) =>
        scenario.Link.Scheme ?? scenario.Link.Rule.StrongestPrecoder(scenario.Users.Count);

    private static IEnumerable<Precoder> Others => [.. Precoder.ForTargets, .. Precoder.Schemes];

    private static Precoder[] With(KdlModel? model) => [.. Precoder.Classics, new KdlPrecoder(model)];
}
