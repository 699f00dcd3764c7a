using System.Numerics;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>
/// One thread's instance of a <see cref="BaseStation"/>, with a method for each of its steps in the
/// <see cref="LinkLoop"/>. It hands each part its inputs, and checks what comes back.
/// </summary>
internal sealed class RunningStation(CellConfig cell, BaseStation parts) : IDisposable
{
    private readonly int _users = cell.Shape.Users;
    private readonly RateModel _rateModel = cell.Link.RateModel;
    private readonly McsTable _table = McsTable.Of(cell.Link.Modem);
    private ChannelForecaster? _forecaster;
    private (PilotHistory? Pilots, ChannelForecast Forecast) _last;
    private IScheduler _scheduler = null!;
    private ILinkPrecoder _precoder = null!;
    private FairWeights _weights = null!;
    private bool _isFirstRound;
    private RetryTimers _retries = null!;

    public CellConfig Cell => cell;

    /// <summary>Null where rates are not chosen before sending.</summary>
    public ILinkAdaptation? Adaptation { get; private set; }

    /// <summary>Begins a burst, with fresh parts.</summary>
    /// <param name="settled">The link adaptation of the bursts before, if there were any.</param>
    public void Restart(IReadOnlyList<ILinkAdaptation> settled)
    {
        _scheduler = _scheduler is IMemoryless ? _scheduler : parts.CreateScheduler(cell);
        _precoder = _precoder is IMemoryless ? _precoder : parts.CreatePrecoder(cell);
        (_weights, _retries) = (new(_users, cell.Link), new(cell.Shape));
        _isFirstRound = true;
        Adaptation = parts.CreateLinkAdaptation(cell);
        if (settled.Count > 0)
        {
            Adaptation?.StartFrom(settled);
        }
    }

    /// <summary>Ends a burst, and so any forecaster of one's own.</summary>
    public void Dispose() => _forecaster?.Dispose();

    /// <summary>Pilots that are served again, as in a layout search, are forecast only once.</summary>
    public ChannelForecast Forecast(PilotHistory pilots)
    {
        if (!ReferenceEquals(pilots, _last.Pilots))
        {
            _forecaster ??= pilots.Given is null ? new(cell, parts.Predicting) : null;
            _last = (pilots, pilots.Given ?? _forecaster!.Forecast(pilots, follows: !_isFirstRound));
            _isFirstRound = false;
        }

        return _last.Forecast;
    }

    /// <summary>Each instant's weights allow for what is expected of the instants before it.</summary>
    public IEnumerable<InstantForecast> InstantsOf(ChannelForecast forecast)
    {
        BeginRound(forecast);

        // Where no instant depends on another, all go as one, so that a narrow band fills the SIMD lanes too.
        bool areIndependent = !cell.HasFeedback && _scheduler is IMemoryless && _precoder is IMemoryless;
        int length = areIndependent ? forecast.Channels.Length : cell.Shape.Length;
        for (int first = 0; first < forecast.Channels.Length; first += length)
        {
            yield return new(
                cell,
                forecast,
                first..(first + length),
                _retries.Apply(_weights.Current()),
                _last.Pilots!.VariancesInGroup
            )
            {
                Margins = Margins(),
            };
        }
    }

    /// <summary>Each user's weight at the first instant of the round of this forecast.</summary>
    public double[] WeightsFor(ChannelForecast forecast)
    {
        BeginRound(forecast);
        return _retries.Apply(_weights.Current());
    }

    /// <summary>Each user's margin, or zeros without link adaptation.</summary>
    public double[] MarginsDb() => [.. Enumerable.Range(0, _users).Select(k => Adaptation?.MarginDb(k) ?? 0)];

    public Schedule ChooseUsers(InstantForecast instant)
    {
        Schedule schedule = new(instant.Rows, _users);
        _scheduler.ChooseUsers(instant, schedule);
        return schedule;
    }

    public Complex[] MakeBeams(InstantForecast instant, Schedule schedule)
    {
        Complex[] beams = new Complex[instant.Channels.Length];
        _precoder.MakeBeams(instant, schedule, beams);

        int entries = cell.Shape.Entries;
        for (int row = 0; _precoder is not IMemoryless && row < instant.Rows; row++)
        {
            if (BeamformerBatch.Fault(beams.AsSpan(row * entries, entries), watts: 1) is { } fault)
            {
                throw new InputException(
                    fault,
                    place: $"precoder {_precoder.GetType().Name} at unit power, subcarrier {row}"
                );
            }
        }

        return beams;
    }

    /// <summary>Each user's block or, without link adaptation, none.</summary>
    public Block[] ChooseRates(
        InstantForecast instant,
        Schedule schedule,
        ReadOnlySpan<Complex> beams,
        PolicyDecision policy
    )
    {
        if (!cell.HasFeedback)
        {
            return [];
        }

        _retries.Spend(beams);
        double[] sinrs = policy.Beamformers is null
            ? _precoder.ExpectedSinrs(instant, beams)
            : instant.ExpectedSinrs(beams);
        if (sinrs.Length != instant.Rows * _users || !Array.TrueForAll(sinrs, sinr => sinr >= 0))
        {
            throw new InputException(
                "its expected SINRs must be [subcarrier, user], and not negative or NaN",
                place: $"precoder {_precoder.GetType().Name}"
            );
        }

        if (Adaptation is null)
        {
            _weights.Expect(schedule.MeanRates(_rateModel, sinrs));
            return [];
        }

        double[] rates = new double[_users];
        Adaptation.ChooseRates(sinrs, rates);
        double[] shares = cell.Carrier.BlockShares(cell.Shape, beams);
        Block[] blocks = new Block[_users];
        for (int k = 0; k < _users; k++)
        {
            if (rates[k] is not (>= 0 and <= double.MaxValue))
            {
                throw new InputException(
                    $"it chose a rate of {rates[k]}, and a rate must be finite and not negative",
                    place: $"link adaptation {Adaptation.GetType().Name}"
                );
            }

            double bitsPerElement = policy.RateAt(instant, cell.Shape, k) ?? rates[k] / shares[k];
            blocks[k] = shares[k] > 0 ? new(_table.AtMost(bitsPerElement), shares[k]) : default;
        }

        _weights.Expect(Array.ConvertAll(blocks, block => block.RateOfBand));
        return blocks;
    }

    /// <summary>
    /// With no feedback, the round counts as it was expected. Margins learn only from rates that they chose.
    /// </summary>
    public void FeedBack(ReadOnlySpan<Feedback> feedback, PolicyDecision policy)
    {
        if (!feedback.IsEmpty)
        {
            _weights.Update(feedback);
            _retries.Update(feedback);
            _scheduler.Update(feedback);
            if (policy.Rates is null)
            {
                Adaptation?.Update(feedback);
            }
        }
    }

    /// <summary>Doing this twice for a round changes nothing.</summary>
    private void BeginRound(ChannelForecast forecast)
    {
        _weights.BeginRound(forecast.Channels.AsSpan(0, cell.Shape.Entries));
        _retries.BeginRound();
    }

    private double[]? Margins() =>
        Adaptation is null ? null : Array.ConvertAll(MarginsDb(), marginDb => Math.Pow(10, marginDb / 10));
}
