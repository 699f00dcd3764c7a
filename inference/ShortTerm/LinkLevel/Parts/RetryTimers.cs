using System.Numerics;

namespace PassML.Inference.ShortTerm.LinkLevel.Parts;

/// <summary>
/// Keeps a user who is out of reach from taking the air. A fair weight rises while its user gets nothing, and a
/// forecast from pilots that are all noise still promises something. So a user whose airtime keeps delivering nothing
/// is set aside, and is tried again after a pause that doubles with each failure. Airtime is counted in instants at
/// full power.
/// </summary>
internal sealed class RetryTimers(RowShape shape)
{
    /// <summary>Two whole rounds. Fading alone seldom loses so many blocks in a row.</summary>
    private const double AirtimeBeforePause = 2 * Pilots.Instants;

    private const double AirtimeOfRetry = 0.5;

    // In rounds.
    private const int ShortestPause = 4;
    private const int LongestPause = 32;

    /// <summary>
    /// The weight of a user who is set aside, over the least of the others'. It gets air that none can use.
    /// </summary>
    private const double WeightInPause = 1e-9;

    private readonly double[] _airtimeInRound = new double[shape.Users];
    private readonly double[] _airtimeWasted = new double[shape.Users];
    private readonly int[] _pauses = new int[shape.Users]; // 0 for a user in reach
    private readonly int[] _roundsToWait = new int[shape.Users];

    public void BeginRound() => Array.Clear(_airtimeInRound);

    /// <summary>Lowers the weights of those who are set aside at this instant, and returns the array.</summary>
    public double[] Apply(double[] weights)
    {
        double least = weights.Min();
        for (int k = 0; k < weights.Length; k++)
        {
            bool waits = _pauses[k] > 0 && (_roundsToWait[k] > 0 || _airtimeInRound[k] >= AirtimeOfRetry);
            weights[k] = waits ? WeightInPause * least : weights[k];
        }

        return weights;
    }

    /// <summary>Takes in an instant's W, [subcarrier, waveguide, user], at unit power.</summary>
    public void Spend(ReadOnlySpan<Complex> beams)
    {
        double shareOfBand = (double)shape.Entries / beams.Length;
        for (int first = 0; first < beams.Length; first += shape.Users)
        {
            for (int k = 0; k < shape.Users; k++)
            {
                Complex w = beams[first + k];
                _airtimeInRound[k] += (w.Real * w.Real + w.Imaginary * w.Imaginary) * shareOfBand;
            }
        }
    }

    /// <summary>Takes in what the round delivered, [instant, user].</summary>
    public void Update(ReadOnlySpan<Feedback> feedback)
    {
        for (int k = 0; k < shape.Users; k++)
        {
            bool wasReached = false;
            for (int block = k; block < feedback.Length; block += shape.Users)
            {
                wasReached |= feedback[block].Rate >= Evaluation.ServedRate;
            }

            _roundsToWait[k]--;
            _airtimeWasted[k] += _airtimeInRound[k];
            if (wasReached)
            {
                (_pauses[k], _airtimeWasted[k]) = (0, 0);
            }
            else if (_airtimeWasted[k] >= (_pauses[k] == 0 ? AirtimeBeforePause : AirtimeOfRetry))
            {
                _pauses[k] = Math.Clamp(2 * _pauses[k], ShortestPause, LongestPause);
                (_roundsToWait[k], _airtimeWasted[k]) = (_pauses[k], 0);
            }
        }
    }
}
