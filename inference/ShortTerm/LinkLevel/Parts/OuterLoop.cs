using MathNet.Numerics.Distributions;

namespace PassML.Inference;

/// <summary>
/// Outer-loop link adaptation (Sampath, Kumar and Holtzman, 1997). Each user's expected SINRs are lowered by a margin,
/// which rises by Δ on a NACK and falls by Δ·ε/(1 − ε) on an ACK. It is at rest when a share ε of the blocks is lost.
/// </summary>
public sealed class OuterLoop : ILinkAdaptation
{
    // A user at either end of the table of rates would push its margin on without end, so it is held between these.
    private const double LeastMarginDb = -6;
    private const double MostMarginDb = 20;

    /// <summary>A margin falls only on an ACK, so after this many instants with no block it is eased by Δ.</summary>
    private const int IdleInstants = 40;

    private readonly RateModel _model;
    private readonly double _errorRate;
    private readonly double[] _marginsDb;
    private readonly bool[] _wasServed;
    private readonly int[] _instantsIdle;
    private double _startDb;

    /// <exception cref="InputException">The cell has no link adaptation.</exception>
    public OuterLoop(CellConfig cell)
    {
        ScenarioRules.Require(cell.LinkAdaptation is not null, "linkAdaptation", $"is needed for an outer loop");
        (_model, _errorRate) = (cell.Link.RateModel, cell.LinkAdaptation!.BlockErrorRate);
        (_marginsDb, _wasServed) = (new double[cell.Shape.Users], new bool[cell.Shape.Users]);
        _instantsIdle = new int[cell.Shape.Users];

        // The first margin is 0 dB for ε = 0.1, and otherwise as if the SINR's error in dB were normal.
        const double DeviationDb = 2;
        Start(DeviationDb * (Normal.InvCDF(0, 1, 0.1) - Normal.InvCDF(0, 1, _errorRate)));
    }

    /// <summary>Δ. A larger step settles sooner, and wanders more.</summary>
    public double StepUpDb { get; init; } = 0.5;

    /// <summary>The mean over the band of the modem's rate at SINR/margin.</summary>
    public void ChooseRates(ReadOnlySpan<double> sinrs, Span<double> rates)
    {
        int subcarriers = sinrs.Length / rates.Length;
        for (int k = 0; k < rates.Length; k++)
        {
            double margin = Math.Pow(10, _marginsDb[k] / 10);
            rates[k] = 0;
            for (int i = k; i < sinrs.Length; i += rates.Length)
            {
                rates[k] += sinrs[i] > 0 ? _model.Rate(sinrs[i] / margin) / subcarriers : 0;
            }
        }
    }

    /// <inheritdoc/>
    public double MarginDb(int user) => _marginsDb[user];

    /// <inheritdoc/>
    public void Update(ReadOnlySpan<Feedback> feedback)
    {
        double stepDownDb = StepUpDb * _errorRate / (1 - _errorRate);
        for (int block = 0; block < feedback.Length; block++)
        {
            (int k, Acknowledgement answer) = (block % _marginsDb.Length, feedback[block].Acknowledgement);
            if (answer != Acknowledgement.None)
            {
                double stepDb = answer == Acknowledgement.Ack ? -stepDownDb : StepUpDb;
                _marginsDb[k] = Math.Clamp(_marginsDb[k] + stepDb, LeastMarginDb, MostMarginDb);
                _wasServed[k] |= answer == Acknowledgement.Ack;
                _instantsIdle[k] = 0;
            }
            else if (++_instantsIdle[k] % IdleInstants == 0 && _marginsDb[k] > _startDb)
            {
                _marginsDb[k] = Math.Max(_startDb, _marginsDb[k] - StepUpDb);
            }
        }
    }

    /// <summary>Starts with the mean margin on which the users who received a block ended.</summary>
    public void StartFrom(IReadOnlyList<ILinkAdaptation> earlier)
    {
        OuterLoop[] loops = [.. earlier.OfType<OuterLoop>()];
        ScenarioRules.Require(
            loops.Length == earlier.Count,
            nameof(earlier),
            $"must be outer loops, so a wrapper passes on its inner ones"
        );
        IEnumerable<double> ended = loops.SelectMany(loop => loop._marginsDb.Where((_, k) => loop._wasServed[k]));
        Start(ended.DefaultIfEmpty((loops.FirstOrDefault() ?? this)._startDb).Average());
    }

    private void Start(double marginDb) => Array.Fill(_marginsDb, _startDb = marginDb);
}
