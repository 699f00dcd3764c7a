using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>A precoder of your own, written for one drop. It then runs wherever the built-in ones do.</summary>
/// <param name="name">What tables and figures call it.</param>
[SuppressMessage("ApiDesign", "RS0022", Justification = "Precoder has no protected members to expose.")]
public abstract class SpanPrecoder(string name) : Precoder(name)
{
    /// <summary>Solves one drop at unit power and unit noise. It is called from several threads at once.</summary>
    /// <param name="h">H·√(P/σ²), [user, waveguide], of the users who are present. A user receives h·w.</param>
    /// <param name="w">Zeros, to be filled with W, [waveguide, user], such that Σ|w|² ≤ 1.</param>
    /// <param name="users">K. The number of waveguides follows from it.</param>
    /// <param name="link">The weights, the objective and the CSI error.</param>
    protected internal abstract void Precode(ReadOnlySpan<Complex> h, Span<Complex> w, int users, Link link);

    /// <summary>Why it cannot solve this problem, or null if it can.</summary>
    protected virtual string? WhyNot(int users, Link link) => null;

    internal sealed override string? Refusal(int users, Link link) => WhyNot(users, link);

    internal sealed override PrecoderKernel CreateKernel(Problem problem) => new DropByDropKernel(problem, this);
}
