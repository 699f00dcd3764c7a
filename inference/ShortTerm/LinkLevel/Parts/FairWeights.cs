using System.Numerics;

namespace PassML.Inference.ShortTerm.LinkLevel.Parts;

/// <summary>
/// The weights of α-fair scheduling, (stated weight)·T_k^(−α), with T_k user k's mean rate of late. Proportional
/// fairness has α = 1, and T_k ← T_k + (r_k − T_k)/t_c (Viswanath, Tse and Laroia, 2002).
/// </summary>
internal sealed class FairWeights(int users, Link link)
{
    /// <summary>t_c, in instants. It is a quarter of a burst, so that the weights settle within one.</summary>
    private const int TimeConstant = 40;

    /// <summary>The least T_k, in bit/s/Hz. It bounds the weight of someone who cannot be reached.</summary>
    private const double LeastMeanRate = 1e-3;

    private readonly double _alpha = link.Rule.Fairness;
    private double[] _meanRates = [.. Enumerable.Repeat(1.0, users)];
    private int _instants;
    private (double[] MeanRates, int Instants) _beforeRound;

    public double[] Current()
    {
        double[] weights = new double[users];
        for (int k = 0; k < users; k++)
        {
            weights[k] = (link.Weights?[k] ?? 1) * Math.Pow(Math.Max(_meanRates[k], LeastMeanRate), -_alpha);
        }

        return weights;
    }

    /// <param name="forecast">[user, waveguide], with zeros for those who are absent.</param>
    public void BeginRound(ReadOnlySpan<Complex> forecast)
    {
        // Someone who is absent is owed nothing on their return, and starts level with the best served.
        int waveguides = forecast.Length / users;
        for (int k = 0; k < users; k++)
        {
            bool isPresent = Presence.HasChannel(forecast.Slice(k * waveguides, waveguides));
            _meanRates[k] = isPresent ? _meanRates[k] : _meanRates.Max();
        }

        _beforeRound = ([.. _meanRates], _instants);
    }

    /// <summary>Takes in the rates of one instant. Until there have been t_c, T_k is a plain mean.</summary>
    public void Expect(ReadOnlySpan<double> rates)
    {
        _instants = Math.Min(_instants + 1, TimeConstant - 1);
        for (int k = 0; k < users; k++)
        {
            _meanRates[k] += (rates[k] - _meanRates[k]) / (_instants + 1);
        }
    }

    /// <summary>Puts what the round delivered, [instant, user], in place of what was expected of it.</summary>
    public void Update(ReadOnlySpan<Feedback> feedback)
    {
        (_meanRates, _instants) = _beforeRound;
        double[] delivered = Array.ConvertAll(feedback.ToArray(), block => block.Rate);
        for (int first = 0; first < delivered.Length; first += users)
        {
            Expect(delivered.AsSpan(first, users));
        }
    }
}
