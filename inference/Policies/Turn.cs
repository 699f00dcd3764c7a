using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Inference.Policies;

/// <summary>A round that waits for a policy's decision.</summary>
/// <param name="Policy">Whose it is.</param>
/// <param name="Burst">Its burst's number.</param>
/// <param name="Link">The burst, at that round. It must be served before the next turn is asked for.</param>
internal sealed record Turn(int Policy, long Burst, RunningBurst Link);
