using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// MMSE reception with successive cancellation. The pivots of I + H Hᴴ are each user's 1 + SINR with only those before
/// it left to interfere, and their product is the determinant. Heavier users come first, which is best for a weighted
/// sum.
/// </summary>
internal sealed unsafe class SicKernel(Problem problem) : SchemeKernel
{
    private readonly int[] _order =
    [
        .. Enumerable.Range(0, problem.Users).OrderByDescending(k => problem.Link.Weights?[k] ?? 1),
    ];
    private readonly Buffer<ComplexLane> _ordered = new(problem.Entries);
    private readonly Buffer<ComplexLane> _factor = new(problem.Users * problem.Users);

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        (int users, int waveguides) = (problem.Users, problem.Waveguides);
        for (int m = 0; m < users; m++)
        {
            new Span<ComplexLane>(h + _order[m] * waveguides, waveguides).CopyTo(_ordered.Span[(m * waveguides)..]);
        }

        Hermitian.Gram(_ordered, users, waveguides, _factor);
        for (int m = 0; m < users; m++)
        {
            _factor.Pointer[m * users + m].Re += Lane.One;
        }

        Hermitian.Factor(_factor, users, Lane.One);
        for (int m = 0; m < users; m++)
        {
            Lane rootMse = _factor.Pointer[m * users + m].Re; // the factor holds 1/√pivot
            rates[_order[m]] = problem.RateModel.RateAtMse(rootMse * rootMse);
        }
    }

    /// <summary>The logarithm of the determinant has the slope 2·(I + H Hᴴ)⁻¹ H.</summary>
    [MethodImpl(Hot)]
    public override bool TryGradient(ComplexLane* h, Lane* weights, ComplexLane* gradient)
    {
        (int users, int waveguides) = (problem.Users, problem.Waveguides);
        bool isDeterminant = problem.Link is { IsPlainSumRate: true, RateModel: ShannonRate };
        for (int n = 0; n < waveguides && isDeterminant; n++)
        {
            ComplexLane* column = _ordered;
            for (int k = 0; k < users; k++)
            {
                column[k] = h[k * waveguides + n];
            }

            Hermitian.Solve(_factor, users, column, 1);
            for (int k = 0; k < users; k++)
            {
                gradient[k * waveguides + n] = column[k] * All(2 * ShannonRate.BitsPerNat);
            }
        }

        return isDeterminant;
    }
}

/// <summary>Linear MMSE reception: rate_k = −log2 of entry (k, k) of (I + H Hᴴ)⁻¹.</summary>
internal sealed unsafe class MmseKernel(Problem problem) : SchemeKernel
{
    private readonly Buffer<ComplexLane> _gram = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _inverse = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _scratch = new(problem.Users);
    private readonly Buffer<Lane> _ones = new(problem.Users);

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        const double SmallestMse = 1e-30;
        int users = problem.Users;
        _ones.Span.Fill(Lane.One);
        Hermitian.Gram(h, users, problem.Waveguides, _gram);
        Hermitian.InvertRegularised(_gram, _ones, users, _inverse, _scratch);
        for (int k = 0; k < users; k++)
        {
            Lane mse = Max(_inverse.Pointer[k * users + k].Re, All(SmallestMse));
            rates[k] = problem.RateModel.RateAtMse(mse);
        }
    }
}
