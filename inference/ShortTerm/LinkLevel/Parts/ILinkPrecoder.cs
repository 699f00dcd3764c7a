using System.Numerics;

namespace PassML.Inference;

/// <summary>The part of a <see cref="BaseStation"/> that makes the beams of the users who were chosen.</summary>
public interface ILinkPrecoder
{
    /// <summary>Is called for each instant of a burst, in order.</summary>
    /// <param name="forecast">What is known of that instant.</param>
    /// <param name="schedule">Who was chosen.</param>
    /// <param name="beams">
    /// Receives W, [subcarrier, waveguide, user], with Σ|w|² at most 1 on each subcarrier. It starts as zeros.
    /// </param>
    void MakeBeams(InstantForecast forecast, Schedule schedule, Span<Complex> beams);

    /// <summary>
    /// The SINRs that rates are chosen from, [subcarrier, user], for the beams that were just made. Unless this is
    /// written, they are <see cref="InstantForecast.ExpectedSinrs"/>.
    /// </summary>
    double[] ExpectedSinrs(InstantForecast forecast, ReadOnlySpan<Complex> beams) => forecast.ExpectedSinrs(beams);
}
