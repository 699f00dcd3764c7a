namespace PassML.Core.Internals;

/// <summary>
/// Outer-loop link adaptation: each user's margin rises when a block is lost and falls when one arrives, in the ratio
/// that holds the block error rate.
/// </summary>
internal sealed class OuterLoop(int users, LinkAdaptation adaptation, double startDb)
{
    private const double StepUpDb = 0.5;
    private const double LeastDb = -6;
    private const double MostDb = 20;

    private readonly double _stepDownDb = StepUpDb * adaptation.BlockErrorRate / (1 - adaptation.BlockErrorRate);
    private readonly double[] _marginsDb = [.. Enumerable.Repeat(startDb, users)];
    private readonly bool[] _wasServed = new bool[users];

    /// <summary>Those of the users who have been sent a block.</summary>
    public IEnumerable<double> MarginsDb => _marginsDb.Where((_, k) => _wasServed[k]);

    /// <summary>
    /// Where a margin starts with nothing to go by: 0 dB for one block in ten, and more for a stricter rate, as if an
    /// SINR missed its forecast by a normal error.
    /// </summary>
    public static double FirstMarginDb(LinkAdaptation adaptation)
    {
        const double DeviationDb = 2;
        static double Deviates(double share) => -MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, share);
        return DeviationDb * (Deviates(adaptation.BlockErrorRate) - Deviates(0.1));
    }

    public double FactorOf(int k) => Math.Pow(10, _marginsDb[k] / 10);

    public void Hear(int k, bool arrived)
    {
        _marginsDb[k] = Math.Clamp(_marginsDb[k] + (arrived ? -_stepDownDb : StepUpDb), LeastDb, MostDb);
        _wasServed[k] = true;
    }
}
