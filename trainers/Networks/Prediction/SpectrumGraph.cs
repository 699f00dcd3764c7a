using PassML.Inference.ShortTerm.Prediction.Learned;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Trainers;

/// <summary>
/// <see cref="SpectrumEstimator"/> as tensor operations: step 1 of <see cref="PredictorInputs"/>. Entries run along
/// the last axis, waveguide by waveguide.
/// </summary>
internal sealed class SpectrumGraph
{
    private readonly int _waveguides;

    /// <param name="series">[age, entry], at unit power and noise.</param>
    /// <param name="waveguides">N.</param>
    /// <param name="noise">The variance of a pilot's noise.</param>
    public SpectrumGraph(ComplexTensor series, int waveguides, double noise)
    {
        const double PerBin = (double)Ages / Bins;
        _waveguides = waveguides;
        DopplerTables grid = new(series.Re, Ages);
        Power = (series.Power.Sum(0) * (1.0 / Ages)).Floor(LeastPower * noise);
        Noise = (noise / Power).Floor(LeastNoise);
        Series = series * (1 / Power.Sqrt());
        Spectrum = grid.Transform(Series * Power.Table("window", age => Taper(age, Ages), Ages, 1)).Power * PerBin;

        ComplexTensor inverse = default;
        ComplexTensor whitened = default;
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            inverse = grid.InverseCovariance(Spectrum, Noise.Insert(0));
            Series = WithoutCommonPhases(Series, inverse);
            whitened = DopplerTables.Apply(inverse, Series);
            Tensor response = grid.QuadraticForm(inverse);
            Spectrum = grid.Transform(whitened).Power * PerBin / (response * response);
        }

        Tensor diagonal = (inverse.Re * inverse.Re.Eye()).Sum(1).Remove(1);
        Surprise = whitened.Power / diagonal;
        Error = 1 / diagonal.Part(0, 0, 1);
    }

    /// <summary>[age, entry], at unit power and with each round's common phase taken out.</summary>
    public ComplexTensor Series { get; }

    /// <summary>p, [bin, entry].</summary>
    public Tensor Spectrum { get; }

    /// <summary>[age, entry]. The rest are [1, entry].</summary>
    public Tensor Surprise { get; }

    public Tensor Power { get; }

    public Tensor Noise { get; }

    public Tensor Error { get; }

    private ComplexTensor WithoutCommonPhases(ComplexTensor y, ComplexTensor inverse)
    {
        ComplexTensor terms = y.Conjugate.Map(part => part.Insert(1)) * inverse * y.Map(part => part.Insert(0));
        ComplexTensor q = terms.Map(part => part.Regroup(Ages, _waveguides).Sum(2).Remove(2));
        Tensor perCurvature = new ComplexTensor(q.Re, q.Re * 0).RegularisedInverse().Re;
        Tensor theta = -(perCurvature * q.Im.Sum(1).Swap(0, 1)).Sum(1); // [age, 1, user]
        ComplexTensor rotation = ComplexTensor.Phasor(theta * (Overshoot / (2 * Math.PI)));
        return (y.Map(part => part.Regroup(_waveguides)) * rotation).Map(part => part.Regroup());
    }
}
