using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Core.Internals;
using static PassML.Core.Internals.Simd;

namespace PassML.Core;

/// <summary>A precoder set up for one size and link. Use one instance from one thread at a time.</summary>
public sealed unsafe class PrecoderSolver : IDisposable
{
    private static readonly double StrongestEntry = Math.Pow(10, Limits.SnrDb / 10);
    private readonly Workers<Worker> _workers;
    private readonly int _users, _waveguides, _tile;
    private readonly double _gain, _amplitude;

    internal PrecoderSolver(Precoder precoder, int users, int waveguides, Link link, int threads)
    {
        (_users, _waveguides, _tile) = (users, waveguides, Tile.Drops(users, waveguides));
        (_gain, _amplitude) = (link.Gain, Math.Sqrt(link.PowerWatts));
        _workers = new(threads, () => new(precoder.CreateKernel(new(users, waveguides, link)), Blocks(_tile) * users * waveguides));
    }

    /// <summary>Beamformers for a batch, shared among the threads.</summary>
    /// <exception cref="InputException">A channel is not finite, or its SNR is beyond 150 dB.</exception>
    public void Solve(ChannelBatch channels, BeamformerBatch beamformers)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((channels.Users, channels.Waveguides), (_users, _waveguides));
        ArgumentOutOfRangeException.ThrowIfNotEqual((beamformers.Drops, beamformers.Users, beamformers.Waveguides), (channels.Drops, _users, _waveguides));
        _workers.For((channels.Drops + _tile - 1) / _tile, (worker, tile) =>
        {
            int first = tile * _tile;
            fixed (Complex* h = channels[first], w = beamformers[first])
            {
                Solve(worker, h, w, Math.Min(_tile, channels.Drops - first), channels.Origin.First + first);
            }
        });
    }

    /// <summary>Beamformers for one drop, on the calling thread and with no allocation.</summary>
    /// <param name="channel">H, [user, waveguide].</param>
    /// <param name="beamformers">Receives W, [waveguide, user], in √watt.</param>
    /// <exception cref="InputException">The channel is not finite, or its SNR is beyond 150 dB.</exception>
    [MethodImpl(Hot)]
    public void Solve(ReadOnlySpan<Complex> channel, Span<Complex> beamformers)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(channel.Length, _users * _waveguides);
        ArgumentOutOfRangeException.ThrowIfNotEqual(beamformers.Length, _users * _waveguides);
        fixed (Complex* h = channel, w = beamformers)
        {
            Solve(_workers.First, h, w, 1, 0);
        }
    }

    /// <inheritdoc/>
    public void Dispose() => _workers.DisposeStates();

    /// <summary>Compiles the kernels, allocates their memory and starts the threads, so that a timing after it holds no start-up.</summary>
    internal void WarmUp()
    {
        ChannelBatch channels = new(_tile, _users, _waveguides);
        Rng rng = new(0, 0);
        for (int i = 0; i < channels.Data.Length; i++)
        {
            channels.Data[i] = 10 * rng.Normal() / _gain;
        }

        Solve(channels, new(_tile, _waveguides, _users));
        _workers.ForEachWorker(worker =>
        {
            fixed (Complex* h = channels.Values, w = new Complex[channels.Values.Length])
            {
                Solve(worker, h, w, _tile, 0);
            }
        });
    }

    [MethodImpl(Hot)]
    private void Solve(Worker worker, Complex* h, Complex* w, int drops, long first)
    {
        int entries = _users * _waveguides;
        Tile.Load(h, drops, entries, _gain, worker.H);
        for (int i = 0; i < Blocks(drops) * entries; i++)
        {
            Lane unusable = ~Above(All(StrongestEntry), worker.H.Pointer[i].Power);
            if (Any(unusable))
            {
                throw Unusable(worker.H.Pointer[i], first + i / entries * Width, i % entries);
            }
        }

        worker.Kernel.Solve(worker.H, worker.W, Blocks(drops));
        Tile.Store(worker.W, drops, _users, _waveguides, true, _amplitude, w);
        GC.KeepAlive(worker);
    }

    private InputException Unusable(ComplexLane entry, long firstDrop, int cell)
    {
        Lane power = entry.Power;
        int lane = Enumerable.Range(0, Width).First(i => !(power[i] < StrongestEntry));
        string cause = double.IsNaN(power[lane]) ? "the channel is not a number"
            : $"the SNR |H|²·P/σ² is over the limit of {Limits.SnrDb} dB; check the power, the noise, and that H is not already divided by the noise";
        return new(cause, place: TableKind.Channels.Describe(firstDrop + lane, cell, [_users, _waveguides]));
    }

    private sealed class Worker(PrecoderKernel kernel, int entries) : IDisposable
    {
        public PrecoderKernel Kernel => kernel;

        public Buffer<ComplexLane> H { get; } = new(entries);

        public Buffer<ComplexLane> W { get; } = new(entries);

        public void Dispose() => (kernel as IDisposable)?.Dispose();
    }
}
