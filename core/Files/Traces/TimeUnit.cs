namespace PassML.Core;

/// <summary>The unit of times that are plain numbers.</summary>
/// <param name="Name">In words.</param>
/// <param name="Seconds">Its length.</param>
/// <param name="Spellings">How headers write it.</param>
internal sealed record TimeUnit(string Name, decimal Seconds, string[] Spellings)
{
    /// <summary>Seconds from 1970 to 2001. No recording lasts that long, so a larger time counts from 1970.</summary>
    public const decimal EarliestUnixTime = 1e9m;

    public static TimeUnit Second { get; } = new("seconds", 1, ["s", "sec", "secs", "second"]);

    public static TimeUnit Millisecond { get; } = new("milliseconds", 1e-3m, ["ms", "msec", "millis", "millisecond"]);

    /// <summary>Excel's dates and MATLAB's datenum count in these.</summary>
    private static TimeUnit Day { get; } = new("days", 86_400, ["d", "day"]);

    private static TimeUnit[] All { get; } =
    [
        new("nanoseconds", 1e-9m, ["ns", "nsec", "nanos"]),
        new("microseconds", 1e-6m, ["us", "µs", "μs", "usec", "micros"]),
        Millisecond,
        Second,
        new("minutes", 60, ["min", "mins", "minute"]),
        new("hours", 3600, ["h", "hr", "hour"]),
        Day,
    ];

    public static TimeUnit? Parse(string? text) =>
        Array.Find(All, unit => unit.Name == text || unit.Spellings.Contains(text));

    /// <summary>
    /// The unit in which a time since 1970 falls after 2001, or null if it is too small to be such a time.
    /// </summary>
    public static TimeUnit? OfUnixTime(decimal time) =>
        All.FirstOrDefault(unit => unit.Seconds <= 1 && time * unit.Seconds >= EarliestUnixTime);

    /// <summary>
    /// The unit of times that rise by this much from one row of a person to the next. It is the second, unless people
    /// would then be logged seldom and hardly move, while a smaller unit has them walk. It is the day if they would
    /// outrun any vehicle.
    /// </summary>
    /// <param name="interval">The usual rise.</param>
    /// <param name="metres">The usual move in that time.</param>
    public static TimeUnit Likeliest(double interval, double metres)
    {
        const double UsualInterval = 5; // seconds, like the next
        const double RareInterval = 20;
        const double SlowestWalk = 0.02; // m/s, like the next two
        const double FastestWalk = 3;
        const double FastestVehicle = 300;
        if (metres / interval > FastestVehicle && interval * (double)Day.Seconds < RareInterval)
        {
            return Day;
        }

        bool IsPlausible(TimeUnit unit)
        {
            double seconds = interval * (double)unit.Seconds;
            double speed = metres / seconds;
            bool smallerIsTooFast = seconds < RareInterval && 1000 * speed > FastestWalk;
            return seconds < UsualInterval || speed > SlowestWalk || smallerIsTooFast;
        }

        return All.Reverse().SkipWhile(unit => unit != Second).FirstOrDefault(IsPlausible, Second);
    }
}
