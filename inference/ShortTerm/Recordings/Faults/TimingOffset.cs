using System.Numerics;
using System.Runtime.CompilerServices;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// A receiver starts each packet's FFT a little early or late, which rotates the subcarrier at the frequency f by
/// slope·f. This finds the slope between two rows of a user, and takes it out.
/// </summary>
/// <param name="frequencies">Each subcarrier's, in any unit and order.</param>
/// <param name="antennas">They share the offset, but each may have a phase of its own.</param>
internal sealed class TimingOffset(double[] frequencies, int antennas)
{
    /// <summary>Each estimate is from subcarriers this many times as far apart as the one before.</summary>
    private const int LagGrowth = 3;

    private readonly int[] _rising = [.. Enumerable.Range(0, frequencies.Length).OrderBy(s => frequencies[s])];

    /// <summary>
    /// The ways in which a row's subcarriers may lie: as stated, or else rising or in the FFT's order.
    /// </summary>
    public static TimingOffset[] Candidates(RowShape shape, double[]? stated)
    {
        int count = shape.Subcarriers;
        double[] rising = [.. Enumerable.Range(0, count).Select(s => s - (count - 1) / 2.0)];
        double[] fromCarrier =
        [
            .. Enumerable.Range(0, count).Select(s => (double)(s < (count + 1) / 2 ? s : s - count)),
        ];
        return stated is null
            ? [new(rising, shape.Antennas), new(fromCarrier, shape.Antennas)]
            : [new(FromCarrier(stated), shape.Antennas)];
    }

    /// <summary>
    /// A slope turns about the carrier, which is taken to be in the middle of a list that has no negatives.
    /// </summary>
    private static double[] FromCarrier(double[] stated)
    {
        double carrier = stated.Min() < 0 ? 0 : (stated.Min() + stated.Max()) / 2;
        return Array.ConvertAll(stated, frequency => frequency - carrier);
    }

    /// <summary>The slope of a row's phase over that of a reference, in radians for each unit of frequency.</summary>
    public double SlopeOf(Complex[] row, Complex[] reference)
    {
        Complex[] products = new Complex[row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            products[i] = row[i] * Complex.Conjugate(reference[i]);
        }

        // Neighbours give a rough slope that cannot wrap, and wider pairs then refine it.
        double slope = 0;
        for (int lag = 1; lag == 1 || LagGrowth * lag <= frequencies.Length; lag *= LagGrowth)
        {
            slope += SlopeAtLag(Without(products, slope), lag);
        }

        return slope + LeastSquaresSlope(Without(products, slope));
    }

    /// <summary>A copy of a row with a slope taken out.</summary>
    [MethodImpl(Simd.Hot)]
    public Complex[] Without(Complex[] row, double slope)
    {
        Complex[] level = new Complex[row.Length];
        for (int s = 0; s < frequencies.Length; s++)
        {
            Complex rotation = Complex.FromPolarCoordinates(1, -slope * frequencies[s]);
            for (int i = s * antennas; i < (s + 1) * antennas; i++)
            {
                level[i] = row[i] * rotation;
            }
        }

        return level;
    }

    [MethodImpl(Simd.Hot)]
    private double SlopeAtLag(Complex[] products, int lag)
    {
        Complex sum = 0;
        (double distances, double weights) = (0, 0);
        for (int place = lag; place < _rising.Length; place++)
        {
            (int upper, int lower) = (_rising[place], _rising[place - lag]);
            Complex pair = 0;
            for (int n = 0; n < antennas; n++)
            {
                pair += products[upper * antennas + n] * Complex.Conjugate(products[lower * antennas + n]);
            }

            sum += pair;
            distances += pair.Magnitude * (frequencies[upper] - frequencies[lower]);
            weights += pair.Magnitude;
        }

        return distances > 0 ? sum.Phase * weights / distances : 0;
    }

    /// <summary>
    /// A line through small phases, each weighted by its product's size, with an intercept for each antenna.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double LeastSquaresSlope(Complex[] products)
    {
        (double covariance, double variance) = (0, 0);
        for (int n = 0; n < antennas; n++)
        {
            (Complex sum, Complex moment, Complex secondMoment) = (0, 0, 0);
            for (int s = 0; s < frequencies.Length; s++)
            {
                Complex product = products[s * antennas + n];
                (sum, moment) = (sum + product, moment + product * frequencies[s]);
                secondMoment += product * (frequencies[s] * frequencies[s]);
            }

            if (sum != 0)
            {
                Complex centre = moment / sum;
                covariance += sum.Magnitude * centre.Imaginary;
                variance += sum.Magnitude * ((secondMoment / sum).Real - centre.Real * centre.Real);
            }
        }

        // Where the rows are not alike, the line is no guide; a true refinement is well within the band's main lobe.
        double span = frequencies[_rising[^1]] - frequencies[_rising[0]];
        return variance > 0 && Math.Abs(covariance / variance) * span < Math.PI ? covariance / variance : 0;
    }
}
