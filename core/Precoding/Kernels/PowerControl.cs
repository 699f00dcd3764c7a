using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The least power at which some users all reach one SINR, by uplink-downlink duality. Each round takes the MMSE beams
/// for the uplink powers q, and solves for the q that meet the target on those beams. Once that has a positive
/// solution, the total falls to the optimum in a few rounds. Until then q rises towards it from below, and so proves
/// when there is none.
/// </summary>
/// <param name="problem">The sizes.</param>
/// <param name="sinr">The target.</param>
/// <param name="limit">The most power that may be used.</param>
internal sealed unsafe class PowerControl(Problem problem, double sinr, double limit)
{
    /// <summary>
    /// Only at the very edge of what is possible does it take more than a few. Such a drop counts as impossible.
    /// </summary>
    private const int MostRounds = 1000;

    private const double Tolerance = 1e-11;

    /// <summary>Keeps the powers of a user with no channel finite.</summary>
    private const double MostPower = 1e40;

    private readonly KktSolver _kkt = new(problem.Users, problem.Waveguides);

    // The least power depends on SINRs alone. Gradient undoes Shannon's slope, so any other model would do as well.
    private readonly ReceivedSignals _signals = new(problem.Users, problem.Waveguides, ShannonRate.Instance);
    private readonly Buffer<Lane> _matrix = new(problem.Users * problem.Users);
    private readonly Buffer<Lane> _solved = new(problem.Users);

    /// <summary>A mask for each user: it is to reach the target.</summary>
    public Buffer<Lane> Admitted { get; } = new(problem.Users);

    /// <summary>q: what each user costs, and the multiplier of its constraint.</summary>
    public Buffer<Lane> Uplink { get; } = new(problem.Users);

    /// <summary>The total power, where it is possible.</summary>
    public Lane Total { get; private set; }

    /// <summary>Returns a mask: the target can be met within the limit. Elsewhere the beamformers are zero.</summary>
    [MethodImpl(Hot)]
    public Lane Solve(ComplexLane* h, ComplexLane* w)
    {
        Lane count = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            Lane alone = Ratio(All(sinr), KktSolver.Power(h + k * problem.Waveguides, problem.Waveguides));
            Uplink.Pointer[k] = Min(alone, All(MostPower)) & Admitted.Pointer[k];
            count += Lane.One & Admitted.Pointer[k];
        }

        // Σ sinr/(1 + sinr) is below N at any power. Where it is not, one round is still run, to tell users' costs
        // apart.
        Lane hasRoom = Above(All(problem.Waveguides * (1 + 1 / sinr)), count);
        (Lane open, Lane wasMet) = (Lane.AllBitsSet, Lane.Zero);
        for (int round = 0; round < MostRounds && Any(open); round++)
        {
            Lane before = Sum(Uplink);
            Lane met = Improve(h, w, open);
            Lane after = Sum(Uplink);
            Lane settled = wasMet & ~Above(before * (1 - Tolerance), after);
            Lane hopeless = ~met & ~Above(All(Math.Min(limit, MostPower)), after);
            open &= hasRoom & ~settled & ~hopeless;
            wasMet = met;
        }

        Aim(h, w);
        Lane possible = hasRoom & SolvePowers(uplink: false);
        Total = Sum(_solved);
        possible &= ~Above(Total, All(limit));
        for (int k = 0; k < problem.Users; k++)
        {
            KktSolver.Scale(w + k * problem.Waveguides, problem.Waveguides, Sqrt(_solved.Pointer[k] & possible));
        }

        return possible;
    }

    /// <summary>
    /// The slope of −ln(total) times a factor, given the last solution. A user's constraint has the multiplier q.
    /// </summary>
    [MethodImpl(Hot)]
    public void Gradient(ComplexLane* h, ComplexLane* w, Lane factor, ComplexLane* gradient)
    {
        _signals.Measure(h, w);
        Lane perRate = Ratio(factor, Total) * ((1 + sinr) / sinr / ShannonRate.BitsPerNat);
        for (int k = 0; k < problem.Users; k++)
        {
            _solved.Pointer[k] =
                (Uplink.Pointer[k] * _signals.Disturbance.Pointer[k] * perRate) & Above(factor, Lane.Zero);
        }

        _signals.Gradient(w, _solved, gradient);
    }

    [MethodImpl(Inline)]
    private Lane Sum(Lane* powers)
    {
        Lane sum = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            sum += powers[k];
        }

        return sum;
    }

    /// <summary>One round, in the open lanes. It returns those in which the new powers meet the target.</summary>
    [MethodImpl(Hot)]
    private Lane Improve(ComplexLane* h, ComplexLane* w, Lane open)
    {
        int users = problem.Users;
        Aim(h, w);
        Lane met = SolvePowers(uplink: true);
        for (int k = 0; k < users; k++)
        {
            Lane disturbance = Lane.One;
            for (int j = 0; j < users; j++)
            {
                disturbance += j == k ? Lane.Zero : Uplink.Pointer[j] * _signals.Received.Pointer[j * users + k].Power;
            }

            Lane raised = Ratio(disturbance * sinr, _signals.Signal.Pointer[k]) & Admitted.Pointer[k];
            _solved.Pointer[k] = Min(Pick(met, _solved.Pointer[k], raised), All(MostPower));
        }

        for (int k = 0; k < users; k++)
        {
            Uplink.Pointer[k] = Pick(open, _solved.Pointer[k], Uplink.Pointer[k]);
        }

        return met;
    }

    /// <summary>The MMSE beams at unit power, and what each user hears of them.</summary>
    [MethodImpl(Inline)]
    private void Aim(ComplexLane* h, ComplexLane* w)
    {
        for (int k = 0; k < problem.Users; k++)
        {
            _solved.Pointer[k] = Lane.One & Admitted.Pointer[k];
        }

        _kkt.Solve(h, Uplink, _solved, w);
        _signals.Measure(h, w);
    }

    /// <summary>
    /// Solves p_k·gain_k/sinr − Σ_j p_j·crosstalk_kj = 1 by elimination. The solution is positive just where every
    /// pivot is, which the returned mask says.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane SolvePowers(bool uplink)
    {
        int users = problem.Users;
        Lane* a = _matrix;
        Lane* p = _solved;
        for (int k = 0; k < users; k++)
        {
            for (int j = 0; j < users; j++)
            {
                Lane crosstalk = _signals.Received.Pointer[uplink ? j * users + k : k * users + j].Power;
                a[k * users + j] = -crosstalk & Admitted.Pointer[k] & Admitted.Pointer[j];
            }

            a[k * users + k] = Pick(Admitted.Pointer[k], _signals.Signal.Pointer[k] / sinr, Lane.One);
            p[k] = Lane.One & Admitted.Pointer[k];
        }

        Lane positive = Lane.AllBitsSet;
        for (int pivot = 0; pivot < users && Any(positive); pivot++)
        {
            positive &= Above(a[pivot * users + pivot], All(1 / MostPower));
            Lane inverse = a[pivot * users + pivot] = (Lane.One / a[pivot * users + pivot]) & positive;
            for (int k = pivot + 1; k < users; k++)
            {
                Lane factor = a[k * users + pivot] * inverse;
                p[k] -= factor * p[pivot];
                for (int j = pivot + 1; j < users; j++)
                {
                    a[k * users + j] -= factor * a[pivot * users + j];
                }
            }
        }

        for (int k = users - 1; k >= 0; k--)
        {
            for (int j = k + 1; j < users; j++)
            {
                p[k] -= a[k * users + j] * p[j];
            }

            p[k] = (p[k] * a[k * users + k]) & positive;
        }

        return positive;
    }
}
