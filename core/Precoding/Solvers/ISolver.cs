using System.Numerics;

namespace PassML.Core.Internals;

/// <summary>What stands behind a <see cref="PrecoderSolver"/>, which has checked the shapes.</summary>
internal interface ISolver : IDisposable
{
    /// <summary>
    /// Solves a batch, and gives <paramref name="solved"/> the number of drops in each run that is done, from any
    /// thread.
    /// </summary>
    void Solve(ChannelBatch channels, BeamformerBatch beamformers, Action<int>? solved);

    /// <summary>Solves one drop on the calling thread: H [user, waveguide] → W [waveguide, user].</summary>
    void Solve(ReadOnlySpan<Complex> channel, Span<Complex> beamformers);

    /// <summary>
    /// Compiles the kernels, allocates their memory and starts the threads, so that a timing of this many drops holds
    /// no start-up.
    /// </summary>
    void WarmUp(long drops);
}
