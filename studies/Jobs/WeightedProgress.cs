namespace PassML.Studies;

/// <summary>The progress of pieces of work that run side by side, each with its own share of the time.</summary>
internal sealed class WeightedProgress(double[] weights, Watch whole)
{
    private readonly double _total = weights.Sum();
    private readonly double[] _shares = new double[weights.Length];
    private readonly Lock _lock = new();
    private double _done;

    /// <summary>The watch for one piece.</summary>
    public Watch Of(int piece) => whole with { Progress = share => Advance(piece, share) };

    private void Advance(int piece, double share)
    {
        lock (_lock)
        {
            _done += weights[piece] * (share - _shares[piece]);
            _shares[piece] = share;
            whole.Progress?.Invoke(_done / _total);
        }
    }
}
