using System.Numerics;
using static PassML.Inference.ShortTerm.Recordings.Faults.UserRows;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// Takes a receiver's faults out of one user's rows, [subcarrier, antenna], from the past alone. It keeps the last rows
/// as they came, looks for faults in them now and then, and can clean them anew once it knows more.
/// </summary>
internal sealed class UserCleaner(RowShape shape)
{
    public const int RowsKept = 64;

    /// <summary>The rows that a new level must last for. Fewer rows that are far too loud are outliers.</summary>
    private const int RowsOfStep = 3;

    /// <summary>With gain jumps, forecasts are at the median amplitude of this many rows.</summary>
    private const int RowsOfLevel = 9;

    /// <summary>Fewer entries than this may all be in a fade, so they say nothing of the usual level.</summary>
    private const int FewestToJudge = 8;

    private readonly List<Complex[]?> _rows = []; // null where lost
    private readonly List<double> _peaks = []; // of those, without junk; 0 where lost or undecided
    private readonly Queue<double> _amplitudes = [];
    private Complex[]? _reference;
    private double _cleanAmplitude = 1; // with gain jumps, every row is brought to this
    private (int Rows, bool AreLoud) _undecided;

    public ReceiverFaults Faults { get; private set; } = new(shape);

    /// <summary>The amplitude of the rows as they come, over that of the cleaned ones.</summary>
    public double Level => Faults.HasGainJumps ? Quantile(_amplitudes, 0.5) / _cleanAmplitude : 1;

    /// <summary>How many rows ago, lost ones included, the first undecided row came.</summary>
    public int RowsSinceChange { get; private set; }

    /// <summary>The mean power of the kept rows that were received, without junk.</summary>
    public double RecentPower =>
        Received().Select(row => BeamformerBatch.PowerOf(Faults.WithoutJunk(row))).DefaultIfEmpty().Average();

    /// <summary>Takes in the next row, which is null if it was lost, and says what its level is like.</summary>
    public LevelEvent Add(Complex[]? row)
    {
        double peak = row is null ? 0 : Peak(Faults.WithoutJunk(row));
        double[] usual = [.. _peaks.Where(earlier => earlier > 0)];

        // A row that is far beyond all recent ones is undecided: it is an outlier, or the start of a new level.
        double margin = MarginFor(usual.Length);
        bool canTell = usual.Length * shape.PerUser >= FewestToJudge;
        bool isLoud = canTell && peak > margin * usual.Max();
        bool isQuiet = canTell && peak > 0 && peak * margin < usual.Min();
        if (peak > 0 && _undecided.Rows > 0 && !(_undecided.AreLoud ? isLoud : isQuiet))
        {
            Decide(keepsRows: !_undecided.AreLoud);
        }

        RowsSinceChange = _undecided.Rows > 0 ? RowsSinceChange + 1 : 0;
        _rows.Add(peak > 0 ? row : null);
        _peaks.Add(isLoud || isQuiet ? 0 : peak);
        if (_rows.Count > RowsKept)
        {
            _rows.RemoveAt(0);
            _peaks.RemoveAt(0);
        }

        _undecided = isLoud || isQuiet ? (_undecided.Rows + 1, isLoud) : _undecided;
        if (_undecided.Rows < RowsOfStep)
        {
            return isLoud ? LevelEvent.Loud : LevelEvent.None;
        }

        TakeNewLevel();
        return LevelEvent.Step;
    }

    /// <summary>
    /// The first rows had none before them to be judged by. Returns the age of one that was far too loud.
    /// </summary>
    public int? DropEarlyOutlier()
    {
        if (
            _peaks.OrderDescending().Take(2).ToArray() is not [var loudest, > 0 and var next]
            || loudest <= MarginFor(_peaks.Count) * next
        )
        {
            return null;
        }

        int place = _peaks.IndexOf(loudest);
        (_rows[place], _peaks[place]) = (null, 0);
        return _rows.Count - 1 - place;
    }

    /// <summary>Looks for faults, and returns whether the kept rows are now to be cleaned anew.</summary>
    /// <param name="find">Gives the faults, from those that are known and the kept rows.</param>
    public bool Review(Func<ReceiverFaults, RowPair[], ReceiverFaults> find)
    {
        RowPair[] pairs =
        [
            .. from t in Enumerable.Range(1, _rows.Count - 1)
            where _peaks[t - 1] > 0 && _peaks[t] > 0
            select new RowPair(_rows[t - 1]!, _rows[t]!),
        ];
        ReceiverFaults known = Faults;
        Faults = find(known, pairs);
        for (int t = 0; t < _rows.Count; t++)
        {
            _peaks[t] = _peaks[t] > 0 ? Peak(Faults.WithoutJunk(_rows[t]!)) : 0;
        }

        return Faults != known;
    }

    /// <summary>The newest row without its faults, or null if it was lost or is far too loud.</summary>
    public Complex[]? CleanNewest() => Clean(_rows.Count - 1);

    /// <summary>All the kept rows, cleaned anew.</summary>
    public Complex[]?[] CleanAll()
    {
        _reference = null;
        _amplitudes.Clear();
        _cleanAmplitude = RecentPower > 0 ? Math.Sqrt(RecentPower) : _cleanAmplitude;
        return [.. Enumerable.Range(0, _rows.Count).Select(Clean)];
    }

    /// <summary>10 dB, or 20 dB for a lone entry, which fades by more, and for few rows, which show less.</summary>
    private double MarginFor(int rows) => shape.PerUser == 1 || rows < FewestToJudge ? 100 : 10;

    private IEnumerable<Complex[]> Received() => _rows.Where((_, t) => _peaks[t] > 0).OfType<Complex[]>();

    private Complex[]? Clean(int t)
    {
        if (_rows[t] is not { } raw || (_peaks[t] == 0 && _undecided.AreLoud))
        {
            return null;
        }

        Complex[] row = Faults.WithoutJunk(raw);
        row = _reference is null ? row : Faults.AlignedTo(_reference, row);
        if (Faults.HasGainJumps)
        {
            _amplitudes.Enqueue(Math.Sqrt(BeamformerBatch.PowerOf(row)));
            if (_amplitudes.Count > RowsOfLevel)
            {
                _amplitudes.Dequeue();
            }

            row = Scaled(Normalised(row), _cleanAmplitude);
        }

        return _reference = row;
    }

    private void Decide(bool keepsRows)
    {
        for (int t = 0; t < _rows.Count; t++)
        {
            if (_peaks[t] == 0 && _rows[t] is { } row)
            {
                (_rows[t], _peaks[t]) = keepsRows ? (row, Peak(Faults.WithoutJunk(row))) : (null, 0);
            }
        }

        _undecided = default;
    }

    /// <summary>Scales the earlier rows to the level of the undecided ones.</summary>
    private void TakeNewLevel()
    {
        double MeanPower(IEnumerable<Complex[]?> rows) =>
            rows.OfType<Complex[]>()
                .TakeLast(RowsOfStep)
                .Average(row => BeamformerBatch.PowerOf(Faults.WithoutJunk(row)));
        double ratio = Received().Any() ? MeanPower(_rows) / MeanPower(Received()) : 1;
        for (int t = 0; t < _rows.Count; t++)
        {
            if (_peaks[t] > 0)
            {
                (_rows[t], _peaks[t]) = (Scaled(_rows[t]!, Math.Sqrt(ratio)), _peaks[t] * ratio);
            }
        }

        Decide(keepsRows: true);
    }
}

/// <summary>What a row's level is like.</summary>
internal enum LevelEvent
{
    None,

    /// <summary>It is far above all recent rows: an outlier, unless the next ones are too.</summary>
    Loud,

    /// <summary>It is the last of the rows that show a new level.</summary>
    Step,
}
