using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The KKT beamformers for a forecast Ĥ whose entries have the error variances v, which count as interference: w_k
/// ∝ (I + Σ_j λ_j·(ĥ_jᴴĥ_j + diag(v_j)))⁻¹ ĥ_kᴴ. Users are removed one by one, and the set with the highest
/// expected rate is served.
/// </summary>
internal sealed unsafe class RobustKernel(Problem problem)
{
    /// <summary>With more users than waveguides by over this many, the weakest goes without a trial of each.</summary>
    public const int MostSpare = 2;

    private readonly int _users = problem.Users;
    private readonly int _waveguides = problem.Waveguides;
    private readonly KktSolver _kkt = new(problem.Users, problem.Waveguides);
    private readonly ReceivedSignals _signals = new(problem);
    private readonly Buffer<ComplexLane> _whitened = new(problem.Entries);
    private readonly Buffer<ComplexLane> _beams = new(problem.Entries);
    private readonly Buffer<Lane> _served = new(problem.Users);
    private readonly Buffer<Lane> _shares = new(problem.Users);
    private readonly Buffer<Lane> _scales = new(problem.Waveguides);
    private readonly Buffer<Lane> _loads = new(problem.Waveguides); // the power on each waveguide
    private Lane _best;

    /// <summary>All three arrays are [user, waveguide].</summary>
    [MethodImpl(Hot)]
    public void Solve(ComplexLane* h, Lane* variances, ComplexLane* w)
    {
        _served.Span.Fill(Lane.AllBitsSet);
        _best = All(-1);
        Try(h, variances, w);
        for (int count = _users; count > 1; count--)
        {
            bool isCrowded = count > _waveguides + MostSpare;
            Lane leaver = Lane.Zero;
            Lane highest = All(double.MinValue);
            for (int k = 0; k < _users; k++)
            {
                Lane isServed = _served.Pointer[k];
                if (!Any(isServed))
                {
                    continue;
                }

                _served.Pointer[k] = Lane.Zero;
                Lane score = isCrowded ? -problem.Weights.Pointer[k] * _signals.Rate(k) : Try(h, variances, w);
                _served.Pointer[k] = isServed;
                Lane isHigher = Above(score, highest) & isServed;
                (leaver, highest) = (Pick(isHigher, All(k), leaver), Pick(isHigher, score, highest));
            }

            for (int k = 0; k < _users; k++)
            {
                _served.Pointer[k] &= ~Same(leaver, All(k));
            }

            if (isCrowded)
            {
                Try(h, variances, w);
            }
        }
    }

    /// <summary>
    /// The expected weighted sum rate of the served users, whose beamformers are kept if it is the best so far.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane Try(ComplexLane* h, Lane* variances, ComplexLane* w)
    {
        problem.Share(_served, _shares);
        Aim(h, variances);
        _signals.Measure(h, _beams);
        for (int n = 0; n < _waveguides; n++)
        {
            Lane load = Lane.Zero;
            for (int k = 0; k < _users; k++)
            {
                load += _beams.Pointer[k * _waveguides + n].Power;
            }

            _loads.Pointer[n] = load;
        }

        for (int k = 0, i = 0; k < _users; k++)
        {
            for (int n = 0; n < _waveguides; n++, i++)
            {
                Lane own = _beams.Pointer[i].Power;
                _signals.Signal.Pointer[k] += variances[i] * own;
                _signals.Disturbance.Pointer[k] += variances[i] * Max(_loads.Pointer[n] - own, Lane.Zero);
            }
        }

        Lane rate = _signals.SumRate(problem.Weights);
        BestKernel.KeepBetter(rate, _beams.Span, ref _best, w);
        return rate;
    }

    /// <summary>
    /// The errors raise the noise on each waveguide. Scaling that back to 1 leaves the usual KKT form.
    /// </summary>
    [MethodImpl(Hot)]
    private void Aim(ComplexLane* h, Lane* variances)
    {
        for (int n = 0; n < _waveguides; n++)
        {
            Lane noise = Lane.One;
            for (int k = 0; k < _users; k++)
            {
                noise = Fma(_shares.Pointer[k], variances[k * _waveguides + n], noise);
            }

            _scales.Pointer[n] = Lane.One / Sqrt(noise);
        }

        Scale(h, _whitened);
        KktSolver.Matched(_whitened, problem.Entries, _beams);
        _kkt.ApplyInverse(_whitened, _shares, Lane.One, _beams);
        Scale(_beams, _beams);
        _kkt.SetPowers(_beams, _shares);
    }

    [MethodImpl(Inline)]
    private void Scale(ComplexLane* source, ComplexLane* target)
    {
        for (int k = 0, i = 0; k < _users; k++)
        {
            for (int n = 0; n < _waveguides; n++, i++)
            {
                target[i] = source[i] * _scales.Pointer[n];
            }
        }
    }
}
