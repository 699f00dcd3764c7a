namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>One thread's way to place the antennas for one drop, in one room with one number of users.</summary>
internal interface IDropPlacer
{
    /// <summary>A feasible layout, [waveguide, antenna].</summary>
    double[] Place(PositionEstimate[] users, Rng rng);
}
