namespace PassML.Core;

/// <summary>A layout for each drop, from a file or from a method that places the antennas anew.</summary>
public abstract record MovingLayouts : ILayouts
{
    private protected MovingLayouts() { }

    /// <summary>Text that differs whenever the layouts could.</summary>
    internal abstract string Fingerprint { get; }

    IEnumerable<(UserBatch Users, IAntennaPositions Antennas)> ILayouts.For(Scenario scenario, DropStream drops) =>
        Follow(scenario, drops).Select(chunk => (chunk.Users, (IAntennaPositions)chunk.Layouts));

    /// <exception cref="InputException">They are not for this many drops.</exception>
    internal virtual void RequireDrops(Scenario scenario, long drops) { }

    /// <summary>How many layouts each drop has.</summary>
    internal abstract int SlotsIn(Scenario scenario);

    /// <summary>The drops in chunks no larger than the first, each with its layouts.</summary>
    internal abstract IEnumerable<(UserBatch Users, LayoutBatch Layouts)> Follow(Scenario scenario, DropStream drops);
}
