using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.ShortTerm.Recordings;

namespace PassML.Native;

/// <summary>The forecasts of a caller's recording, [time × subcarrier, user, antenna].</summary>
internal static class ForecastCall
{
    public static void Run(
        ArrayView channels,
        long subcarriers,
        ArrayView? times,
        int ahead,
        bool isCoherent,
        Predictor predictor,
        ArrayView forecasts,
        ArrayView variances,
        CallOptions run
    )
    {
        ScenarioRules.Require(
            subcarriers is > 0 and <= Limits.Subcarriers && channels.Drops % subcarriers == 0,
            "subcarriers",
            $"{subcarriers} does not divide the {channels.Drops} rows of channels"
        );
        RowShape shape = new((int)subcarriers, channels.Rows, channels.Columns) { IsCoherent = isCoherent };
        long count = channels.Drops / subcarriers;
        forecasts.Require(channels.Drops, channels.Rows, channels.Columns, "time × subcarrier, user, antenna");
        variances.Require(channels.Drops, channels.Rows, channels.Columns, "time × subcarrier, user, antenna");
        times?.Require(count, 1, 1, "time, 1, 1");

        IEnumerable<long> numbers = Enumerable.Sequence(0, count - 1, 1);
        Complex[] Row(long t)
        {
            Complex[] row = Recording.WithoutLost(
                shape,
                MemoryMarshal.Cast<double, Complex>(channels.Span(t * subcarriers, (int)subcarriers)).ToArray()
            );
            return Array.TrueForAll(row, Complex.IsFinite)
                ? row
                : throw channels.Error($"row {t} has a value that is infinite");
        }

        Recording recording = new(
            shape,
            count,
            numbers.Select(Row),
            times is null ? null : numbers.Select(t => times.Span(t, 1)[0])
        );
        recording.RequireEnough(ahead);
        foreach ((long t, RowForecast[] forecast) in numbers.Zip(RecordingRun.Forecasts(recording, predictor, [ahead])))
        {
            run.Check();
            MemoryMarshal
                .Cast<Complex, double>(forecast[0].Values.AsSpan())
                .CopyTo(forecasts.Span(t * subcarriers, (int)subcarriers));
            forecast[0].Variances.CopyTo(variances.Span(t * subcarriers, (int)subcarriers));
        }
    }
}
