namespace PassML.Inference;

/// <summary>
/// An objective of one's own for <see cref="Ssca"/> to maximise, such as a secrecy rate or a harvested power. It is
/// called on the thread that runs SSCA, and must give the same value whenever it is given the same channel.
/// </summary>
/// <param name="channels">
/// The true H of some drops, [drop, user, waveguide], not normalised by the noise. On a band each drop is on one
/// subcarrier, at random. Someone who is absent has zeros.
/// </param>
public delegate ChannelScores ChannelObjective(ChannelBatch channels);

/// <summary>What a <see cref="ChannelObjective"/> gives.</summary>
/// <param name="Values">One for each drop, in any unit.</param>
/// <param name="Gradient">∂value/∂Re H + j·∂value/∂Im H, in the shape of H. Without it, differences are taken.</param>
public sealed record ChannelScores(double[] Values, ChannelBatch? Gradient = null);
