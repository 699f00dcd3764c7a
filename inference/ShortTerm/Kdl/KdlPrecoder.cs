using PassML.Inference.ShortTerm.Kdl;
using PassML.Inference.ShortTerm.Scheduler;
using PassML.Inference.ShortTerm.Standalone;

namespace PassML.Inference;

/// <summary>
/// KKT-guided dual learning: a network chooses whom to serve, with the duals λ and the powers ϱ, and the KKT
/// conditions give the beamformers. It maximises the sum rate, with or without weights.
/// </summary>
/// <param name="model">The network, or null for the built-in one that suits the problem.</param>
public sealed class KdlPrecoder(KdlModel? model = null) : Precoder(MethodName)
{
    internal const string MethodName = "kdl";

    internal override string? ForeignFile => model?.Standalone is null ? null : model.Name;

    /// <summary>Whether a Transformer among more users than waveguides gets a remark.</summary>
    internal bool WarnsOfCrowds { get; init; } = true;

    internal bool HasOwnModel => model is not null;

    internal bool HasGradient => model?.HasGradient ?? true;

    internal KdlModel ModelFor(int users, int waveguides, Link link)
    {
        bool isBuiltIn = model?.IsBuiltInTransformer ?? true;
        return isBuiltIn && KdlModel.NeedsScheduler(users, waveguides, weighted: link.Weights is not null)
            ? KdlModel.PretrainedScheduler
            : model ?? KdlModel.For(link);
    }

    internal override string? Refusal(int users, Link link)
    {
        if (link.OtherObjective is { } other)
        {
            return $"it is trained for the sum rate and does not support {other}; use {For(link)}";
        }

        if (model?.Standalone is { } standalone)
        {
            return users > standalone.Users
                    ? $"{model.Name} is for {standalone.Users} users or fewer, and there are {users}"
                : link.Weights is null || standalone.Takes(StandaloneModel.Weights) ? null
                : $"{model.Name} has no input '{StandaloneModel.Weights}', so it does not support weights";
        }

        bool takesWeights = model is null or { IsScheduler: true } or { IsBuiltInTransformer: true };
        return link.Weights is null || takesWeights
            ? null
            : "this model is a Transformer, which does not support weights; "
                + "leave it out, or train one with --network scheduler";
    }

    internal override int TileDrops(int users, int waveguides, Link link) =>
        ModelFor(users, waveguides, link).IsScheduler ? SchedulerKernel.TileDrops : Tile.Drops(users, waveguides);

    internal override PrecoderKernel CreateKernel(Problem problem)
    {
        if (model?.Standalone is { } standalone)
        {
            return (standalone.Waveguides ?? problem.Waveguides) == problem.Waveguides
                ? new StandaloneKernel(problem, standalone)
                : throw new InputException(
                    $"is for {standalone.Waveguides} waveguides, and there are {problem.Waveguides}",
                    model.Name
                );
        }

        KdlModel chosen = ModelFor(problem.Users, problem.Waveguides, problem.Link);
        Problem seen = new(problem.Users, problem.Waveguides, chosen.AsSeen(problem.Link));
        if (WarnsOfCrowds && !chosen.IsScheduler && problem.Users > problem.Waveguides)
        {
            Notices.Raise(
                "this model is a Transformer, which chooses poorly among more users than waveguides; "
                    + "leave it out, or train one with --network scheduler"
            );
        }

        return chosen.IsScheduler ? new SchedulerKernel(seen, chosen.Forward) : new KdlKernel(seen, chosen);
    }
}
