using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// A precoder set up for one size and link. It keeps scratch memory, so it refuses a second thread while one is using
/// it.
/// </summary>
public sealed class PrecoderSolver : IDisposable
{
    private readonly ISolver _solver;
    private readonly SingleThreadGuard _guard = new(nameof(PrecoderSolver));
    private readonly int _users;
    private readonly int _waveguides;
    private readonly string? _foreignFile;
    private readonly double _watts;
    private readonly Lazy<TileSolver> _weighted;

    internal PrecoderSolver(Precoder precoder, int users, int waveguides, Link link, int threads)
    {
        (_users, _waveguides) = (users, waveguides);
        _foreignFile = precoder.ForeignFile;
        _watts = link.PowerWatts;
        _weighted = new(() =>
        {
            Link weighted = link with { Weights = [.. Enumerable.Repeat(1.0, users)] };
            ScenarioRules.Require(
                precoder is not SpanPrecoder,
                $"method {precoder}",
                $"it sees one link for all drops, so it cannot take weights by drop"
            );
            precoder.Check(users, waveguides, weighted);
            return new(precoder, users, waveguides, weighted, threads);
        });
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
        using SingleThreadGuard.Scope scope = _guard.Enter();
        _solver.Solve(channel, beamformers);
        CheckForeign(beamformers, firstRow: 0);
    }

    /// <summary>Beamformers for a batch in which each drop has weights of its own, in place of the link's.</summary>
    /// <param name="channels">H, [drop, user, waveguide].</param>
    /// <param name="weights">[drop, user]. In each drop at least one is above zero.</param>
    /// <param name="beamformers">Receives W, [drop, waveguide, user], in √watt.</param>
    /// <exception cref="InputException">
    /// A weight or a channel cannot be used, or the precoder takes no weights.
    /// </exception>
    public void SolveWeighted(ChannelBatch channels, double[] weights, BeamformerBatch beamformers) =>
        SolveWeighted(channels, weights, beamformers, null);

    internal void SolveWeighted(
        ChannelBatch channels,
        double[] weights,
        BeamformerBatch beamformers,
        Action<int>? solved
    )
    {
        RequireShapes(channels, beamformers);
        ArgumentOutOfRangeException.ThrowIfNotEqual(weights.Length, channels.Rows * _users);
        for (int drop = 0; drop < channels.Rows; drop++)
        {
            Link.CheckWeights(
                weights.AsSpan(drop * _users, _users),
                number => $"weights[{number}]",
                channels.FirstRow + drop
            );
        }

        using SingleThreadGuard.Scope scope = _guard.Enter();
        _weighted.Value.Solve(channels, weights, beamformers, solved);
        CheckForeign(beamformers.Values, channels.FirstRow, channels.Axes.RowsPerDrop);
    }

    /// <summary>The same for one drop, on the calling thread.</summary>
    /// <exception cref="InputException">
    /// A weight or the channel cannot be used, or the precoder takes no weights.
    /// </exception>
    public void SolveWeighted(ReadOnlySpan<Complex> channel, ReadOnlySpan<double> weights, Span<Complex> beamformers)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(channel.Length, _users * _waveguides);
        ArgumentOutOfRangeException.ThrowIfNotEqual(beamformers.Length, _users * _waveguides);
        ArgumentOutOfRangeException.ThrowIfNotEqual(weights.Length, _users);
        Link.CheckWeights(weights, _ => "weights");
        using SingleThreadGuard.Scope scope = _guard.Enter();
        _weighted.Value.Solve(channel, weights, beamformers);
        CheckForeign(beamformers, firstRow: 0);
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        _solver.Dispose();
        if (_weighted.IsValueCreated)
        {
            _weighted.Value.Dispose();
        }
    }

    /// <summary>The same for a batch, with a call as each run of drops is solved.</summary>
    internal void Solve(ChannelBatch channels, BeamformerBatch beamformers, Action<int>? solved)
    {
        RequireShapes(channels, beamformers);
        using SingleThreadGuard.Scope scope = _guard.Enter();
        _solver.Solve(channels, beamformers, solved);
        CheckForeign(beamformers.Values, channels.FirstRow, channels.Axes.RowsPerDrop);
    }

    internal void WarmUp(long drops) => _solver.WarmUp(drops);

    private void CheckForeign(ReadOnlySpan<Complex> beamformers, long firstRow, int rowsPerDrop = 1)
    {
        int entries = _users * _waveguides;
        for (int row = 0; _foreignFile is not null && row * entries < beamformers.Length; row++)
        {
            if (BeamformerBatch.Fault(beamformers.Slice(row * entries, entries), _watts) is { } fault)
            {
                throw new InputException(fault, _foreignFile, $"drop {(firstRow + row) / rowsPerDrop}");
            }
        }
    }

    private void RequireShapes(ChannelBatch channels, BeamformerBatch beamformers)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((channels.Users, channels.Waveguides), (_users, _waveguides));
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            (beamformers.Rows, beamformers.Users, beamformers.Waveguides),
            (channels.Rows, _users, _waveguides)
        );
    }
}
