using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// <see cref="RobustBeams"/> for the sum rate. Users are removed one by one, and the set with the highest expected rate
/// is served.
/// </summary>
internal sealed unsafe class RobustKernel(Problem problem)
{
    /// <summary>With more users than waveguides by over this many, the weakest goes without a trial of each.</summary>
    public const int MostSpare = 2;

    private readonly int _users = problem.Users;
    private readonly int _waveguides = problem.Waveguides;
    private readonly RobustBeams _beams = new(problem.Users, problem.Waveguides, problem.RateModel);
    private readonly Buffer<Lane> _served = new(problem.Users);
    private readonly Buffer<Lane> _shares = new(problem.Users);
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
                Lane score = isCrowded ? -problem.Weights.Pointer[k] * _beams.Expected.Rate(k) : Try(h, variances, w);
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
        _beams.Solve(h, variances, duals: _shares, powers: _shares);

        // The rate follows the true SINR here, so what a user's own beam brings through its errors is signal too.
        for (int k = 0; k < _users; k++)
        {
            _beams.Expected.Signal.Pointer[k] += _beams.OwnErrors.Pointer[k];
        }

        Lane rate = _beams.Expected.SumRate(problem.Weights);
        BestKernel.KeepBetter(rate, _beams.W.Span, ref _best, w);
        return rate;
    }
}
