namespace PassML.Core;

/// <summary>One method in a <see cref="RatePipeline"/>: its transmitter, and the statistics of its rates.</summary>
internal sealed class MethodRun(string name, ITransmitter transmitter, Evaluation result, Link link)
{
    private double[] _objectives = [];
    private int _drops;
    private RunningMean _gain;

    public ITransmitter Transmitter => transmitter;

    public Evaluation Result => result;

    public Comparison Comparison => new(name, result, _gain.Mean, _gain.Interval95);

    /// <summary>The rates of the last chunk, [drop, user], with NaN for a user who is absent.</summary>
    public ReadOnlyMemory<double> Rates { get; private set; }

    /// <summary>The objective of each drop of the last chunk, with NaN where nobody is present.</summary>
    public ReadOnlySpan<double> Objectives => _objectives.AsSpan(0, _drops);

    public void Serve(ChannelBatch channels, ChannelBatch known, Action<int>? solved)
    {
        double[] rates = transmitter.Serve(channels, known, solved);
        AverageOverRows(rates, channels.Axes, channels.Users);
        channels.Presence?.MarkAbsent(rates);

        _drops = channels.Axes.Drops;
        _objectives = _objectives.Length < _drops ? new double[_drops] : _objectives;
        Rates = rates.AsMemory(0, _drops * channels.Users);
        result.SolveSeconds = transmitter.SolveSeconds;
        result.Add(Rates.Span, _objectives, link.Objective == Objective.MinPower ? transmitter.Beamformers : null);
    }

    /// <summary>Takes in its gain over another method in each drop of the last chunk.</summary>
    public void CompareWith(MethodRun other)
    {
        for (int drop = 0; drop < _drops; drop++)
        {
            if (!double.IsNaN(_objectives[drop]))
            {
                _gain.Add(_objectives[drop] - other._objectives[drop]);
            }
        }
    }

    /// <summary>[row, user] → [drop, user], in place: the mean over a drop's subcarriers or instants.</summary>
    private static void AverageOverRows(double[] rates, BatchAxes axes, int users)
    {
        for (int i = 0; axes.RowsPerDrop > 1 && i < axes.Drops * users; i++)
        {
            (int drop, int k) = Math.DivRem(i, users);
            double sum = 0;
            for (int row = axes.Row(drop); row < axes.Row(drop + 1); row++)
            {
                sum += rates[row * users + k];
            }

            rates[i] = sum / axes.RowsPerDrop;
        }
    }
}
