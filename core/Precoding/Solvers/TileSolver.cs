using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Brings channels onto lanes at unit power and noise, a tile at a time, and runs a precoder's kernel on them.
/// </summary>
internal sealed unsafe class TileSolver : ISolver
{
    /// <summary>
    /// With more users or waveguides than this, start-up is nothing beside one tile, and warming up would only delay
    /// the work.
    /// </summary>
    private const int LargestWarmed = 32;

    private static readonly double StrongestEntry = Math.Pow(10, Limits.SnrDb / 10);

    private readonly Workers<Worker> _workers;
    private readonly int _users;
    private readonly int _waveguides;
    private readonly int _tileDrops;
    private readonly double _gain;
    private readonly double _amplitude;

    public TileSolver(Precoder precoder, int users, int waveguides, Link link, int threads)
    {
        (_users, _waveguides) = (users, waveguides);
        _tileDrops = precoder.TileDrops(users, waveguides, link);
        _gain = link.Gain;
        _amplitude = Math.Sqrt(link.PowerWatts);
        int entries = Packs(_tileDrops) * users * waveguides;
        _workers = new(threads, () => new(precoder.CreateKernel(new(users, waveguides, link)), entries));
    }

    /// <summary>Why an entry with this |H|²·P/σ² cannot be used, or null if it can.</summary>
    public static string? Fault(double snr) =>
        snr < StrongestEntry ? null
        : double.IsNaN(snr) ? "the channel is not a number"
        : $"the SNR |H|²·P/σ² is over the limit of {Limits.SnrDb} dB; "
            + $"check the power, the noise, and that H is not already divided by the noise";

    /// <summary>Checks entries while their drops and users still have their own numbers.</summary>
    public static void RequireUsable(ReadOnlySpan<Complex> entries, long firstRow, int users, int waveguides, Link link)
    {
        double gain = link.Gain;
        for (int i = 0; i < entries.Length; i++)
        {
            Complex h = gain * entries[i];
            if (Fault(h.Real * h.Real + h.Imaginary * h.Imaginary) is { } fault)
            {
                (int row, int cell) = Math.DivRem(i, users * waveguides);
                throw new InputException(
                    fault,
                    place: TableKind.Channels.Describe(firstRow + row, cell, [users, waveguides])
                );
            }
        }
    }

    public void Solve(ChannelBatch channels, BeamformerBatch beamformers, Action<int>? solved) =>
        Solve(channels, null, beamformers, solved);

    /// <summary>The same, perhaps with weights [drop, user] in place of the link's.</summary>
    public void Solve(ChannelBatch channels, double[]? weights, BeamformerBatch beamformers, Action<int>? solved)
    {
        int tiles = (channels.Rows + _tileDrops - 1) / _tileDrops;
        _workers.For(tiles, (worker, tile) =>
        {
            using Cancellation.Scope scope = Cancellation.Through(solved);
            int first = tile * _tileDrops;
            int drops = Math.Min(_tileDrops, channels.Rows - first);
            if (weights is not null)
            {
                LoadWeights(worker, weights.AsSpan(first * _users, drops * _users));
            }
            fixed (
                Complex* h = channels[first],
                    w = beamformers[first]
            )
            {
                Solve(worker, h, w, drops, channels.FirstRow + first);
            }

            solved?.Invoke(drops);
        });
    }

    [MethodImpl(Hot)]
    public void Solve(ReadOnlySpan<Complex> channel, Span<Complex> beamformers)
    {
        fixed (
            Complex* h = channel,
                w = beamformers
        )
        {
            Solve(_workers.First, h, w, 1, 0);
        }
    }

    /// <summary>One drop with weights of its own.</summary>
    public void Solve(ReadOnlySpan<Complex> channel, ReadOnlySpan<double> weights, Span<Complex> beamformers)
    {
        LoadWeights(_workers.First, weights);
        Solve(channel, beamformers);
    }

    public void WarmUp(long drops)
    {
        if (Math.Max(_users, _waveguides) > LargestWarmed)
        {
            return;
        }

        int tried = (int)Math.Clamp(drops, 1, _tileDrops);
        ChannelBatch channels = new(tried, _users, _waveguides);
        Rng rng = new(0, 0);
        for (int i = 0; i < channels.Data.Length; i++)
        {
            channels.Data[i] = 10 * rng.Normal() / _gain; // any ordinary SNR will do
        }

        Solve(channels, new(tried, _waveguides, _users), null);
        _workers.ForEachWorker(worker =>
        {
            fixed (
                Complex* h = channels.Values,
                    w = new Complex[channels.Values.Length]
            )
            {
                Solve(worker, h, w, tried, 0);
            }
        });
    }

    public void Dispose() => _workers.DisposeStates();

    [MethodImpl(Hot)]
    private void Solve(Worker worker, Complex* h, Complex* w, int drops, long firstDrop)
    {
        int entries = _users * _waveguides;
        Tile.Load(h, drops, entries, _gain, worker.H);
        for (int i = 0; i < Packs(drops) * entries; i++)
        {
            Lane unusable = ~Above(All(StrongestEntry), worker.H.Pointer[i].Power);
            if (Any(unusable))
            {
                throw Unusable(worker.H.Pointer[i].Power, firstDrop + i / entries * Width, i % entries);
            }
        }

        if (drops == 1 && firstDrop == 0)
        {
            worker.Kernel.SolveOne(worker.H, worker.W);
        }
        else
        {
            worker.Kernel.Solve(worker.H, worker.W, Packs(drops));
        }
        Tile.Store(worker.W, drops, _users, _waveguides, transpose: true, _amplitude, w);
        GC.KeepAlive(worker);
    }

    private void LoadWeights(Worker worker, ReadOnlySpan<double> weights)
    {
        Problem problem = worker.Kernel.Problem;
        problem.TileWeights ??= new(Packs(_tileDrops) * _users);
        Tile.Load(weights, _users, problem.TileWeights);
    }

    private InputException Unusable(Lane snr, long firstDrop, int cell)
    {
        int lane = Enumerable.Range(0, Width).First(i => Fault(snr[i]) is not null);
        return new(
            Fault(snr[lane])!,
            place: TableKind.Channels.Describe(firstDrop + lane, cell, [_users, _waveguides])
        );
    }

    private sealed class Worker(PrecoderKernel kernel, int entries) : IDisposable
    {
        public PrecoderKernel Kernel => kernel;

        public Buffer<ComplexLane> H { get; } = new(entries);

        public Buffer<ComplexLane> W { get; } = new(entries);

        public void Dispose() => (kernel as IDisposable)?.Dispose();
    }
}
