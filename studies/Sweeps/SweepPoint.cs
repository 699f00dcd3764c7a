namespace PassML.Studies;

/// <summary>The scenario at one place in the grid or, where there is none, why.</summary>
/// <param name="Indices">The place on each axis.</param>
/// <param name="Scenario">The room there.</param>
/// <param name="Layout">The sweep's own layout, if it has one.</param>
/// <param name="Fault">Why there is no scenario.</param>
internal sealed record SweepCell(int[] Indices, Scenario? Scenario, Layout? Layout, InputException? Fault)
{
    /// <summary>The sweep's own users, if it has any.</summary>
    public UserBatch? Users { get; init; }

    public string Fingerprint { get; } =
        $"{Scenario?.Fingerprint()} {string.Join(',', Layout?.Positions.ToArray() ?? [])}";
}

/// <summary>
/// One unit of work. <paramref name="Key"/> is a hash of all that decides its result, and names its file.
/// </summary>
internal sealed record SweepPoint(SweepCell Cell, Design Design, long Seed, string Key);
