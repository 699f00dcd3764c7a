namespace PassML.Core.Internals;

/// <summary>One thread's instance of a <see cref="Scheme"/>, at unit power and noise.</summary>
internal abstract unsafe class SchemeKernel
{
    /// <summary>
    /// Each user's rate in a pack of drops, for h [user, waveguide]. A user with no channel gets none.
    /// </summary>
    public abstract void Rates(ComplexLane* h, Lane* rates);

    /// <summary>
    /// ∂/∂Re H + j·∂/∂Im H of Σ weight_k·rate_k, for the channel last given. It is false if there is no closed form.
    /// </summary>
    public virtual bool TryGradient(ComplexLane* h, Lane* weights, ComplexLane* gradient) => false;
}
