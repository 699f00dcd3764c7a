using System.Numerics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// The channel from each waveguide to each user, with whatever effects the scenario turns on:
/// H[k,n] = Σ_l a/√L · 10^(−loss·x/20) · exp(−j·2π/λ·(r + n_eff·x)) / r. Use one instance from one thread at a time.
/// </summary>
// tests/Reference has the equation of each effect, and ChannelKernel computes them for eight drops at once.
public sealed unsafe class ChannelModel : IChannelSource
{
    private readonly Scenario _scenario;
    private readonly int _subcarriers;
    private readonly Workers<Worker> _workers;
    private readonly SingleThreadGuard _guard = new(nameof(ChannelModel));
    private ChannelBatch? _chunk;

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
        Fill(users, layout, channels);
        channels.ToPublicForm();
    }

    /// <summary>
    /// The channels of these users, with each drop under its own layout, or each user under that of its slot.
    /// </summary>
    public ChannelBatch ComputeEach(LayoutBatch layouts, UserBatch users)
    {
        layouts.LayoutOf(0).RequireFits(_scenario);
        ChannelBatch channels = CreateBatch(users);
        Fill(users, layouts, channels);
        return channels.ToPublicForm();
    }

    /// <summary>
    /// What the transmitter knows of the channels: the MMSE estimate ĥ = (1 − ε)·h + √(ε(1 − ε)·‖h‖²/N)·z for each
    /// user, with z standard complex Gaussian and ε the scenario's CSI error. With perfect CSI it is the same batch.
    /// </summary>
    public ChannelBatch Estimate(ChannelBatch channels) => _scenario.CsiModel.Estimate(channels);

    Observation IChannelSource.Observe(UserBatch users, IAntennaPositions antennas) =>
        _scenario.CsiModel.Observe(NextChunk(users, antennas));

    /// <summary>These users' channels, with a mask where people come and go. The next call overwrites them.</summary>
    internal ChannelBatch NextChunk(UserBatch users, IAntennaPositions antennas)
    {
        _chunk = CreateBatch(users, _chunk);
        Fill(users, antennas, _chunk);
        return _chunk;
    }

    /// <summary>Writes the channels into a batch, with a mask where people come and go.</summary>
    internal void Fill(UserBatch users, IAntennaPositions antennas, ChannelBatch channels)
    {
        if (antennas is Layout layout)
        {
            layout.RequireFits(_scenario);
            Compute(users, channels, (worker, _) =>
                worker.Kernel.Channel(worker.Drops[0], layout.Positions, worker.Channel)
            );
            return;
        }

        LayoutBatch layouts = (LayoutBatch)antennas;
        if (layouts.Slots != 1 && (layouts.Slots != users.Users || _scenario.Access != Access.Tdma))
        {
            throw new InputException($"{layouts.Slots} slots in a drop need as many users, and TDMA");
        }

        if (layouts.Rows != users.Drops * layouts.Slots)
        {
            throw new InputException($"there are {layouts.Rows} layouts for {users.Drops} drops of users");
        }

        Compute(users, channels, (worker, first) => worker.ComputeEach(layouts, first));
    }

    /// <summary>
    /// A model that gives each drop one subcarrier, at random: a fair sample, for searches and training.
    /// </summary>
    internal static ChannelModel Sampling(Scenario scenario, int threads) => new(scenario, threads, subcarriers: 1);

    /// <summary>
    /// Room for these users' channels: the batch that is kept, if it is large enough, or else a new one.
    /// </summary>
    internal ChannelBatch CreateBatch(UserBatch users, ChannelBatch? kept = null)
    {
        BatchAxes axes = new(users.Drops, _subcarriers);
        ChannelBatch channels =
            kept?.TryResize(axes.Rows) == true ? kept : new(axes, users.Users, _scenario.Waveguides.Count);

        channels.Origin = users.RandomOrigin;
        return channels;
    }

    /// <summary>
    /// Has <paramref name="pack"/> fill a worker's channel for the drops from each number on, once they are loaded.
    /// </summary>
    private void Compute(UserBatch users, ChannelBatch channels, Action<Worker, int> pack)
    {
        const int TileDrops = 128;
        int waveguides = _scenario.Waveguides.Count;
        ArgumentOutOfRangeException.ThrowIfNotEqual(users.Users, _scenario.Users.Count);
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            (channels.Rows, channels.Users, channels.Waveguides),
            (users.Drops * _subcarriers, users.Users, waveguides)
        );
        users.RequireBelow(_scenario.Waveguides.Height);
        using SingleThreadGuard.Scope scope = _guard.Enter();
        channels.Subcarriers = _subcarriers;
        channels.Origin = users.RandomOrigin;
        _workers.For((users.Drops + TileDrops - 1) / TileDrops, (worker, tile) =>
        {
            int end = Math.Min(users.Drops, (tile + 1) * TileDrops);
            for (int first = tile * TileDrops; first < end; first += Simd.Width)
            {
                worker.Drops.Load(users, first);
                int drops = Math.Min(Simd.Width, end - first);
                if (_subcarriers == 1)
                {
                    pack(worker, first);
                    worker.Store(drops, channels.Values[(first * users.Users * waveguides)..]);
                    continue;
                }

                for (int subcarrier = 0; subcarrier < _subcarriers; subcarrier++)
                {
                    worker.Subcarrier!.Tune(worker.Drops[0], subcarrier);
                    pack(worker, first);
                    worker.StoreOnSubcarrier(drops, channels, first, subcarrier);
                }
            }
        });
        _scenario.PresenceOf(users)?.ApplyTo(channels);
    }

    private sealed class Worker
    {
        private readonly Buffer<Lane> _positions;
        private Complex[]? _pack;
        private Buffer<ComplexLane>? _inSlot;

        public Worker(Scenario scenario)
        {
            Kernel = new(scenario, 1);
            Subcarrier = Kernel.Effects.OfType<Subcarrier>().SingleOrDefault();
            Drops = new(Kernel, 1);
            _positions = new(scenario.Waveguides.Antennas);
            Channel = new(scenario.Users.Count * scenario.Waveguides.Count);
        }

        public ChannelKernel Kernel { get; }

        public Subcarrier? Subcarrier { get; }

        public DropPacks Drops { get; }

        public Buffer<ComplexLane> Channel { get; }

        public void Store(int drops, Span<Complex> channels)
        {
            fixed (Complex* target = channels)
            {
                Tile.Store(Channel, drops, Kernel.Users, Kernel.Waveguides, transpose: false, 1, target);
            }
        }

        public void StoreOnSubcarrier(int drops, ChannelBatch channels, int firstDrop, int subcarrier)
        {
            BatchAxes axes = channels.Axes;
            Store(drops, _pack ??= new Complex[Simd.Width * Channel.Length]);
            for (int drop = 0; drop < drops; drop++)
            {
                _pack
                    .AsSpan(drop * Channel.Length, Channel.Length)
                    .CopyTo(channels[axes.Row(firstDrop + drop, subcarrier)]);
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
            BatchAxes axes = layouts.Axes;
            for (int n = 0; n < layouts.Waveguides; n++)
            {
                for (int lane = 0; lane < Simd.Width; lane++)
                {
                    int drop = Math.Min(first + lane, axes.Drops - 1);
                    Span<double> layout = layouts[axes.Row(drop, slot: slot)];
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
