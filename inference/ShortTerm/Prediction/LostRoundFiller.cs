using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.Prediction.Learned;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// Gives each round that was lost its most likely value, so that every predictor has an unbroken series. The
/// spectrum is that of <see cref="PredictorInputs"/>, with unbounded noise on those rounds.
/// </summary>
internal sealed unsafe class LostRoundFiller
{
    /// <summary>The noise on a lost round, over its entry's power: so much that the round says nothing.</summary>
    public const double NoiseOfLost = 1e9;

    /// <summary>Between two received rounds a coarse spectrum serves as well as a fine one, and is safer.</summary>
    private const double LeastRelativeNoise = 1e-4;

    private readonly Buffer<Lane> _spectrum = new(Bins);
    private readonly Buffer<ComplexLane> _bins = new(Bins);
    private readonly Buffer<ComplexLane> _lags = new(Ages);
    private readonly Buffer<ComplexLane> _covariance = new(Ages * Ages);
    private readonly Buffer<ComplexLane> _solved = new((1 + Ages) * Ages); // z = R⁻¹ y, and then R⁻¹

    /// <param name="y">A pack of series [age], with zeros where nothing was received.</param>
    /// <param name="rounds">The length of each series.</param>
    /// <param name="noise">The variance of a pilot's noise.</param>
    [MethodImpl(Hot)]
    public void Fill(ComplexLane* y, int rounds, double noise)
    {
        Lane received = All(Tiny);
        for (int d = 0; d < rounds; d++)
        {
            received += Lane.One & Above(y[d].Power, Lane.Zero);
        }

        Lane power = KktSolver.Power(y, rounds) / received + All(noise);
        DopplerGrid.Transform(y, rounds, _bins);
        for (int g = 0; g < Bins; g++)
        {
            _spectrum.Pointer[g] = _bins.Pointer[g].Power / (received * Bins);
        }

        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            Solve(y, rounds, Max(All(noise), power * LeastRelativeNoise), power * NoiseOfLost);
            Refine(rounds, received);
        }

        Solve(y, rounds, Max(All(noise), power * LeastRelativeNoise), power * NoiseOfLost);
        for (int d = 0; d < rounds; d++)
        {
            ComplexLane likeliest = default;
            for (int e = 0; e < rounds; e++)
            {
                likeliest = likeliest.Plus(
                    d >= e ? _lags.Pointer[d - e] : _lags.Pointer[e - d].Conjugate,
                    _solved.Pointer[e]
                );
            }

            y[d] = ComplexLane.Choose(Above(y[d].Power, Lane.Zero), y[d], likeliest);
        }
    }

    [MethodImpl(Hot)]
    private void Solve(ComplexLane* y, int rounds, Lane noise, Lane noiseOfLost)
    {
        DopplerGrid.Correlate(_spectrum, rounds, _lags);
        _solved.Span.Clear();
        for (int d = 0; d < rounds; d++)
        {
            for (int e = 0; e <= d; e++)
            {
                _covariance.Pointer[d * rounds + e] = _lags.Pointer[d - e];
            }

            _covariance.Pointer[d * rounds + d].Re += Pick(Above(y[d].Power, Lane.Zero), noise, noiseOfLost);
            _solved.Pointer[d] = y[d];
            _solved.Pointer[(1 + d) * rounds + d].Re = Lane.One;
        }

        Hermitian.Factor(_covariance, rounds, floor: noise);
        Hermitian.Solve(_covariance, rounds, _solved, count: 1 + rounds);
    }

    /// <summary>p_g = |a_gᴴ z|² / (a_gᴴ R⁻¹ a_g)² · received/bins.</summary>
    [MethodImpl(Hot)]
    private void Refine(int rounds, Lane received)
    {
        // The sum of each diagonal of R⁻¹, with half of the main one.
        _lags.Span.Clear();
        for (int column = 0; column < rounds; column++)
        {
            ComplexLane* inverse = _solved.Pointer + (1 + column) * rounds;
            for (int d = column; d < rounds; d++)
            {
                _lags.Pointer[d - column] = _lags.Pointer[d - column].Plus(inverse[d], All(d == column ? 0.5 : 1));
            }
        }

        DopplerGrid.Transform(_solved, rounds, _bins);
        DopplerGrid.RealTransform(_lags, rounds, _spectrum);
        foreach (int g in Enumerable.Range(0, Bins))
        {
            Lane response = _spectrum.Pointer[g] * 2;
            _spectrum.Pointer[g] = Ratio(_bins.Pointer[g].Power * received, response * response * Bins);
        }
    }
}
