namespace PassML.Core.Internals;

/// <summary>
/// Each user's mean rate of late, and the weight that gives it its turn: mean^(−α), times any stated one.
/// </summary>
internal sealed class FairWeights(int users, Link link)
{
    /// <summary>The means forget over this many instants.</summary>
    private const int Memory = 40;

    /// <summary>In bit/s/Hz. Someone who cannot be reached must not get a weight without bound.</summary>
    private const double LeastMean = 1e-3;

    private readonly double _fairness = link.Rule.Fairness;
    private readonly double[] _means = [.. Enumerable.Repeat(1.0, users)];
    private int _instants;

    public double Of(int k) => (link.Weights?[k] ?? 1) * Math.Pow(Math.Max(_means[k], LeastMean), -_fairness);

    /// <summary>Takes in one instant's rates. Until the memory is full, the means are plain ones.</summary>
    public void Add(ReadOnlySpan<double> rates)
    {
        _instants = Math.Min(_instants + 1, Memory - 1);
        for (int k = 0; k < users; k++)
        {
            _means[k] += (rates[k] - _means[k]) / (_instants + 1);
        }
    }

    /// <summary>Someone who is away is owed nothing on their return, and starts level with the best served.</summary>
    public void Excuse(int k) => _means[k] = _means.Max();

    public void CopyFrom(FairWeights other)
    {
        other._means.CopyTo(_means, 0);
        _instants = other._instants;
    }
}
