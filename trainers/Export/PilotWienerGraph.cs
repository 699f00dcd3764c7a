using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Trainers;

/// <summary>
/// The Wiener filter for pilot rounds as a branch of the <see cref="ForecasterGraph"/>: steps 1 and 3 of
/// <see cref="Inference.ShortTerm.Prediction.Learned.PredictorInputs"/>. Series are [user, waveguide, stacked age,
/// subcarrier], and spectra [user, waveguide, 1, bin].
/// </summary>
/// <param name="noise">The variance of a pilot's noise, [1].</param>
/// <param name="waveguides">How many of a user's entries are on each subcarrier, [1].</param>
internal sealed class PilotWienerGraph(GraphValue noise, GraphValue waveguides)
{
    public const int Rounds = Ages;
    private const int Stacked = 2 * Ages;

    /// <summary>Relative to an entry's power. With less, single precision cannot invert R.</summary>
    private const double LeastNoiseInSingle = 1e-5;

    private readonly StackedWindow _window = new(
        noise,
        Ages,
        [.. Enumerable.Range(0, Bins).Select(Frequency)],
        rank: 4
    );

    /// <param name="rounds">[user, stacked age, entry].</param>
    /// <param name="ahead">[instant].</param>
    /// <returns>The forecast [instant, user, entry, 2], and its variance [instant, user, entry].</returns>
    public (GraphValue Forecast, GraphValue Variance) Forecast(GraphValue rounds, GraphValue ahead)
    {
        GraphValue y = rounds.WithLastAxisSplit(rank: 3, waveguides.Floor(1)).Permuted(0, 3, 1, 2);
        GraphValue subcarriers = (y.Part(0, 0, 1).Part(1, 0, 1).Part(2, 0, 1) * 0 + 1).Sum(3);
        GraphValue power = ((y * y).Sum(2, 3) / (subcarriers * Ages)).Apply("Max", noise * LeastPower);
        GraphValue floor = (noise / power).Floor(LeastNoiseInSingle) * noise.Identity(Stacked);
        GraphValue deviation = power.Apply("Sqrt");
        y /= deviation;

        GraphValue Periodogram(GraphValue series)
        {
            GraphValue bySubcarrier = _window.Transposed(series);
            (GraphValue re, GraphValue im) = (
                bySubcarrier.Times(_window.Tones),
                bySubcarrier.Times(_window.RotatedTones)
            );
            return (re * re + im * im).Sum(2) / subcarriers;
        }

        const double RoundsPerBin = (double)Ages / Bins;
        GraphValue isBand = (subcarriers + -1).IsPositive();
        GraphValue spectrum =
            Periodogram(y * noise.Table("taper", i => Taper(i % Ages, Ages), Stacked, 1)) * RoundsPerBin;
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            GraphValue inverse = (_window.Covariance(spectrum) + floor).Inverse(Stacked);
            y = _window.Rotated(y, _window.PhaseSystem(y, inverse).Sum(1), ridge: 1, Overshoot);
            GraphValue responses = (inverse.Times(_window.Tones) * _window.Tones).Sum(2).Floor(LeastPower);
            GraphValue ratio = Periodogram(inverse.Times(y)) / responses;
            spectrum = ratio * (isBand * spectrum + (1 - isBand) * RoundsPerBin / responses);
        }

        // Half a cycle in each period could go either way round, so that bin has no sine.
        GraphValue angles = _window.AnglesAt(ahead);
        GraphValue sines = angles.Apply("Sin") * noise.Table("has a sine", g => g == Bins / 2 ? 0 : 1, Bins, 1);
        GraphValue cross =
            (_window.Tones * spectrum).Times(angles.Apply("Cos")) + (_window.RotatedTones * spectrum).Times(sines);

        // The taps, [.., stacked age, instant], are solved for, since a product with R⁻¹ would lose too many digits.
        GraphValue taps = (_window.Covariance(spectrum) + floor).Join(axis: -1, cross).Solved(Stacked);

        GraphValue unexplained = _window.Transposed(spectrum.Sum(3) - (cross * taps).Sum(2)).Floor(0);
        GraphValue excess = noise.Number(ExcessOfOneSubcarrier) / subcarriers.Apply("Sqrt") + 1;
        GraphValue re = _window.Transposed(taps).Times(y) * deviation;
        GraphValue im = _window.Transposed(_window.TimesJ(taps)).Times(y) * deviation;
        GraphValue variance = (unexplained * excess).Cap(LargestVariance) * power + re * 0;

        // [user, waveguide, instant, subcarrier] → [instant, user, entry].
        static GraphValue ByInstant(GraphValue values) => values.Permuted(2, 0, 3, 1).Reshaped(0, 0, -1);
        return (
            ByInstant(re).Reshaped(0, 0, 0, 1).Join(axis: 3, ByInstant(im).Reshaped(0, 0, 0, 1)),
            ByInstant(variance)
        );
    }
}
