namespace PassML.Core;

/// <summary>
/// Where the antennas are for one chunk of drops: a <see cref="Layout"/> or a <see cref="LayoutBatch"/>.
/// </summary>
internal interface IAntennaPositions;

/// <summary>
/// Where the antennas are over a stream of drops: a <see cref="Layout"/>, or <see cref="MovingLayouts"/>.
/// </summary>
internal interface ILayouts
{
    /// <summary>The drops in chunks, each with its antennas. A chunk may overwrite the one before.</summary>
    IEnumerable<(UserBatch Users, IAntennaPositions Antennas)> For(Scenario scenario, DropStream drops);
}
