namespace PassML.Inference;

/// <summary>Every precoder, by the name that the command line uses.</summary>
internal static class Methods
{
    public static string[] All { get; } =
    [.. Precoder.Classics.Select(precoder => precoder.Name), KdlPrecoder.MethodName];

    public static Precoder Named(string name, KdlModel? model = null) =>
        Precoder.Classics.FirstOrDefault(precoder => precoder.Name == Names.Match(name, All)) ?? new KdlPrecoder(model);

    /// <summary>The strongest precoder that is practical for a scenario: what layouts are reported with.</summary>
    public static Precoder Strongest(Scenario scenario) =>
        scenario.Objective == Objective.SumRate && scenario.Users.Count <= 8
            ? Precoder.Best
            : Precoder.For(scenario.Link);
}
