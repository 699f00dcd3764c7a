namespace PassML.Inference;

/// <summary>
/// KKT-guided dual learning: a network chooses whom to serve, with the duals λ and the powers ϱ, and the KKT
/// conditions give the beamformers. It maximises the sum rate, with or without weights.
/// </summary>
/// <param name="model">The network, or null for the built-in one that suits the problem.</param>
public sealed class KdlPrecoder(KdlModel? model = null) : Precoder(MethodName)
{
    internal const string MethodName = "kdl";

    internal KdlModel ModelFor(int users, int waveguides, Link link)
    {
        bool isBuiltIn = model?.IsBuiltInTransformer ?? true;
        return isBuiltIn && KdlModel.NeedsScheduler(users, waveguides, link)
            ? KdlModel.PretrainedScheduler
            : model ?? KdlModel.For(link);
    }

    internal override string? Refusal(int users, Link link)
    {
        if (link.Objective != Objective.SumRate)
        {
            return $"it is trained for the sum rate and does not support the {Names.Of(link.Objective)} objective; use {For(link)}";
        }

        bool takesWeights = model is null or { IsScheduler: true } or { IsBuiltInTransformer: true };
        return link.Weights is null || takesWeights
            ? null
            : "this model is a Transformer, which does not support weights; leave it out, or train one with --network scheduler";
    }

    internal override int TileDrops(int users, int waveguides, Link link) =>
        ModelFor(users, waveguides, link).IsScheduler ? SchedulerKernel.TileDrops : Tile.Drops(users, waveguides);

    internal override PrecoderKernel CreateKernel(Problem problem)
    {
        KdlModel chosen = ModelFor(problem.Users, problem.Waveguides, problem.Link);
        Problem seen = new(problem.Users, problem.Waveguides, chosen.AsSeen(problem.Link));
        if (!chosen.IsScheduler && problem.Users > problem.Waveguides)
        {
            Notices.Raise(
                "this model is a Transformer, which chooses poorly among more users than waveguides; leave it out, or train one with --network scheduler"
            );
        }

        return chosen.IsScheduler ? new SchedulerKernel(seen, chosen.Forward) : new KdlKernel(seen, chosen);
    }
}
