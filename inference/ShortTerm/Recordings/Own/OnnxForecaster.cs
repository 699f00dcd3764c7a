using System.Numerics;
using PassML.Inference.Onnx;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>An ONNX graph that is told which times to forecast.</summary>
internal sealed class OnnxForecaster(ForecasterSession session) : IForecaster, IDisposable
{
    private Dictionary<string, float[]>? _state;

    /// <summary>The forecaster that suits a graph's <see cref="ForecasterSignature"/>.</summary>
    public static IForecaster Start(SessionPool graph, RowShape shape)
    {
        ForecasterSession session = new(graph, shape);
        return session.Signature.InstantsAtOnce is null
            ? new LostRowFiller(new NextRowForecaster(session), shape)
            : new OnnxForecaster(session);
    }

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        Dictionary<string, float[]> inputs = session.WithRow(_state, row);
        double[] times = ahead.IsEmpty ? [1] : [.. ahead];

        // A graph for a fixed number of instants runs as often as it takes, each time from the same memory.
        int atOnce = session.Signature.InstantsAtOnce is > 0 and int instants ? instants : times.Length;
        for (int first = 0; first < times.Length; first += atOnce)
        {
            float[] some =
            [
                .. Enumerable.Range(first, atOnce).Select(i => (float)times[Math.Min(i, times.Length - 1)]),
            ];
            (RowForecast rows, _state) = session.Run(inputs, some);
            int wanted = Math.Min(rows.Values.Length, forecasts.Length - first * row.Length);
            rows.Values.AsSpan(0, wanted).CopyTo(forecasts[(first * row.Length)..]);
            rows.Variances.AsSpan(0, wanted).CopyTo(variances[(first * row.Length)..]);
        }
    }

    public void Dispose() => session.Dispose();
}
