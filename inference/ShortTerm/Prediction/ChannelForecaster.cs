using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.Prediction.Classical;
using PassML.Inference.ShortTerm.Recordings.Own;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>A forecast of H, [instant, subcarrier, user, waveguide], not normalised by the noise.</summary>
/// <param name="Channels">Ĥ, up to a phase for each user.</param>
/// <param name="Variances">The variance v of each entry's error.</param>
internal sealed record ChannelForecast(Complex[] Channels, double[] Variances);

/// <summary>
/// One thread's way from a moment's pilots to the channel at its instants, up to a common phase for each user.
/// </summary>
internal sealed unsafe class ChannelForecaster : IDisposable
{
    /// <summary>The least error, as a share of its power, of a forecast from too few rounds to check it by.</summary>
    public const double LeastUncheckedError = 0.5;

    private readonly PilotSeries _series;
    private readonly PredictorKernel? _kernel;
    private readonly Func<RunningForecaster> _start;
    private readonly HoldKernel _hold;
    private readonly int _fewestRounds;
    private readonly double _period;
    private readonly double _perGain;
    private readonly Buffer<ComplexLane> _means;
    private readonly Buffer<Lane> _variances;
    private RunningForecaster? _running;

    public ChannelForecaster(CellConfig cell, Predictor predictor)
    {
        _series = new(cell);
        _kernel = predictor.CreateKernel(_series);
        _hold = new(_series);
        RowShape rows = cell.Shape with { Noise = cell.PilotNoise };
        HoldComparison comparison = predictor.ComparisonOn(rows);
        _start = () => new(cell, predictor.StartOnLink(rows, comparison.Restart()));
        _fewestRounds = predictor.FewestRounds;
        _period = cell.Period;
        _perGain = 1 / cell.Link.Gain;
        (int subcarriers, _, _) = cell.Shape;
        (_means, _variances) = (new(subcarriers), new(subcarriers));
    }

    /// <param name="moment">What is known.</param>
    /// <param name="follows">
    /// Whether it is one round after the last moment, so that a forecaster's memory holds.
    /// </param>
    public ChannelForecast Forecast(PilotHistory moment, bool follows = false)
    {
        if (_kernel is not null)
        {
            return FromWindow(moment, moment.Rounds >= _fewestRounds ? _kernel : _hold);
        }

        if (!follows || _running is null)
        {
            _running?.Dispose();
            _running = _start();
        }

        return _running.Forecast(moment);
    }

    /// <summary>Ends the forecaster of the last burst, if it had one.</summary>
    public void Dispose()
    {
        _running?.Dispose();
        _running = null;
    }

    [MethodImpl(Hot)]
    private ChannelForecast FromWindow(PilotHistory moment, PredictorKernel kernel)
    {
        _series.Load(moment);
        kernel.Fit();

        int length = moment.Ahead.Length * moment.Shape.Length;
        ChannelForecast forecast = new(new Complex[length], new double[length]);
        for (int instant = 0; instant < moment.Ahead.Length; instant++)
        {
            int first = instant * moment.Shape.Length;
            ComplexLane* motorPhases = _series.MotorPhasesAt(1 + instant);
            for (int pack = 0; pack < _series.Packs; pack++)
            {
                Lane periods = _series.Lags.Pointer[pack] + All(moment.Ahead[instant] / _period);
                kernel.Forecast(pack, periods, _means, _variances);
                Store(pack, motorPhases[pack], forecast.Channels.AsSpan(first), forecast.Variances.AsSpan(first));
            }
        }

        GC.KeepAlive(this);
        return forecast;
    }

    /// <summary>
    /// Puts the motors' phase and the units back in a pack's forecast, and writes it to its entries.
    /// </summary>
    [MethodImpl(Hot)]
    private void Store(int pack, ComplexLane motorPhase, Span<Complex> forecast, Span<double> variances)
    {
        int lanes = Math.Min(Width, _series.Entries - pack * Width);
        for (int subcarrier = 0; subcarrier < _means.Length; subcarrier++)
        {
            // A fit that has broken down, as Prony's can, says nothing of its entry.
            Lane isFinite = Above(
                All(double.MaxValue),
                _means.Pointer[subcarrier].Power + _variances.Pointer[subcarrier]
            );
            ComplexLane mean = ComplexLane.Choose(
                isFinite,
                _means.Pointer[subcarrier] * motorPhase * All(_perGain),
                default
            );
            Lane variance =
                Pick(isFinite, _variances.Pointer[subcarrier], _series.Of(pack, subcarrier)->Power)
                * (_perGain * _perGain);
            Lane leastError = mean.Power * LeastUncheckedError;

            for (int lane = 0, entry = pack * Width; lane < lanes; lane++, entry++)
            {
                int i = subcarrier * _series.Entries + entry;
                forecast[i] = new(((double*)&mean)[lane], ((double*)&mean)[Width + lane]);
                variances[i] = ((double*)&variance)[lane];
                if (_series.IsMostlyLost[entry / _series.Waveguides])
                {
                    variances[i] = Math.Max(variances[i], ((double*)&leastError)[lane]);
                }
            }
        }
    }
}
