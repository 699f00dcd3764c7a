using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The step from a user's SINR to its rate in bit/s/Hz. Every rate that is reported, or that a search climbs, takes
/// it from the <see cref="Link"/>. A new model needs only the three abstract members.
/// </summary>
internal abstract unsafe class RateModel
{
    public abstract Lane Rate(Lane sinr);

    /// <summary>
    /// weight·∂rate/∂signal at the SINR signal/disturbance. With a disturbance of 1 it is the slope in the SINR.
    /// </summary>
    public abstract Lane Slope(Lane weight, Lane signal, Lane disturbance);

    /// <summary>The least SINR that gives this rate.</summary>
    public abstract double SinrFor(double rate);

    public virtual double Rate(double sinr) => Rate(All(sinr))[0];

    /// <summary>The rate of an MMSE receiver, whose SINR is 1/MSE − 1.</summary>
    public virtual Lane RateAtMse(Lane mse) => Rate(Max(Lane.One / mse - Lane.One, Lane.Zero));

    /// <summary>Σ weight_k·rate_k of such receivers.</summary>
    public virtual Lane SumRateAtMse(Lane* mse, Problem problem)
    {
        Lane sum = Lane.Zero;
        for (int k = 0; k < problem.Users; k++)
        {
            sum = Fma(problem.Weights.Pointer[k], RateAtMse(mse[k]), sum);
        }

        return sum;
    }

    /// <summary>−weight·∂rate/∂MSE.</summary>
    [MethodImpl(Inline)]
    public Lane SlopeAtMse(Lane weight, Lane mse) => Slope(weight, Lane.One - mse, mse) / mse;
}
