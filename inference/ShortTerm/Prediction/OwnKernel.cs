using System.Numerics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// One's own forecaster in the radio. Each moment has a new one, which is given the very series that PassML's
/// predictors are: at unit power and noise, without the motors' phase, and with lost rounds filled.
/// </summary>
internal sealed unsafe class OwnKernel(PilotSeries series, Predictor predictor) : PredictorKernel
{
    private readonly RowShape _shape = series.Shape;
    private double[] _ahead = [];
    private Complex[] _means = [];
    private double[] _variances = [];

    public override void Fit()
    {
        // Someone whose newest rounds were lost is forecast from further back.
        double[] lags = [.. new Span<double>(series.Lags.Pointer, series.Entries).ToArray().Distinct()];
        _ahead = [.. lags.SelectMany(lag => series.PeriodsAhead.Select(periods => lag + periods))];
        _means = new Complex[_ahead.Length * _shape.Length];
        _variances = new double[_means.Length];

        IForecaster forecaster = predictor.Start(_shape);
        using IDisposable? owned = forecaster as IDisposable;
        for (int age = series.Rounds - 1; age >= 0; age--)
        {
            Complex[] row =
            [
                .. Enumerable.Range(0, _shape.Length).Select(i => series[i % series.Entries, i / series.Entries, age]),
            ];
            forecaster.Advance(row, age == 0 ? _ahead : [], age == 0 ? _means : [], age == 0 ? _variances : []);
        }

        predictor.RequireUsable(_means, _variances);
    }

    public override void Forecast(int pack, Lane periods, ComplexLane* means, Lane* variances)
    {
        for (int lane = 0, entry = pack * Width; lane < Width && entry < series.Entries; lane++, entry++)
        {
            int first = Array.IndexOf(_ahead, periods[lane]) * _shape.Length + entry;
            for (int subcarrier = 0; subcarrier * series.Entries < _shape.Length; subcarrier++)
            {
                int i = first + subcarrier * series.Entries;
                double* mean = (double*)(means + subcarrier) + lane;
                (mean[0], mean[Width]) = (_means[i].Real, _means[i].Imaginary);
                ((double*)(variances + subcarrier))[lane] = _variances[i];
            }
        }
    }
}
