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
    private readonly Buffer<ComplexLane> _means;
    private readonly Buffer<Lane> _variances;

    public ChannelForecaster(Scenario scenario, Predictor predictor)
    {
        _series = new(scenario);
        _kernel = predictor.CreateKernel(_series);
        _hold = new(_series);
        _fewestRounds = predictor.FewestRounds;
        _period = scenario.Pilots!.Period;
        _perGain = 1 / scenario.Link.Gain;
        _means = new(_series.Subcarriers);
        _variances = new(_series.Subcarriers);
    }

    /// <summary>Both results are [instant, subcarrier, user, waveguide], and are not normalised by the noise.</summary>
    [MethodImpl(Hot)]
    public void Forecast(PilotHistory moment, Span<Complex> forecast, Span<double> variances)
    {
        _series.Load(moment);
        PredictorKernel kernel = moment.Rounds >= _fewestRounds ? _kernel : _hold;
        kernel.Fit();
        int perInstant = _series.Subcarriers * _series.Entries;
        for (int instant = 0; instant < moment.Ahead.Length; instant++)
        {
            Lane* middles = _series.MiddlesAt(1 + instant);
            for (int pack = 0; pack < _series.Packs; pack++)
            {
                Lane periods = _series.Lags.Pointer[pack] + All(moment.Ahead[instant] / _period);
                kernel.Forecast(pack, periods, _means, _variances);
                ComplexLane motorPhase = _series.MotorPhase(pack, middles[pack]);
                Store(pack, motorPhase, forecast[(instant * perInstant)..], variances[(instant * perInstant)..]);
            }
        }

        GC.KeepAlive(this);
    }

    /// <summary>
    /// Puts the motors' phase and the units back in a pack's forecast, and writes it to its entries.
    /// </summary>
    [MethodImpl(Hot)]
    private void Store(int pack, ComplexLane motorPhase, Span<Complex> forecast, Span<double> variances)
    {
        int lanes = Math.Min(Width, _series.Entries - pack * Width);
        for (int subcarrier = 0; subcarrier < _series.Subcarriers; subcarrier++)
        {
            // A fit that has broken down, as Prony's can, says nothing of its entry.
            Lane isSound = Above(
                All(double.MaxValue),
                _means.Pointer[subcarrier].Power + _variances.Pointer[subcarrier]
            );
            ComplexLane mean = ComplexLane.Choose(
                isSound,
                _means.Pointer[subcarrier] * motorPhase * All(_perGain),
                default
            );
            Lane variance =
                Pick(isSound, _variances.Pointer[subcarrier], _series.Of(pack, subcarrier)->Power)
                * (_perGain * _perGain);
            Lane doubt = mean.Power * DoubtOfBarelyHeard;

            for (int lane = 0, entry = pack * Width; lane < lanes; lane++, entry++)
            {
                int i = subcarrier * _series.Entries + entry;
                forecast[i] = new(((double*)&mean)[lane], ((double*)&mean)[Width + lane]);
                variances[i] = ((double*)&variance)[lane];
                if (_series.IsBarelyHeard[entry / _series.Waveguides])
                {
                    variances[i] = Math.Max(variances[i], ((double*)&doubt)[lane]);
                }
            }
        }
    }
}
