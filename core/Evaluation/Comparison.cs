namespace PassML.Core;

/// <summary>One method's results beside the first method's, on the same drops.</summary>
/// <param name="Method">Its name.</param>
/// <param name="Result">Its own figures.</param>
/// <param name="Gain">Its mean objective less the first method's, in bit/s/Hz.</param>
/// <param name="GainInterval95">Half the width of that gain's 95 % interval, from the differences drop by drop.</param>
public sealed record Comparison(string Method, Evaluation Result, double Gain, double GainInterval95);
