namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>A family of installations. Each is a shape: a few coordinates, from 0 to 1.</summary>
internal interface IShapes
{
    /// <summary>A start for a search.</summary>
    double[] Any(ref Rng rng);

    /// <summary>Coordinates outside their range count as its ends.</summary>
    Installation Install(ReadOnlySpan<double> shape);
}
