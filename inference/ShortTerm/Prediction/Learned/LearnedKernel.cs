using System.Runtime.CompilerServices;
using PassML.Inference.Onnx;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>Features → network → Wiener filter: steps 2 and 3 of <see cref="PredictorInputs"/>.</summary>
internal sealed unsafe class LearnedKernel : PredictorKernel
{
    private readonly PilotSeries _series;
    private readonly PredictorFeatures _features;
    private readonly TransformerKernel _network;

    private readonly Buffer<Lane> _filters; // the outputs and then the filters, [block, output]
    private readonly Buffer<ComplexLane> _amplitudes; // p_g·a_gᴴ z, [block, bin]
    private readonly Buffer<ComplexLane> _covariance = new(Ages * Ages);
    private readonly Buffer<ComplexLane> _column = new(Ages);

    public LearnedKernel(PilotSeries series, PredictorModel model)
    {
        _series = series;
        _features = new(series);
        _network = model.CreateKernel(series.Users, series.Waveguides);
        _filters = new(series.Blocks * Outputs);
        _amplitudes = new(series.Blocks * Bins);
    }

    [MethodImpl(Hot)]
    public override void Fit()
    {
        _features.Compute(_network.Tokens[0], _network.Tokens.Stride);
        _network.Run();
        for (int lane = 0; lane < _series.Blocks * Width; lane++)
        {
            float* source = _network.Outputs[Math.Min(lane, _series.Entries - 1)];
            double* target = (double*)(_filters.Pointer + lane / Width * Outputs) + lane % Width;
            for (int output = 0; output < Outputs; output++)
            {
                target[output * Width] = source[output];
            }
        }

        for (int block = 0; block < _series.Blocks; block++)
        {
            WienerFilter.Shape(_filters.Pointer + block * Outputs, _features.Estimator, block);
            FitAmplitudes(block);
        }
    }

    [MethodImpl(Hot)]
    public override (ComplexLane Mean, Lane Variance) Forecast(int block, Lane periods)
    {
        // Each bin's tone is the one before, turned once more. An alias is a whole cycle per period further.
        ComplexLane step = Phasor(-periods / Bins);
        ComplexLane wholeCycle = Phasor(-periods);
        Lane* filter = _filters.Pointer + block * Outputs;
        ComplexLane* amplitudes = _amplitudes.Pointer + block * Bins;
        ComplexLane upwards = default; // the tones at g/bins
        ComplexLane downwards = default; // those at g/bins − 1
        ComplexLane turn = new(Lane.One, Lane.Zero);
        for (int g = 0; g < Bins; g++, turn *= step)
        {
            Lane downShare = g < Bins / 2 ? filter[FirstAlias + g] : Lane.One - filter[FirstAlias + g];
            ComplexLane tone = amplitudes[g] * turn;
            upwards = upwards.Plus(tone, Lane.One - downShare);
            downwards = downwards.Plus(tone, downShare);
        }

        Lane power = _features.Estimator.Power.Pointer[block];
        Lane* terms = filter + FirstVariance;
        Lane growth = Fma(Fma(terms[2], periods * periods, terms[1]), periods * periods, terms[0]);
        return (upwards.PlusConj(downwards, wholeCycle) * Sqrt(power), Min(growth, All(LargestVariance)) * power);
    }

    [MethodImpl(Hot)]
    private void FitAmplitudes(int block)
    {
        int rounds = _series.Rounds;
        Lane* filter = _filters.Pointer + block * Outputs;
        DopplerGrid.Correlate(filter, rounds, _column);
        for (int i = 0; i < rounds; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                _covariance.Pointer[i * rounds + j] = _column.Pointer[i - j];
            }

            Lane isLost = _series.HasGaps ? _series.Lost.Pointer[block * Ages + i] : Lane.Zero;
            _covariance.Pointer[i * rounds + i].Re += Pick(
                isLost,
                All(LostRoundFiller.NoiseOfLost),
                filter[FirstNoise + i]
            );
        }

        _series.Values.Span.Slice(block * Ages, rounds).CopyTo(_column.Span);
        Hermitian.Factor(_covariance, rounds, floor: All(LeastPower));
        Hermitian.Solve(_covariance, rounds, _column, count: 1);
        ComplexLane* amplitudes = _amplitudes.Pointer + block * Bins;
        DopplerGrid.Transform(_column, rounds, amplitudes);
        for (int g = 0; g < Bins; g++)
        {
            amplitudes[g] *= filter[g];
        }
    }
}
