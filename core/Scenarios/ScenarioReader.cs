namespace PassML.Core;

/// <summary>JSON → <see cref="Scenario"/>.</summary>
internal static class ScenarioReader
{
    /// <summary>Reads a scenario whose trace, if it has one, is relative to <paramref name="folder"/>.</summary>
    public static Scenario Read(JsonTree root, string? folder) => Read(root, new UsersReader(folder, new(), null));

    public static Scenario Read(JsonTree root, UsersReader users)
    {
        root.RequireVersion(ScenarioKeys.Version);
        Scenario scenario = ScenarioKeys.Root.Read(root) with
        {
            Users = users.Read(root.Need("users").AllowKeysOf("users")),
        };
        root.Forbid(
            root["noiseFigureDb"] is not null,
            "follows from noiseFigureDb and bandwidthMHz; leave out one of the two",
            "noiseDbm"
        );

        root.Locate(scenario.Validate);
        if (scenario.Users.Distribution is TraceUsers { Source: { } file } trace)
        {
            UserBounds.Check(scenario, trace.Drops, file, trace.Format);
        }

        foreach ((string key, FormattableString doubt) in Plausibility.Doubts(scenario))
        {
            Notices.Raise(root.At(key).Error(FormattableString.Invariant(doubt), key).Message);
        }

        return scenario;
    }
}
