using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Users with one channel but for its phase, such as two at one spot. Serving the stronger alone is best, but a method
/// that treats users alike has nothing to tell them apart by, and serves both at an SINR of 1.
/// </summary>
/// <param name="problem">The sizes and weights.</param>
/// <param name="tolerance">The share by which their powers may differ.</param>
internal sealed unsafe class CollinearUsers(Problem problem, double tolerance)
{
    /// <summary>
    /// The share of one's channel that may lie outside the other's direction; that part must be under the noise too.
    /// </summary>
    public const double LargestResidual = 1e-5;

    private readonly Buffer<ComplexLane> _gram = new(problem.Users * problem.Users);

    /// <summary>A mask for each user: it is collinear with a stronger user or, of equals, an earlier one.</summary>
    public Buffer<Lane> Redundant { get; } = new(problem.Users);

    /// <summary>Sets <see cref="Redundant"/>, and returns whether any user is.</summary>
    [MethodImpl(Hot)]
    public bool Find(ComplexLane* h)
    {
        int users = problem.Users;
        ComplexLane* gram = _gram;
        Lane* redundant = Redundant;
        Lane* weights = problem.Weights;
        Hermitian.Gram(h, users, problem.Waveguides, gram);
        Lane found = Lane.Zero;
        for (int k = 0; k < users; k++)
        {
            redundant[k] = Lane.Zero;
            for (int j = 0; j < k; j++)
            {
                Lane later = gram[k * users + k].Re;
                Lane earlier = gram[j * users + j].Re;
                Lane weaker = Min(later, earlier);
                Lane stronger = Max(later, earlier);

                // Both sides are multiplied by the stronger power: residual = weaker − |G_kj|²/stronger.
                Lane residual = weaker * stronger - gram[k * users + j].Power;
                Lane parallel = Above(Min(weaker * LargestResidual, Lane.One) * stronger, residual);
                Lane areCollinear = parallel & Above(weaker, stronger * (1 - tolerance)) & Same(weights[k], weights[j]);
                Lane laterWins = Above(later, earlier);
                redundant[j] |= areCollinear & laterWins;
                redundant[k] |= areCollinear & ~laterWins;
                found |= areCollinear;
            }
        }

        return Any(found);
    }

    /// <summary>Takes the channel away from every redundant user.</summary>
    [MethodImpl(Hot)]
    public void Silence(ComplexLane* h)
    {
        bool found = Find(h);
        for (int i = 0; found && i < problem.Entries; i++)
        {
            h[i] = ComplexLane.Choose(Redundant.Pointer[i / problem.Waveguides], default, h[i]);
        }
    }
}
