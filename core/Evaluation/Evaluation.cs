using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>
/// What a precoder achieved over many drops. Rates are in bit/s/Hz. Absent users, and drops with nobody, count in no
/// figure.
/// </summary>
public sealed class Evaluation
{
    /// <summary>A user with less than this rate counts as unserved.</summary>
    public const double ServedRate = 0.01;
    private const double BinsPerBit = 500;
    private const int MostBins = 64 * (int)BinsPerBit;
    private long[] _histogram = new long[1]; // of the users' rates; it grows as they need
    private readonly Link _link;
    private readonly ObjectiveRule _rule;
    private readonly double[] _weights;
    private readonly RunningMean _sum;
    private readonly RunningMean _objective;
    private double _minimumTotal;
    private double _jainTotal;
    private long _present;
    private long _unserved;
    private long _dropsWithUnserved;
    private readonly RunningMean _outage;
    private readonly RunningMean _powerDbm;
    private double _totalWatts;
    private long _belowTarget;
    private (long Sent, long Lost) _blocks;
    private readonly RunningMean _geometric;

    /// <param name="link">What is scored.</param>
    /// <param name="isSeries">Whether the drops are known to follow each other in time.</param>
    internal Evaluation(Link link, bool isSeries = false)
    {
        (_link, _rule, _weights) = (link, link.Rule, [.. link.Weights ?? []]);
        (_sum, _objective, _outage, _powerDbm) = (new(isSeries), new(isSeries), new(isSeries), new(isSeries));
        _geometric = new(isSeries);
    }

    /// <summary>The number of drops.</summary>
    public long Drops => _sum.Count;

    /// <summary>The mean over drops of the users' summed rates, unweighted.</summary>
    public double MeanSumRate => _sum.Mean;

    /// <summary>
    /// The standard error of <see cref="MeanSumRate"/>, which allows for neighbouring drops being alike; 0 for a single
    /// drop.
    /// </summary>
    public double StandardError => _sum.StandardError;

    /// <summary>The mean of what is maximised: see <see cref="Core.Objective"/>.</summary>
    public double MeanObjective => _objective.Mean;

    /// <summary>The standard error of <see cref="MeanObjective"/>.</summary>
    public double ObjectiveStandardError => _objective.StandardError;

    /// <summary>The mean over drops of the smallest rate.</summary>
    public double MeanMinRate => _minimumTotal / Drops;

    /// <summary>The share of all users who are unserved.</summary>
    public double UnservedShare => (double)_unserved / _present;

    /// <summary>The mean number of users in a drop: K, unless people come and go.</summary>
    public double MeanUsers => (double)_present / Drops;

    /// <summary>The share of drops in which someone is unserved.</summary>
    public double DropsWithUnservedShare => (double)_dropsWithUnserved / Drops;

    /// <summary>The mean over drops of Jain's index (Σr)²/(K·Σr²), which is 1 for equal rates.</summary>
    public double JainIndex => _jainTotal / Drops;

    /// <summary><see cref="MeanSumRate"/> in Mbit/s, or null if there is no bandwidth.</summary>
    public double? MeanSumRateMbps => MeanSumRate * _link.BandwidthMHz;

    /// <summary>The share of all users whose rate is under the target, or null if there is none.</summary>
    public double? OutageShare => _link.RateTarget is null ? null : (double)_belowTarget / _present;

    /// <summary>
    /// For <see cref="Objective.MinPower"/>: the mean in dBm of the least power, over the drops that can meet their
    /// targets. Null if there are none.
    /// </summary>
    public double? MeanPowerDbm => _powerDbm.Count > 0 ? _powerDbm.Mean : null;

    /// <summary>
    /// For <see cref="Objective.MinPower"/>: the share of drops that cannot meet their targets within the power limit.
    /// </summary>
    public double? InfeasibleShare => _link.SinrTargetDb is null ? null : 1 - (double)_powerDbm.Count / Drops;

    /// <summary>
    /// With <see cref="LinkAdaptation"/>: the share of the blocks sent that were lost. Otherwise null.
    /// </summary>
    public double? BlockErrorRate => _blocks.Sent > 0 ? (double)_blocks.Lost / _blocks.Sent : null;

    /// <summary>The time spent in the precoder alone.</summary>
    public double SolveSeconds { get; internal set; }

    internal static IEnumerable<string> OptionalKeys =>
        new Evaluation(new(0, 0)).OptionalFigures().Select(figure => figure.Key);

    /// <summary>"33.79 ± 0.03".</summary>
    internal string SumRateText => _sum.Text("F2");

    internal string ObjectiveText => _objective.Text("F2");

    /// <summary><see cref="MeanUsers"/>, where it is worth reporting.</summary>
    internal double? MeanPresent => _link.Varying ? MeanUsers : null;

    internal RunningMean SumRate => _sum;

    internal RunningMean PowerDbm => _powerDbm;

    internal RunningMean Outage => _outage;

    internal RunningMean Objective => _objective;

    /// <summary>The objective of each drop, where it is kept for paired comparisons.</summary>
    internal List<double>? Objectives { get; init; }

    /// <summary>The keys of <see cref="Intervals"/>, in order.</summary>
    internal static IEnumerable<string> IntervalKeys => new Evaluation(new(0, 0)).Means().Select(mean => mean.Key);

    private RunningMean? Geometric =>
        _rule is FairRule ? _objective
        : BlockErrorRate is null ? null
        : _geometric;

    private double? GeometricMeanRate => Geometric?.Mean;

    /// <summary>The user rate that this share of all users falls below, to 0.002 bit/s/Hz.</summary>
    /// <param name="share">From 0 to 1: 0.05 gives the 5th percentile.</param>
    public double UserRateQuantile(double share)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(share);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(share, 1);
        int bin = 0;
        for (
            long below = _histogram[0];
            below < Math.Max(1, share * _present) && bin + 1 < _histogram.Length;
            below += _histogram[bin]
        )
        {
            bin++;
        }

        return bin / BinsPerBit;
    }

    /// <summary>This objective less another's, drop by drop. Both must have kept their drops.</summary>
    internal RunningMean GainOver(Evaluation other) =>
        RunningMean.Of(Objectives!.Zip(other.Objectives!, (own, theirs) => own - theirs), _objective.IsSeries);

    /// <summary>
    /// Takes in a chunk, and adds the figures of each drop that has someone in it to a list. Drops are added in order,
    /// so the result does not depend on the threads.
    /// </summary>
    [MethodImpl(Internals.Simd.Hot)]
    internal void Add(UserRates rates, BeamformerBatch? beamformers, List<DropScore> scores)
    {
        Span<double> ratesOfPresent = stackalloc double[rates.Users];
        Span<double> weightsOfPresent = stackalloc double[_weights.Length];
        _blocks = (_blocks.Sent + rates.Blocks.Sent, _blocks.Lost + rates.Blocks.Lost);
        int drops = rates.Drops;
        for (int drop = 0; drop < drops; drop++)
        {
            scoped ReadOnlySpan<double> own = rates[drop];
            scoped ReadOnlySpan<double> weights = _weights;
            if (rates.Presence is { } presence)
            {
                own = presence.Select(drop, own, ratesOfPresent);
                weights = presence.Select(drop, weights, weightsOfPresent);
            }
            if (!own.IsEmpty)
            {
                ReadOnlySpan<Complex> leastPower = _link.SinrTargetDb is null ? [] : beamformers![drop];
                (double sumRate, double objective) = AddDrop(own, weights, leastPower);
                scores.Add(new(drop, sumRate, objective));
                if (_link.Modem is not null) // blocks need one
                {
                    _geometric.Add(FairRule.Instance.Score(own, [], _link));
                }
            }
        }
    }

    /// <summary>Takes in one drop, in which all of these users are present.</summary>
    [MethodImpl(Internals.Simd.Inline)]
    internal (double SumRate, double Objective) AddDrop(
        ReadOnlySpan<double> rates,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<Complex> leastPower = default
    )
    {
        double target = _link.LeastRateAtTarget;
        int below = 0;
        double sum = 0;
        double squares = 0;
        double least = double.MaxValue;
        foreach (double rate in rates)
        {
            below += rate < target ? 1 : 0;
            sum += rate;
            squares += rate * rate;
            least = Math.Min(least, rate);
            _unserved += rate < ServedRate ? 1 : 0;
            int bin = Math.Clamp((int)(rate * BinsPerBit + 0.5), 0, MostBins - 1);
            if (bin >= _histogram.Length)
            {
                Array.Resize(ref _histogram, Math.Max(bin + 1, 2 * _histogram.Length));
            }

            _histogram[bin]++;
        }
        if (_link.RateTarget is not null)
        {
            _belowTarget += below;
            _outage.Add((double)below / rates.Length);
        }

        double objective = leastPower.IsEmpty ? _rule.Score(rates, weights, _link) : AddPower(least, leastPower);
        _present += rates.Length;
        _sum.Add(sum);
        _objective.Add(objective);
        Objectives?.Add(objective);
        _minimumTotal += least;
        _jainTotal += squares > 0 ? sum * sum / (rates.Length * squares) : 1;
        _dropsWithUnserved += least < ServedRate ? 1 : 0;
        return (sum, objective);
    }

    /// <summary>
    /// Takes in a drop's power if everyone has the SINR target, and returns its margin under the limit.
    /// </summary>
    private double AddPower(double leastRate, ReadOnlySpan<Complex> beamformers)
    {
        // Others' beamformers may have been rounded.
        double target = Math.Pow(10, _link.SinrTargetDb!.Value / 10) / BeamformerBatch.PowerSlack;
        if (leastRate < _link.RateModel.Rate(target))
        {
            return 0;
        }

        double watts = BeamformerBatch.PowerOf(beamformers);
        double dbm = 30 + 10 * Math.Log10(watts);
        _totalWatts += watts;
        _powerDbm.Add(dbm);
        return _link.PowerDbm - dbm;
    }

    /// <summary>The figures and their intervals, under the names that JSON and CSV output use.</summary>
    internal (string Key, JsonNode? Value)[] FiguresAndIntervals() => [.. Figures(), .. Intervals()];

    /// <summary>The figures alone, for a table whose earlier columns must keep their places.</summary>
    internal (string Key, JsonNode? Value)[] Figures() =>
        [
            ("meanSumRate", MeanSumRate),
            ("standardError", _sum.StandardErrorOrNull),
            ("drops", Drops),
            ("meanObjective", MeanObjective),
            ("objectiveStandardError", _objective.StandardErrorOrNull),
            ("meanMinRate", MeanMinRate),
            ("unservedShare", UnservedShare),
            ("dropsWithUnservedShare", DropsWithUnservedShare),
            ("userRate5thPercentile", UserRateQuantile(0.05)),
            ("jainIndex", JainIndex),
            .. OptionalFigures()
                .Where(figure => figure.Value is not null)
                .Select(figure => (figure.Key, (JsonNode?)figure.Value)),
        ];

    /// <summary>Those that only some links have, with null for the rest.</summary>
    internal (string Key, double? Value)[] OptionalFigures() =>
        [
            ("geometricMeanRate", GeometricMeanRate),
            ("geometricMeanRateMbps", GeometricMeanRate * _link.BandwidthMHz),
            ("meanSumRateMbps", MeanSumRateMbps),
            ("meanUserRateMbps", MeanSumRateMbps / MeanUsers),
            ("userRate5thPercentileMbps", _link.BandwidthMHz is { } band ? UserRateQuantile(0.05) * band : null),
            ("meanPowerDbm", MeanPowerDbm),
            ("powerStandardError", _powerDbm.Count < 2 ? null : _powerDbm.StandardError),
            ("meanPowerWatts", MeanPowerDbm is null ? null : _totalWatts / _powerDbm.Count),
            ("infeasibleShare", InfeasibleShare),
            ("rateTargetShare", 1 - OutageShare),
            ("outageShare", OutageShare),
            ("outageStandardError", _outage.Count < 2 ? null : _outage.StandardError),
            ("blockErrorRate", BlockErrorRate),
        ];

    /// <summary>Half the width of each headline figure's 95 % interval, which is null for a single drop.</summary>
    internal (string Key, JsonNode? Value)[] Intervals() =>
        [
            .. from figure in Means()
            where figure.Mean is not null && figure.Scale is not null
            select (figure.Key, figure.Mean.Count > 1 ? figure.Mean.Interval95 * figure.Scale : Json.Null()),
        ];

    /// <summary>Each headline figure by the key of its interval, with null for those that this link lacks.</summary>
    private (string Key, RunningMean? Mean, double? Scale)[] Means() =>
        [
            ("interval95", _sum, 1),
            ("objectiveInterval95", _objective, 1),
            ("meanSumRateMbpsInterval95", _sum, _link.BandwidthMHz),
            ("geometricMeanRateInterval95", Geometric, 1),
            ("geometricMeanRateMbpsInterval95", Geometric, _link.BandwidthMHz),
            ("meanPowerDbmInterval95", MeanPowerDbm is null ? null : _powerDbm, 1),
            ("outageShareInterval95", OutageShare is null ? null : _outage, 1),
        ];
}
