using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The sum capacity with dirty-paper coding: the most of log det(I + Hᴴ diag(q) H) over Σq = 1, by duality. Each step
/// multiplies q_k by the slope m_k = h_k (I + Hᴴ diag(q) H)⁻¹ h_kᴴ. The function is concave, so it is within
/// max m − Σ q·m of its top. That gap is added, so that the figure is a true ceiling.
/// </summary>
internal sealed unsafe class CapacityKernel(Problem problem) : SchemeKernel
{
    private const int MostIterations = 5000;

    /// <summary>The gap at which a drop is done, as a share of its rate.</summary>
    private const double Tolerance = 3e-4;

    /// <summary>Powers stay above this, where they would otherwise decay into slow subnormal numbers.</summary>
    private const double LeastPower = 1e-100;

    private readonly KktSolver _kkt = new(problem.Users, problem.Waveguides);
    private readonly Buffer<ComplexLane> _solved = new(problem.Entries);
    private readonly Buffer<Lane> _powers = new(problem.Users);
    private readonly Buffer<Lane> _slopes = new(problem.Users);

    [MethodImpl(Hot)]
    public override void Rates(ComplexLane* h, Lane* rates)
    {
        Lane* powers = _powers;
        problem.EqualShares.Span.CopyTo(_powers.Span);
        Lane gap = Lane.Zero;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            Slopes(h);
            (Lane mean, Lane steepest) = (Lane.Zero, Lane.Zero);
            for (int k = 0; k < problem.Users; k++)
            {
                mean = Fma(powers[k], _slopes.Pointer[k], mean);
                steepest = Max(steepest, _slopes.Pointer[k]);
            }

            gap = Max(steepest - mean, Lane.Zero);
            Lane open = Above(gap, _kkt.LogDeterminant() * Tolerance + All(1e-12));
            if (!Any(open))
            {
                break;
            }

            for (int k = 0; k < problem.Users; k++)
            {
                powers[k] = Pick(open, Max(Ratio(powers[k] * _slopes.Pointer[k], mean), All(LeastPower)), powers[k]);
            }
        }

        // Users are coded in the order of their numbers, so each has the rate that it adds to those after it.
        Lane whole = _kkt.LogDeterminant();
        Lane scale = (Lane.One + Ratio(gap, whole)) * ShannonRate.BitsPerNat;
        for (int k = 0; k < problem.Users; k++)
        {
            powers[k] = Lane.Zero;
            _kkt.Factor(h, powers, Lane.One);
            Lane rest = _kkt.LogDeterminant();
            rates[k] = Max(whole - rest, Lane.Zero) * scale;
            whole = rest;
        }
    }

    [MethodImpl(Hot)]
    private void Slopes(ComplexLane* h)
    {
        KktSolver.Matched(h, problem.Entries, _solved);
        _kkt.ApplyInverse(h, _powers, Lane.One, _solved);
        for (int k = 0; k < problem.Users; k++)
        {
            ComplexLane slope = default;
            for (int i = k * problem.Waveguides; i < (k + 1) * problem.Waveguides; i++)
            {
                slope = slope.Plus(h[i], _solved.Pointer[i]);
            }

            _slopes.Pointer[k] = slope.Re;
        }
    }
}
