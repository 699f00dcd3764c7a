namespace PassML.Core.Internals;

/// <summary>One thread's instance of a <see cref="Scheme"/>, at unit power and noise.</summary>
internal abstract unsafe class SchemeKernel
{
    /// <summary>Each user's rate in a block of drops, for h [user, waveguide]. A user with no channel gets none.</summary>
    public abstract void Rates(ComplexLane* h, Lane* rates);
}
