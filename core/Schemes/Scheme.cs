using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// A way to serve a drop that has rates, but no one set of beamformers. It can be evaluated like any precoder.
/// </summary>
/// <param name="name">As the command line calls it.</param>
/// <param name="nature">Why it has no beamformers.</param>
/// <param name="refusal">Why it cannot serve a link, or null if it can.</param>
/// <param name="create">Makes one thread's kernel.</param>
internal sealed class Scheme(
    string name,
    string nature,
    Func<Link, string?> refusal,
    Func<Problem, SchemeKernel> create
) : Precoder(name)
{
    /// <summary>Whether it is for a link's access and direction, where that is not only the downlink's beams.</summary>
    public Func<Link, bool>? IsFor { get; init; }

    internal override string NoBeamformers =>
        $"{nature}, so it has no one set of beamformers; evaluate gives its rates";

    internal override bool Suits(Link link) => IsFor?.Invoke(link) ?? base.Suits(link);

    internal override string? Refusal(int users, Link link) => refusal(link);

    internal override PrecoderKernel CreateKernel(Problem problem) => throw new NotSupportedException(NoBeamformers);

    internal override IServingMethod CreateMethod(int users, int waveguides, Link link, int threads)
    {
        Check(users, waveguides, link);
        return new SchemeMethod(this);
    }

    internal SchemeKernel CreateRates(Problem problem) => create(problem);
}
