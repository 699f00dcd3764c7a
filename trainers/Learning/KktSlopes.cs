using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Trainers;

/// <summary>
/// The sum rate of the KKT beamformers and its slopes in their duals q and powers p, in closed form. It stands in
/// for autograd through <see cref="KktGraph.Beamformers"/> and <see cref="KktGraph.SumRate"/>, which would be half of a
/// step's operators.
/// </summary>
// With R = Ĥ W on the estimate and T = H W on the true channel:
//
//   w_k = c_k·(I + Ĥᴴ diag(q) Ĥ)⁻¹ ĥ_kᴴ,  so c_k = (p_k + Σ_j q_j·|R_jk|²) / R_kk
//   M_kj = Σ_i 2·∂rate_i/∂|T_ik|² · conj(T_ik)·T_ij       the slope in w_k, along w_j
//   ∂f/∂p_k = M_kk / 2p_k
//   ∂f/∂q_j = −Σ_k Re[R_jk·(M_kj − w_kᴴw_j·M_kk/p_k)] / c_j
internal sealed unsafe class KktSlopes(Problem problem)
{
    private readonly int _users = problem.Users;
    private readonly KktSolver _kkt = new(problem.Users, problem.Waveguides);
    private readonly ReceivedSignals _expected = new(problem);
    private readonly ReceivedSignals _received = new(problem);
    private readonly Buffer<ComplexLane> _w = new(problem.Entries);
    private readonly Buffer<ComplexLane> _overlaps = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _m = new(problem.Users * problem.Users);

    public Buffer<Lane> OfDuals { get; } = new(problem.Users);

    public Buffer<Lane> OfPowers { get; } = new(problem.Users);

    /// <summary>Returns the sum rate. An unserved user's slopes are zero.</summary>
    [MethodImpl(Hot)]
    public Lane Compute(ComplexLane* known, ComplexLane* truth, Lane* duals, Lane* powers)
    {
        _kkt.Solve(known, duals, powers, _w);
        _expected.Measure(known, _w);
        _received.Measure(truth, _w);
        Hermitian.Gram(_w, _users, problem.Waveguides, _overlaps);
        SumSlopesAlongBeams();
        for (int k = 0; k < _users; k++)
        {
            OfPowers.Pointer[k] = Ratio(_m.Pointer[k * _users + k].Re, powers[k] * 2);
        }

        ComplexLane* r = _expected.Received;
        for (int j = 0; j < _users; j++)
        {
            Lane sum = Lane.Zero;
            Lane scaled = powers[j]; // c_j·R_jj
            for (int k = 0; k < _users; k++)
            {
                ComplexLane coupling = _m.Pointer[k * _users + j]
                    .Plus(Hermitian.At(_overlaps, _users, j, k), OfPowers.Pointer[k] * -2);
                sum += (r[j * _users + k] * coupling).Re;
                scaled = Fma(duals[k], r[k * _users + j].Power, scaled);
            }

            OfDuals.Pointer[j] = Ratio(-sum * r[j * _users + j].Re, scaled);
        }

        return _received.SumRate(problem.Weights);
    }

    /// <summary>M.</summary>
    [MethodImpl(Hot)]
    private void SumSlopesAlongBeams()
    {
        _m.Span.Clear();
        for (int i = 0; i < _users; i++)
        {
            ComplexLane* t = _received.Received.Pointer + i * _users;
            Lane own = ShannonRate.Instance.Slope(
                All(2),
                _received.Signal.Pointer[i],
                _received.Disturbance.Pointer[i]
            );
            Lane other = -own * _received.Sinr(i);
            for (int k = 0; k < _users; k++)
            {
                ComplexLane slope = t[k] * (k == i ? own : other);
                for (int j = 0; j < _users; j++)
                {
                    _m.Pointer[k * _users + j] = _m.Pointer[k * _users + j].PlusConj(t[j], slope);
                }
            }
        }
    }
}
