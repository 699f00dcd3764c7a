using System.Numerics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// The channel from each waveguide to each user, with whatever effects the scenario turns on:
/// H[k,n] = Σ_l a/√L · 10^(−loss·x/20) · exp(−j·2π/λ·(r + n_eff·x)) / r. Use one instance from one thread at a time.
/// </summary>
public sealed unsafe class ChannelModel
{
    private readonly Scenario _scenario;
    private readonly Workers<Worker> _workers;
    private readonly SoleUse _use = new(nameof(ChannelModel));

    /// <summary>Creates the model of a scenario.</summary>
    /// <param name="scenario">The room and its hardware.</param>
    /// <param name="threads">How many threads share a batch; 0 for every core.</param>
    public ChannelModel(Scenario scenario, int threads = 0)
    {
        _scenario = scenario.Validate();
        _workers = new(threads, () => new(scenario));
    }

    internal int Waveguides => _scenario.Waveguides.Count;

    /// <summary>The channels of these users, [drop, user, waveguide].</summary>
    public ChannelBatch Compute(Layout layout, UserBatch users)
    {
        ChannelBatch channels = new(users.Drops, users.Users, layout.Waveguides);
        Compute(layout, users, channels);
        return channels;
    }

    /// <summary>The same, into an existing batch.</summary>
    public void Compute(Layout layout, UserBatch users, ChannelBatch channels)
    {
        layout.RequireFits(_scenario);
        ArgumentOutOfRangeException.ThrowIfNotEqual(users.Users, _scenario.Users.Count);
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            (channels.Drops, channels.Users, channels.Waveguides),
            (users.Drops, users.Users, layout.Waveguides)
        );
        users.RequireBelow(_scenario.Waveguides.Height, file: null);
        using SoleUse.Scope scope = _use.Enter();
        channels.Origin = users.Origin;
        const int TileDrops = 128;
        _workers.For((users.Drops + TileDrops - 1) / TileDrops, (worker, tile) =>
        {
            for (
                int first = tile * TileDrops;
                first < Math.Min(users.Drops, (tile + 1) * TileDrops);
                first += Simd.Width
            )
            {
                worker.Drops.Load(users, first);
                worker.Kernel.Channel(worker.Drops[0], layout.Positions, worker.Channel);
                fixed (Complex* target = channels[first])
                {
                    Tile.Store(
                        worker.Channel,
                        Math.Min(Simd.Width, users.Drops - first),
                        users.Users,
                        layout.Waveguides,
                        false,
                        1,
                        target
                    );
                }
            }
        });
        if (_scenario.Users.Varying)
        {
            Attendance.Silence(users, channels);
        }
    }

    /// <summary>
    /// What the transmitter knows of the channels: the MMSE estimate ĥ = (1 − ε)·h + √(ε(1 − ε)·‖h‖²/N)·z for each user, with
    /// z standard complex Gaussian and ε the scenario's CSI error. With perfect CSI it is the same batch.
    /// </summary>
    public ChannelBatch Estimate(ChannelBatch channels) => Estimate(channels, _scenario.CsiError);

    internal static ChannelBatch Estimate(ChannelBatch channels, double error)
    {
        if (error == 0)
        {
            return channels;
        }

        ChannelBatch estimates = new(channels.Drops, channels.Users, channels.Waveguides) { Origin = channels.Origin };
        for (int drop = 0; drop < channels.Drops; drop++)
        {
            Rng rng = new(Rng.Key(channels.Origin.Key, RandomStream.CsiEstimate), channels.Origin.First + drop);
            Estimate(channels[drop], channels.Waveguides, error, ref rng, estimates[drop]);
        }

        return estimates;
    }

    internal static void Estimate(
        ReadOnlySpan<Complex> channel,
        int waveguides,
        double error,
        ref Rng rng,
        Span<Complex> estimate
    )
    {
        for (int row = 0; row < channel.Length; row += waveguides)
        {
            double power = 0;
            foreach (Complex h in channel.Slice(row, waveguides))
            {
                power += h.Real * h.Real + h.Imaginary * h.Imaginary;
            }

            double spread = Math.Sqrt(error * (1 - error) * power / waveguides / 2);
            for (int i = row; i < row + waveguides; i++)
            {
                (double re, double im) = rng.NormalPair();
                estimate[i] = (1 - error) * channel[i] + spread * new Complex(re, im);
            }
        }
    }

    private sealed class Worker
    {
        public Worker(Scenario scenario)
        {
            Kernel = new(scenario, 1);
            Drops = new(Kernel, 1);
            Channel = new(scenario.Users.Count * scenario.Waveguides.Count);
        }

        public ChannelKernel Kernel { get; }

        public DropBlocks Drops { get; }

        public Buffer<ComplexLane> Channel { get; }
    }
}
