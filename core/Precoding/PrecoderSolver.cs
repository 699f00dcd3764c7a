using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>A precoder set up for one size and link. It keeps scratch memory, so it refuses a second thread while one is using it.</summary>
public sealed class PrecoderSolver : IDisposable
{
    private readonly ISolver _solver;
    private readonly SoleUse _use = new(nameof(PrecoderSolver));
    private readonly int _users;
    private readonly int _waveguides;

    internal PrecoderSolver(Precoder precoder, int users, int waveguides, Link link, int threads)
    {
        (_users, _waveguides) = (users, waveguides);
        _solver = link.Varying
            ? new PresentUsersSolver(precoder, users, waveguides, link, threads)
            : new TileSolver(precoder, users, waveguides, link, threads);
    }

    /// <summary>Beamformers for a batch, shared among the threads.</summary>
    /// <exception cref="InputException">A channel is not finite, or its SNR is beyond 150 dB.</exception>
    /// <exception cref="InvalidOperationException">Another thread is using this solver.</exception>
    public void Solve(ChannelBatch channels, BeamformerBatch beamformers) => Solve(channels, beamformers, null);

    /// <summary>Beamformers for one drop, on the calling thread and with no allocation.</summary>
    /// <param name="channel">H, [user, waveguide].</param>
    /// <param name="beamformers">Receives W, [waveguide, user], in √watt.</param>
    /// <exception cref="InputException">The channel is not finite, or its SNR is beyond 150 dB.</exception>
    /// <exception cref="InvalidOperationException">Another thread is using this solver.</exception>
    [MethodImpl(Simd.Hot)]
    public void Solve(ReadOnlySpan<Complex> channel, Span<Complex> beamformers)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(channel.Length, _users * _waveguides);
        ArgumentOutOfRangeException.ThrowIfNotEqual(beamformers.Length, _users * _waveguides);
        using SoleUse.Scope scope = _use.Enter();
        _solver.Solve(channel, beamformers);
    }

    /// <inheritdoc/>
    public void Dispose() => _solver.Dispose();

    /// <summary>The same for a batch, with a call as each run of drops is solved.</summary>
    internal void Solve(ChannelBatch channels, BeamformerBatch beamformers, Action<int>? solved)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((channels.Users, channels.Waveguides), (_users, _waveguides));
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            (beamformers.Drops, beamformers.Users, beamformers.Waveguides),
            (channels.Drops, _users, _waveguides)
        );
        using SoleUse.Scope scope = _use.Enter();
        _solver.Solve(channels, beamformers, solved);
    }

    internal void WarmUp() => _solver.WarmUp();
}
