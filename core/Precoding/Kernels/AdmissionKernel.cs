using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Leaves out the user who costs the most power until the rest can have the rate target, then gives them all the power.
/// </summary>
internal sealed unsafe class AdmissionKernel(Problem problem) : PackKernel(problem)
{
    public PowerControl Control { get; } = new(problem, problem.Link.SinrAtTarget, limit: 1);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        Admit(h, w);
        KktSolver.Scale(w, Problem.Entries, Sqrt(Ratio(Lane.One, Control.Total)));
    }

    /// <summary>Chooses whom to serve, with beamformers of the least power.</summary>
    [MethodImpl(Hot)]
    public void Admit(ComplexLane* h, ComplexLane* w)
    {
        Lane* admitted = Control.Admitted;
        Lane target = All(Problem.Link.SinrAtTarget);
        for (int k = 0; k < Problem.Users; k++)
        {
            admitted[k] = ~Above(target, KktSolver.Power(h + k * Problem.Waveguides, Problem.Waveguides));
        }

        // With nobody left the target is met, so this ends.
        for (Lane failed = ~Control.Solve(h, w); Any(failed); failed = ~Control.Solve(h, w))
        {
            (Lane costliest, Lane cost) = (All(-1), All(-1));
            for (int k = 0; k < Problem.Users; k++)
            {
                Lane costlier = ~Above(cost, Control.Uplink.Pointer[k]) & admitted[k];
                costliest = Pick(costlier, All(k), costliest);
                cost = Pick(costlier, Control.Uplink.Pointer[k], cost);
            }

            for (int k = 0; k < Problem.Users; k++)
            {
                admitted[k] &= ~(failed & Same(costliest, All(k)));
            }
        }
    }
}

/// <summary>
/// The percentage of users who are admitted, and a little for the power to spare, which gives a search a slope.
/// </summary>
internal sealed unsafe class AdmittedShare(Problem problem) : RateKernel
{
    /// <summary>All the power is worth this much of one user.</summary>
    private const double WorthOfPower = 0.1;

    private readonly AdmissionKernel _admission = new(problem);
    private readonly Buffer<ComplexLane> _w = new(problem.Entries);

    [MethodImpl(Hot)]
    public override Lane Value(ComplexLane* h)
    {
        _admission.Admit(h, _w);
        Lane users = _admission.Control.Total * -WorthOfPower;
        for (int k = 0; k < problem.Users; k++)
        {
            users += Lane.One & _admission.Control.Admitted.Pointer[k];
        }

        return users * (100.0 / problem.Users);
    }

    public override void Gradient(ComplexLane* h, ComplexLane* gradient) =>
        _admission.Control.Gradient(h, _w, _admission.Control.Total * (100 * WorthOfPower / problem.Users), gradient);
}
