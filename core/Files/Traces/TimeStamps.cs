using System.Globalization;
using System.Text.RegularExpressions;

namespace PassML.Core;

/// <summary>
/// Dates and clock times as text → seconds. A column is read as a whole, since one stamp may not show its format.
/// </summary>
/// <param name="Seconds">Each stamp's, from any common origin.</param>
/// <param name="Format">How they were read: "clock times".</param>
/// <param name="IsGuess">Whether another reading is possible, with other intervals.</param>
internal sealed partial record TimeStamps(decimal[] Seconds, string Format, bool IsGuess = false)
{
    private const decimal SecondsInDay = 86_400;

    /// <summary>Null unless every stamp is a date or every stamp is a clock time.</summary>
    public static TimeStamps? Parse(IReadOnlyList<string> stamps)
    {
        if (ReadAll(stamps, ClockTime) is { } times)
        {
            return AcrossMidnight(times);
        }

        if (ReadAll(stamps, UnambiguousDate) is { } dates)
        {
            return new(dates, "dates");
        }

        decimal[]? dayFirst = ReadAll(stamps, stamp => YearLastDate(stamp, dayFirst: true));
        decimal[]? monthFirst = ReadAll(stamps, stamp => YearLastDate(stamp, dayFirst: false));
        if (dayFirst is null)
        {
            return monthFirst is null ? null : new(monthFirst, "month-first dates");
        }

        // A recording that runs over midnight is a day longer, and not a month.
        decimal excess = monthFirst is null ? 0 : Span(dayFirst) - Span(monthFirst);
        return excess > 0
            ? new(monthFirst!, "month-first dates", IsGuess: true)
            : new(dayFirst, "day-first dates", IsGuess: excess < 0);
    }

    private static decimal Span(decimal[] seconds) => seconds.Max() - seconds.Min();

    private static decimal[]? ReadAll(IReadOnlyList<string> stamps, Func<string, decimal?> read)
    {
        decimal[] seconds = new decimal[stamps.Count];
        for (int i = 0; i < seconds.Length; i++)
        {
            if (read(stamps[i].Trim()) is not { } value)
            {
                return null;
            }

            seconds[i] = value;
        }

        return seconds;
    }

    /// <summary>A clock has no date, so the recording is taken to start after its longest pause.</summary>
    private static TimeStamps AcrossMidnight(decimal[] times)
    {
        decimal[] sorted = [.. times.Order()];
        (decimal pause, decimal start) = sorted
            .Zip(sorted.Skip(1), (before, after) => (after - before, after))
            .DefaultIfEmpty()
            .Max();
        return pause > SecondsInDay / 2 && sorted[^1] < SecondsInDay
            ? new(
                [.. times.Select(time => time < start ? time + SecondsInDay : time)],
                "clock times that run over midnight",
                IsGuess: true
            )
            : new(times, "clock times");
    }

    private static decimal? ClockTime(string stamp)
    {
        if (Clock().Match(stamp) is not { Success: true } match)
        {
            return null;
        }

        decimal Part(string name) =>
            match.Groups[name].Success ? decimal.Parse(match.Groups[name].Value, CultureInfo.InvariantCulture) : 0;
        decimal fraction = decimal.Parse($"0.{match.Groups["fraction"].Value}0", CultureInfo.InvariantCulture);
        decimal hours = match.Groups["half"].Value.ToUpperInvariant() switch
        {
            "AM" => Part("hours") % 12,
            "PM" => Part("hours") % 12 + 12,
            _ => Part("hours"),
        };
        return Part("days") * SecondsInDay + hours * 3600 + Part("minutes") * 60 + Part("seconds") + fraction;
    }

    /// <summary>A date that starts with its year, as in ISO 8601, or that names its month.</summary>
    private static decimal? UnambiguousDate(string stamp)
    {
        if (!YearFirstOrMonthName().IsMatch(stamp))
        {
            return null;
        }

        string plain = OddFraction().Replace(stamp, "$1.").Replace(" UTC", "Z", StringComparison.Ordinal);
        return DateTimeOffset.TryParse(
            plain,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out DateTimeOffset time
        )
            ? (decimal)time.UtcTicks / TimeSpan.TicksPerSecond
            : null;
    }

    private static decimal? YearLastDate(string stamp, bool dayFirst)
    {
        if (YearLast().Match(stamp) is not { Success: true } match)
        {
            return null;
        }

        (string first, string second) = (match.Groups["first"].Value, match.Groups["second"].Value);
        (string day, string month) = dayFirst ? (first, second) : (second, first);
        string year = match.Groups["year"].Value is { Length: 2 } brief ? $"20{brief}" : match.Groups["year"].Value;
        return UnambiguousDate($"{year}-{month}-{day} {match.Groups["time"].Value}");
    }

    /// <summary>9:01:00, 09:01:00.25, 09:01:00:250, 9:01:00 PM, Excel's 01:00.5, and pandas' 0 days 00:01:00.</summary>
    [GeneratedRegex(
        """
            ^(?:(?<days>[0-9]{1,5})\ days?,?\ )?
            (?: (?<hours>[0-9]{1,3}):(?<minutes>[0-5][0-9]):(?<seconds>[0-5][0-9])(?:[.,:](?<fraction>[0-9]{1,12}))?
              | (?<minutes>[0-9]{1,3}):(?<seconds>[0-5][0-9])[.,](?<fraction>[0-9]{1,12})
              | (?<hours>[0-9]{1,2}):(?<minutes>[0-5][0-9]) )
            \ ?(?:(?<half>[AP]M)|Z)?$
            """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Clock();

    [GeneratedRegex(
        @"^[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*[0-9]{4}",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex YearFirstOrMonthName();

    [GeneratedRegex(
        @"^(?<first>[0-9]{1,2})[-/.](?<second>[0-9]{1,2})[-/.](?<year>[0-9]{4}|[0-9]{2})(?:[ T_,]+(?<time>.+))?$"
    )]
    private static partial Regex YearLast();

    /// <summary>Loggers also put a colon or a comma before the milliseconds.</summary>
    [GeneratedRegex(@"([0-9]:[0-9]{2}:[0-9]{2})[:,](?=[0-9])")]
    private static partial Regex OddFraction();
}
