using PassML.Inference.ShortTerm.Prediction.Learned;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Trainers;

/// <summary><see cref="DopplerGrid"/> as tensor operations, for entries along the last axis.</summary>
/// <param name="like">Any tensor of the graph.</param>
/// <param name="rounds">The length of a series.</param>
internal sealed class DopplerTables(Tensor like, int rounds)
{
    /// <summary>R⁻¹ y, for a matrix [age, age, entry] and a series [age, entry].</summary>
    public static ComplexTensor Apply(ComplexTensor matrix, ComplexTensor series) =>
        (matrix * series.Map(part => part.Insert(0))).Map(terms => terms.Sum(1).Remove(1));

    /// <summary>a_gᴴ x, [age, entry] → [bin, entry].</summary>
    public ComplexTensor Transform(ComplexTensor x)
    {
        (Tensor cos, Tensor sin) = Twiddles("ages", rounds, age => age);
        return new(x.Re.Transform(cos) - x.Im.Transform(sin), x.Im.Transform(cos) + x.Re.Transform(sin));
    }

    /// <summary>Σ_g q_g·a_g, [..., bin, entry] → [..., age, entry].</summary>
    public ComplexTensor Correlate(ComplexTensor q)
    {
        (Tensor cos, Tensor sin) = Twiddles("ages", rounds, age => age).Map(table => table.Swap(0, 1));
        return new(q.Re.Transform(cos) + q.Im.Transform(sin), q.Im.Transform(cos) - q.Re.Transform(sin));
    }

    /// <summary>a_gᴴ M a_g, [age, age, entry] → [bin, entry].</summary>
    public Tensor QuadraticForm(ComplexTensor matrix)
    {
        (Tensor cos, Tensor sin) = Lags();
        ComplexTensor flat = matrix.Map(part => part.Insert(0).Regroup(rounds * rounds).Remove(0));
        return flat.Re.Transform(cos) - flat.Im.Transform(sin);
    }

    /// <summary>R⁻¹ [age, age, entry], for a spectrum [bin, entry] and a noise [1 or age, 1, entry].</summary>
    public ComplexTensor InverseCovariance(Tensor spectrum, Tensor noise)
    {
        Tensor Square(Tensor table) => spectrum.Transform(table.Swap(0, 1)).Insert(0).Regroup(rounds, rounds).Remove(0);
        (Tensor cos, Tensor sin) = Lags();
        Tensor real = Square(cos);
        return (real + real.Eye() * noise).HermitianInverse(-Square(sin));
    }

    /// <summary>For each pair of ages, by their difference.</summary>
    private ComplexTensor Lags() => Twiddles("lags", rounds * rounds, pair => pair / rounds - pair % rounds);

    /// <summary>exp(j·2π·f_g·lag), [bin, column].</summary>
    private ComplexTensor Twiddles(string name, int columns, Func<int, int> lag) =>
        new(
            like.Table(
                $"cos of {rounds} {name}",
                i => double.CosPi(2 * Frequency(i / columns) * lag(i % columns)),
                Bins,
                columns
            ),
            like.Table(
                $"sin of {rounds} {name}",
                i => double.SinPi(2 * Frequency(i / columns) * lag(i % columns)),
                Bins,
                columns
            )
        );
}
