using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>
/// Warns once if someone's forecasts are far worse than holding the last row, or no better than zeros where holding
/// does well. The usual cause is a network that was trained at another scale, or with its axes in another order.
/// </summary>
/// <param name="shape">The axes of a row.</param>
/// <param name="subject">Whose forecasts they are.</param>
/// <param name="ahead">How many rows ahead they are made.</param>
internal sealed class HoldComparison(RowShape shape, string subject, int ahead = 1)
{
    /// <summary>6 dB. A straight line through two noisy rows is worse than holding by a factor of 3.</summary>
    private const double FarWorse = 4;

    /// <summary>An error of this share of the power says nothing of the channel.</summary>
    private const double Useless = 0.9;

    /// <summary>Holding does well if its error is under this share of the power.</summary>
    private const double Useful = 0.5;

    /// <summary>A forecaster may take this many rows to settle. They are not counted.</summary>
    private const int SettlingRows = 48;

    /// <summary>The fewest rows to judge by.</summary>
    private const int FewestRows = 16;

    private readonly Queue<Complex[]> _earlier = [];
    private (double Own, double Hold, double Power) _totals;
    private long _rows;
    private long _rowsCounted;
    private bool _hasWarned;

    /// <summary>Goes on with another series, such as the next burst. The errors so far still count.</summary>
    public HoldComparison Restart()
    {
        _earlier.Clear();
        _rows = 0;
        return this;
    }

    /// <summary>Takes in the next row, with its forecast if there is one.</summary>
    public void Add(ReadOnlySpan<Complex> row, Complex[]? forecast)
    {
        Complex[]? held = _earlier.Count == ahead ? _earlier.Dequeue() : null;
        _earlier.Enqueue([.. row]);
        if (++_rows <= SettlingRows || _hasWarned || forecast is null || held is null)
        {
            return;
        }

        for (int k = 0; k < shape.Users; k++)
        {
            if (shape.PowerOf(k, row) is > 0 and var power && shape.PowerOf(k, held) > 0)
            {
                _totals.Own += shape.ErrorOf(k, forecast, row);
                _totals.Hold += shape.ErrorOf(k, held, row);
                _totals.Power += power;
            }
        }

        // Where the channel stands still, even a good filter may be far behind holding.
        const double NotableError = 0.01;
        bool isFarWorse = _totals.Own > Math.Max(FarWorse * _totals.Hold, NotableError * _totals.Power);
        bool isUseless = _totals.Own > Useless * _totals.Power && _totals.Hold < Useful * _totals.Power;
        if (++_rowsCounted >= FewestRows && (isFarWorse || isUseless))
        {
            _hasWarned = true;
            Notices.Raise(
                $"{subject} does far worse than holding the last row; check its scale, since rows are not normalised, "
                    + "and the order of its axes"
            );
        }
    }
}
