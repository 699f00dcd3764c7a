using System.Runtime.CompilerServices;
using PassML.Inference.Onnx;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction.Learned;

/// <summary>Features → network → the Wiener filter's shape: step 2 of <see cref="PredictorInputs"/>.</summary>
internal sealed unsafe class LearnedKernel : WienerKernel
{
    private readonly PilotSeries _series;
    private readonly PredictorFeatures _features;
    private readonly TransformerKernel _network;

    public LearnedKernel(PilotSeries series, PredictorModel model)
        : base(series)
    {
        _series = series;
        _features = new(series, Estimator);
        _network = model.CreateKernel(series.Users, series.Waveguides);
    }

    [MethodImpl(Hot)]
    protected override void Shape()
    {
        _features.Compute(_network.Tokens[0], _network.Tokens.Stride);
        _network.Run();
        for (int lane = 0; lane < _series.Packs * Width; lane++)
        {
            float* source = _network.Outputs[Math.Min(lane, _series.Entries - 1)];
            double* target = (double*)(Filters.Pointer + lane / Width * Outputs) + lane % Width;
            for (int output = 0; output < Outputs; output++)
            {
                target[output * Width] = source[output];
            }
        }

        for (int pack = 0; pack < _series.Packs; pack++)
        {
            WienerFilter.Shape(Filters.Pointer + pack * Outputs, Estimator, pack);
        }
    }

    [MethodImpl(Hot)]
    protected override Lane Variance(Lane* filter, Lane periods)
    {
        Lane* terms = filter + FirstVariance;
        return Fma(Fma(terms[2], periods * periods, terms[1]), periods * periods, terms[0]);
    }
}
