using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// Cleans a recording row by row, with a <see cref="UserCleaner"/> for each user, and keeps what they found. A clean
/// recording's rows pass unchanged.
/// </summary>
internal sealed class RecordingCleaner
{
    /// <summary>Faults are first looked for after this many rows, and then in each run of kept rows.</summary>
    private const int FirstReview = 32;

    // A fault that this many rows have not shown is rare or comes late, so reviews are then this many rows apart.
    private const int SettledRows = 2048;
    private const int RareReviews = 8 * UserCleaner.RowsKept;

    /// <summary>A user this much weaker than another (12 dB) has too much more noise to share its filter.</summary>
    private const double MostPowerRatio = 16;

    private readonly RowShape _shape;
    private readonly bool _isRaw;

    private readonly FaultLog _log;
    private readonly UserCleaner[] _users;
    private readonly double[] _powerTotals;
    private long _rows;
    private (long Before, long Last) _lastReviews; // their rows' numbers

    public RecordingCleaner(Recording recording)
    {
        (_shape, _isRaw) = (recording.Shape, recording.IsRaw);
        _log = recording.FaultLog;
        _users = [.. Enumerable.Range(0, _shape.Users).Select(_ => new UserCleaner(_shape))];
        _powerTotals = new double[_shape.Users];
        Findings = new([.. _users.Select(user => user.Faults)])
        {
            Groups =
            [
                [.. Enumerable.Range(0, _shape.Users)],
            ],
        };
    }

    public FaultFindings Findings { get; }

    /// <summary>
    /// Brings a forecast of a cleaned row to the recording's present level, with zeros where it has junk.
    /// </summary>
    public RowForecast InRecordedUnits(RowForecast forecast)
    {
        foreach ((int k, UserCleaner user) in _users.Index())
        {
            double level = user.Level;
            if (level == 1 && user.Faults.LeftOut is [])
            {
                continue;
            }

            for (int s = 0; s < _shape.Subcarriers; s++)
            {
                double factor = Array.BinarySearch(user.Faults.LeftOut, s) >= 0 ? 0 : level;
                for (int i = _shape.IndexOf(k, s * _shape.Antennas), n = 0; n < _shape.Antennas; i++, n++)
                {
                    forecast.Values[i] *= factor;
                    forecast.Variances[i] *= factor * factor;
                }
            }
        }

        return forecast;
    }

    /// <summary>
    /// Takes in the next row, and returns it cleaned. If what was known of the rows before it has changed, it also
    /// returns the last of those cleaned anew, and a forecaster should start again from them.
    /// </summary>
    /// <param name="row">With zeros for whatever was lost.</param>
    /// <param name="number">Its number in the recording; that of the next one, if it is missing by the times.</param>
    public (Complex[] Row, Complex[][]? Earlier) Add(Complex[] row, long number)
    {
        if (_isRaw)
        {
            return (row, null);
        }

        bool hasChanged = false;
        foreach ((int k, UserCleaner user) in _users.Index())
        {
            LevelEvent level = user.Add(_shape.PartOf(k, row));
            Findings.Add(level, number, user.RowsSinceChange, k);
            hasChanged |= level == LevelEvent.Step;
        }

        _rows++;
        if (_rows == FirstReview || _rows % (_rows > SettledRows ? RareReviews : UserCleaner.RowsKept) == 0)
        {
            hasChanged |= Review(number);
        }

        if (!hasChanged)
        {
            return (_shape.RowOf(k => _users[k].CleanNewest()), null);
        }

        Complex[]?[][] byUser = [.. _users.Select(user => user.CleanAll())];
        Complex[][] rows = [.. Enumerable.Range(0, byUser[0].Length).Select(t => _shape.RowOf(k => byUser[k][t]))];
        return (rows[^1], rows[..^1]);
    }

    private bool Review(long number)
    {
        bool hasChanged = false;
        foreach ((int k, UserCleaner user) in _users.Index())
        {
            if (user.DropEarlyOutlier() is { } age)
            {
                Findings.Add(LevelEvent.Loud, number - age, rowsSinceChange: 0, k);
                hasChanged = true;
            }

            if (user.Review((known, pairs) => _log.After(_rows, k, known, pairs)))
            {
                // The fault may have begun before the last review, and have been too new to show there.
                Findings.AddFinding(first: _lastReviews.Before, last: number, k);
                hasChanged = true;
            }

            Findings.Users[k] = user.Faults;
            _powerTotals[k] += user.RecentPower;
        }

        _lastReviews = (_lastReviews.Last, number);

        // Each group is led by the strongest user who is left. One who was never received does no harm anywhere.
        List<int[]> groups = [];
        for (int[] left = [.. Enumerable.Range(0, _shape.Users)]; left is not []; left = [.. left.Except(groups[^1])])
        {
            double least = left.Max(k => _powerTotals[k]) / MostPowerRatio;
            groups.Add(Array.FindAll(left, k => _powerTotals[k] >= least || _powerTotals[k] == 0));
        }

        hasChanged |=
            groups.Count != Findings.Groups.Length
            || groups.Any(group => !Findings.Groups.Any(known => known.SequenceEqual(group)));
        Findings.Groups = [.. groups];
        return hasChanged;
    }
}
