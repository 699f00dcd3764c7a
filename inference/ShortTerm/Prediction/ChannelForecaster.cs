using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.Prediction.Classical;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// One thread's way from a moment's pilots to the channel at its instants, up to a common phase for each user.
/// </summary>
internal sealed unsafe class ChannelForecaster
{
    /// <summary>The least error, as a share of its power, of a forecast from too few rounds to check it by.</summary>
    private const double DoubtOfBarelyHeard = 0.5;

    private readonly PilotSeries _series;
    private readonly PredictorKernel _kernel;
    private readonly HoldKernel _hold;
    private readonly int _fewestRounds;
    private readonly double _period;
    private readonly double _perGain;
    private readonly Buffer<ComplexLane> _mean;
    private readonly Buffer<Lane> _variance;

    public ChannelForecaster(Scenario scenario, Predictor predictor)
    {
        _series = new(scenario);
        _kernel = predictor.CreateKernel(_series);
        _hold = new(_series);
        _fewestRounds = predictor.FewestRounds;
        _period = scenario.Pilots!.Period;
        _perGain = 1 / scenario.Link.Gain;
        _mean = new(_series.Blocks);
        _variance = new(_series.Blocks);
    }

    /// <summary>Both results are [instant, user, waveguide], and are not normalised by the noise.</summary>
    [MethodImpl(Hot)]
    public void Forecast(PilotHistory moment, Span<Complex> forecast, Span<double> variances)
    {
        _series.Load(moment);
        PredictorKernel kernel = moment.Rounds >= _fewestRounds ? _kernel : _hold;
        kernel.Fit();
        for (int instant = 0, i = 0; instant < moment.Ahead.Length; instant++)
        {
            Lane* middles = _series.MiddlesAt(1 + instant);
            for (int block = 0; block < _series.Blocks; block++)
            {
                Lane periods = _series.Lags.Pointer[block] + All(moment.Ahead[instant] / _period);
                (ComplexLane mean, Lane variance) = kernel.Forecast(block, periods);

                // A fit that has broken down, as Prony's can, says nothing of its entry.
                Lane isSound = Above(All(double.MaxValue), mean.Power + variance);
                mean *= _series.MotorPhase(block, middles[block]) * All(_perGain);
                _mean.Pointer[block] = ComplexLane.Choose(isSound, mean, default);
                _variance.Pointer[block] = Pick(
                    isSound,
                    variance,
                    _series.Values.Pointer[block * PilotSeries.Ages].Power
                );
            }

            for (int entry = 0; entry < _series.Entries; entry++, i++)
            {
                double* mean = (double*)(_mean.Pointer + entry / Width) + entry % Width;
                forecast[i] = new(mean[0], mean[Width]);
                variances[i] = ((double*)_variance.Pointer)[entry] * _perGain * _perGain;
                if (_series.IsBarelyHeard[entry / _series.Waveguides])
                {
                    variances[i] = Math.Max(variances[i], DoubtOfBarelyHeard * BeamformerBatch.PowerOf([forecast[i]]));
                }
            }
        }

        GC.KeepAlive(this);
    }
}
