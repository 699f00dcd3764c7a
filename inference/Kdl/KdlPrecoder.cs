namespace PassML.Inference;

/// <summary>
/// KKT-guided dual learning: a Transformer chooses whom to serve, with the duals λ and the powers ϱ, and the KKT
/// conditions give the beamformers. It maximises the plain sum rate.
/// </summary>
/// <param name="model">The network, or null for the built-in one that suits the link's CSI error.</param>
public sealed class KdlPrecoder(KdlModel? model = null) : Precoder(MethodName)
{
    internal const string MethodName = "kdl";

    internal KdlModel ModelFor(Link link) => model ?? KdlModel.For(link);

    /// <summary>A model that never saw an imperfect estimate takes it as exact.</summary>
    internal Link AsSeen(Link link) => ModelFor(link).IsCsiAware ? link : link with { CsiError = 0 };

    internal override string? Refusal(int users, Link link)
    {
        if (link.Objective != Objective.SumRate)
        {
            return $"it is trained for the sum rate and does not support the {Names.Of(link.Objective)} objective; use {For(link)}";
        }

        return link.Weights is null
            ? null
            : "it is trained for the plain sum rate and does not support weights; use select, wmmse or best";
    }

    internal override PrecoderKernel CreateKernel(Problem problem) =>
        new KdlKernel(new(problem.Users, problem.Waveguides, AsSeen(problem.Link)), ModelFor(problem.Link).Forward);
}
