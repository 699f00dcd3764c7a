using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace PassML.Tests;

/// <summary>
/// Rich scattering at unit power, [time][user, antenna]: the truth, its noisy rows, and those with unknown phases.
/// </summary>
internal sealed class ClarkeFading
{
    private const int Paths = 100;
    private readonly double _doppler;
    private readonly double _noise;

    public ClarkeFading(double doppler, double snrDb, int rows = 1000)
    {
        (_doppler, _noise) = (doppler, Math.Pow(10, -snrDb / 10));
        Random random = new(1);
        (double Tone, double Phase)[][] entries =
        [
            .. Enumerable
                .Range(0, Shape.Length)
                .Select(_ =>
                    Enumerable
                        .Range(0, Paths)
                        .Select(_ => (doppler * double.CosPi(2 * random.NextDouble()), random.NextDouble()))
                        .ToArray()
                ),
        ];
        Complex Phasor(double cycles) => Complex.FromPolarCoordinates(1, 2 * Math.PI * cycles);
        Complex Noise() => Phasor(random.NextDouble()) * Math.Sqrt(-_noise * Math.Log(1 - random.NextDouble()));

        Truth =
        [
            .. Enumerable
                .Range(0, rows)
                .Select(t =>
                    entries
                        .Select(paths =>
                            paths.Aggregate(Complex.Zero, (sum, path) => sum + Phasor(path.Tone * t + path.Phase))
                            / Math.Sqrt(Paths)
                        )
                        .ToArray()
                ),
        ];
        Noisy = [.. Truth.Select(row => row.Select(entry => entry + Noise()).ToArray())];
        Rotated =
        [
            .. Noisy.Select(row =>
                row.Chunk(4)
                    .Select(user => (user, rotation: Phasor(random.NextDouble())))
                    .SelectMany(own => own.user.Select(entry => entry * own.rotation))
                    .ToArray()
            ),
        ];
    }

    public static RowShape Shape { get; } = new(1, 4, 4);

    public Complex[][] Truth { get; }

    public Complex[][] Noisy { get; }

    public Complex[][] Rotated { get; }

    /// <summary>One row ahead, by the best filter of 16 taps for one who knows the statistics and the phases.</summary>
    public Complex[][] Ideal()
    {
        double Correlation(int lag) => SpecialFunctions.BesselJ(0, 2 * Math.PI * _doppler * Math.Abs(lag));
        var covariance = Matrix<double>.Build.Dense(16, 16, (d, e) => Correlation(d - e) + (d == e ? _noise : 0));
        var taps = covariance.Solve(CreateVector.Dense(16, d => Correlation(d + 1)));
        Complex Filtered(int t, int i) =>
            Enumerable
                .Range(0, Math.Min(16, t))
                .Aggregate(Complex.Zero, (sum, d) => sum + taps[d] * Noisy[t - 1 - d][i]);
        return [.. Noisy.Select((row, t) => row.Select((_, i) => Filtered(t, i)).ToArray())];
    }

    /// <summary>Against the truth, on the second half.</summary>
    public double NmseDb(Complex[][] forecasts, bool isCoherent = false)
    {
        RowShape shape = Shape with { IsCoherent = isCoherent };
        var later = Truth.Zip(forecasts).Skip(Truth.Length / 2).ToArray();
        double error = later.Sum(row => Enumerable.Range(0, 4).Sum(k => shape.ErrorOf(k, row.Second, row.First)));
        return 10 * Math.Log10(error / later.Sum(row => BeamformerBatch.PowerOf(row.First)));
    }
}
