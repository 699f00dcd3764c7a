namespace PassML.Inference;

/// <summary>The part of a <see cref="BaseStation"/> that chooses which users are served together.</summary>
public interface IScheduler
{
    /// <summary>Is called for each instant of a burst, in order.</summary>
    /// <param name="forecast">What is known of that instant.</param>
    /// <param name="schedule">Receives who is served. It starts empty.</param>
    void ChooseUsers(InstantForecast forecast, Schedule schedule);

    /// <summary>Is told after each round what became of its blocks, [instant, user].</summary>
    void Update(ReadOnlySpan<Feedback> feedback) { }
}

/// <summary>
/// A built-in scheduler or precoder, whose answer depends on its arguments alone. One instance serves every burst.
/// </summary>
internal interface IMemoryless;
