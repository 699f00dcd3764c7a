namespace PassML.Inference.LongTerm.Fixed.Gradients;

/// <summary>
/// The mean objective of a batch of drops, and its slopes [waveguide, antenna] with respect to the antenna positions.
/// </summary>
/// <param name="Value">The paper's g, with its sign turned.</param>
/// <param name="Direct">∂_X g: with the beamformers held fixed.</param>
/// <param name="Through">∂_X W · ∂_W g: through the beamformers.</param>
internal sealed record BatchGradient(double Value, double[] Direct, double[] Through);

internal interface IGradient : IDisposable
{
    /// <summary>
    /// The gradient for a scenario. A precoder that does not support it, or has no such gradient, says so now.
    /// </summary>
    static IGradient For(Scenario scenario, Precoder precoder, GradientSource? source, int threads) =>
        scenario.Users.Varying ? new PresentUsersGradient(scenario, precoder, source, threads)
        : precoder is Scheme || scenario.Link.Rule.HasTargets ? new SchemeGradient(scenario, precoder, source)
        : new LayoutGradient(scenario, precoder, source, threads);

    BatchGradient At(Layout layout, UserBatch users);
}
