using System.Numerics;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>Brings channels onto lanes, a pack at a time, and runs a scheme's kernel on them.</summary>
internal sealed unsafe class SchemeSolver(Scheme scheme, int users, int waveguides, Link link, int threads)
{
    private readonly Workers<Worker> _workers = new(threads, () =>
        new(scheme.CreateRates(new(users, waveguides, link)), new(users * waveguides), new(users))
    );

    /// <summary>The rates [row, user].</summary>
    public double[] Solve(ChannelBatch channels, Action<int>? solved)
    {
        double[] rates = new double[channels.Rows * users];
        _workers.For(Packs(channels.Rows), (worker, pack) =>
        {
            using Cancellation.Scope scope = Cancellation.Through(solved);
            int first = pack * Width;
            int drops = Math.Min(Width, channels.Rows - first);
            fixed (Complex* h = channels[first])
            {
                Tile.Load(h, drops, users * waveguides, link.Gain, worker.H);
            }

            worker.Kernel.Rates(worker.H, worker.Rates);
            for (int i = 0; i < drops * users; i++)
            {
                rates[first * users + i] = worker.Rates.Pointer[i % users][i / users];
            }

            solved?.Invoke(drops);
        });
        return rates;
    }

    private sealed record Worker(SchemeKernel Kernel, Buffer<ComplexLane> H, Buffer<Lane> Rates);
}
