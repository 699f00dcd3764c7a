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
    private readonly int _subcarriers;
    private readonly Workers<Worker> _workers;
    private readonly SoleUse _use = new(nameof(ChannelModel));

    /// <summary>Creates the model of a scenario.</summary>
    /// <param name="scenario">The room and its hardware.</param>
    /// <param name="threads">How many threads share a batch; 0 for every core.</param>
    public ChannelModel(Scenario scenario, int threads = 0)
        : this(scenario, threads, scenario.Subcarriers) { }

    private ChannelModel(Scenario scenario, int threads, int subcarriers)
    {
        _subcarriers = subcarriers;
        _scenario = scenario.Validate();
        _workers = new(threads, () => new(scenario));
    }

    internal Scenario Scenario => _scenario;

    /// <summary>
    /// The channels of these users, [drop, user, waveguide], or [drop, subcarrier, user, waveguide] in a band that has
    /// several.
    /// </summary>
    public ChannelBatch Compute(Layout layout, UserBatch users)
    {
        ChannelBatch channels = CreateBatch(users);
        Compute(layout, users, channels);
        return channels;
    }

    /// <summary>The same, into an existing batch.</summary>
    public void Compute(Layout layout, UserBatch users, ChannelBatch channels)
    {
        layout.RequireFits(_scenario);
        Compute(users, channels, (worker, _) =>
            worker.Kernel.Channel(worker.Drops[0], layout.Positions, worker.Channel)
        );
    }

    /// <summary>
    /// The channels of these users, with each drop under its own layout, or each user under that of its slot.
    /// </summary>
    public ChannelBatch ComputeEach(LayoutBatch layouts, UserBatch users)
    {
        layouts.LayoutOf(0).RequireFits(_scenario);
        if (layouts.Slots != 1 && (layouts.Slots != users.Users || _scenario.Access != Access.Tdma))
        {
            throw new InputException($"{layouts.Slots} slots in a drop need as many users, and TDMA");
        }

        if (layouts.Drops != users.Drops * layouts.Slots)
        {
            throw new InputException($"there are {layouts.Drops} layouts for {users.Drops} drops of users");
        }

        ChannelBatch channels = CreateBatch(users);
        ComputeEach(layouts, users, channels);
        return channels;
    }

    /// <summary>
    /// What the transmitter knows of the channels: the MMSE estimate ĥ = (1 − ε)·h + √(ε(1 − ε)·‖h‖²/N)·z for each
    /// user, with z standard complex Gaussian and ε the scenario's CSI error. With perfect CSI it is the same batch.
    /// </summary>
    public ChannelBatch Estimate(ChannelBatch channels) => Estimate(channels, _scenario.CsiError);

    /// <summary>The same, into an existing batch, for layouts that are known to fit.</summary>
    internal void ComputeEach(LayoutBatch layouts, UserBatch users, ChannelBatch channels) =>
        Compute(users, channels, (worker, first) => worker.ComputeEach(layouts, first));

    /// <summary>
    /// A model that gives each drop one subcarrier, at random: a fair sample, for searches and training.
    /// </summary>
    internal static ChannelModel Sampling(Scenario scenario, int threads) => new(scenario, threads, subcarriers: 1);

    /// <summary>
    /// Room for these users' channels: the batch that is kept, cut to their number, or else a new one.
    /// </summary>
    internal ChannelBatch CreateBatch(UserBatch users, ChannelBatch? kept = null)
    {
        int rows = users.Drops * _subcarriers;
        ChannelBatch channels = kept
            ?? new(rows, users.Users, _scenario.Waveguides.Count) { Subcarriers = _subcarriers };
        channels.Shrink(rows);
        channels.Origin = OriginOf(users);
        return channels;
    }

    internal static ChannelBatch Estimate(ChannelBatch channels, double error)
    {
        if (error == 0)
        {
            return channels;
        }

        ChannelBatch estimates = new(channels.Drops, channels.Users, channels.Waveguides)
        {
            Origin = channels.Origin,
            Subcarriers = channels.Subcarriers,
        };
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

    private DropOrigin OriginOf(UserBatch users) => users.Origin with { First = users.Origin.First * _subcarriers };

    /// <summary>
    /// Has <paramref name="block"/> fill a worker's channel for the drops from each number on, once they are loaded.
    /// </summary>
    private void Compute(UserBatch users, ChannelBatch channels, Action<Worker, int> block)
    {
        const int TileDrops = 128;
        int waveguides = _scenario.Waveguides.Count;
        ArgumentOutOfRangeException.ThrowIfNotEqual(users.Users, _scenario.Users.Count);
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            (channels.Drops, channels.Users, channels.Waveguides),
            (users.Drops * _subcarriers, users.Users, waveguides)
        );
        users.RequireBelow(_scenario.Waveguides.Height, file: null);
        using SoleUse.Scope scope = _use.Enter();
        channels.Origin = OriginOf(users);
        _workers.For((users.Drops + TileDrops - 1) / TileDrops, (worker, tile) =>
        {
            int end = Math.Min(users.Drops, (tile + 1) * TileDrops);
            for (int first = tile * TileDrops; first < end; first += Simd.Width)
            {
                worker.Drops.Load(users, first);
                int drops = Math.Min(Simd.Width, end - first);
                if (_subcarriers == 1)
                {
                    block(worker, first);
                    worker.Store(drops, channels.Values[(first * users.Users * waveguides)..]);
                    continue;
                }

                for (int subcarrier = 0; subcarrier < _subcarriers; subcarrier++)
                {
                    worker.Kernel.Subcarrier!.Tune(worker.Drops[0], subcarrier);
                    block(worker, first);
                    worker.StoreApart(drops, channels, first * _subcarriers + subcarrier, _subcarriers);
                }
            }
        });
        if (_scenario.Users.Varying)
        {
            Attendance.Silence(users, channels);
        }
    }

    private sealed class Worker
    {
        private readonly Buffer<Lane> _positions;
        private Complex[]? _block;
        private Buffer<ComplexLane>? _inSlot;

        public Worker(Scenario scenario)
        {
            Kernel = new(scenario, 1);
            Drops = new(Kernel, 1);
            _positions = new(scenario.Waveguides.Antennas);
            Channel = new(scenario.Users.Count * scenario.Waveguides.Count);
        }

        public ChannelKernel Kernel { get; }

        public DropBlocks Drops { get; }

        public Buffer<ComplexLane> Channel { get; }

        public void Store(int drops, Span<Complex> channels)
        {
            fixed (Complex* target = channels)
            {
                Tile.Store(Channel, drops, Kernel.Users, Kernel.Waveguides, transpose: false, 1, target);
            }
        }

        /// <summary>Stores the lanes in rows that are a step apart.</summary>
        public void StoreApart(int drops, ChannelBatch channels, int firstRow, int step)
        {
            Store(drops, _block ??= new Complex[Simd.Width * Channel.Length]);
            for (int drop = 0; drop < drops; drop++)
            {
                _block.AsSpan(drop * Channel.Length, Channel.Length).CopyTo(channels[firstRow + drop * step]);
            }
        }

        public void ComputeEach(LayoutBatch layouts, int first)
        {
            if (layouts.Slots == 1)
            {
                ComputeSlot(layouts, first, slot: 0, Channel);
                return;
            }

            _inSlot ??= new(Channel.Length);
            for (int k = 0; k < layouts.Slots; k++)
            {
                ComputeSlot(layouts, first, slot: k, _inSlot);
                Range row = (k * layouts.Waveguides)..((k + 1) * layouts.Waveguides);
                _inSlot.Span[row].CopyTo(Channel.Span[row]);
            }
        }

        /// <summary>Spare lanes repeat the last layout.</summary>
        private void ComputeSlot(LayoutBatch layouts, int first, int slot, ComplexLane* h)
        {
            for (int n = 0; n < layouts.Waveguides; n++)
            {
                for (int lane = 0; lane < Simd.Width; lane++)
                {
                    int drop = Math.Min(first + lane, layouts.Drops / layouts.Slots - 1);
                    Span<double> layout = layouts[drop * layouts.Slots + slot];
                    for (int l = 0; l < layouts.Antennas; l++)
                    {
                        ((double*)(_positions.Pointer + l))[lane] = layout[n * layouts.Antennas + l];
                    }
                }

                Kernel.Column(Drops[0], n, _positions, h);
            }
        }
    }
}
