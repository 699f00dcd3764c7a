using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Inference.ShortTerm.Recordings;
using PassML.Inference.ShortTerm.Recordings.Faults;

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
        bool isRaw,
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
            Complex[] row = [.. MemoryMarshal.Cast<double, Complex>(channels.Span(t * subcarriers, (int)subcarriers))];
            return !Array.Exists(row, Complex.IsInfinity)
                ? row
                : throw channels.Error($"row {t} has a value that is infinite");
        }

        Recording recording = new(
            shape,
            count,
            Recording.WithoutLost(shape, numbers.Select(Row)),
            times is null ? null : numbers.Select(t => times.Span(t, 1)[0])
        )
        {
            IsRaw = isRaw,
        };
        recording.RequireEnough(ahead);
        recording.WarnOfStamps("channels");
        RecordingCleaner cleaner = new(recording);
        foreach (
            (RowForecast[][] all, long t) in RecordingRun
                .Forecasts(recording, [predictor], [ahead], cleaner, threads: 1)
                .Zip(numbers)
        )
        {
            run.Check();
            RowForecast forecast = all[0][0];
            MemoryMarshal
                .Cast<Complex, double>(forecast.Values.AsSpan())
                .CopyTo(forecasts.Span(t * subcarriers, (int)subcarriers));
            forecast.Variances.CopyTo(variances.Span(t * subcarriers, (int)subcarriers));
        }

        cleaner.Findings.Announce("channels", "The option raw");
    }
}
