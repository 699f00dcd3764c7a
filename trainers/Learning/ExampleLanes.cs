using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Trainers;

/// <summary>What other choices of users would have given.</summary>
/// <param name="Changes">
/// [choice, K, B]: 1 where a choice adds a user to the network's, and −1 where it takes one away.
/// </param>
/// <param name="Gains">[choice, 1, B]: its true sum rate less that of the network's choice.</param>
/// <param name="Teacher">[K, 1, B]: 1 for the users whom greedy removal serves.</param>
/// <param name="Scale">[1, 1, B]: greedy removal's rate.</param>
internal sealed record Alternatives(Tensor Changes, Tensor Gains, Tensor Teacher, Tensor Scale);

/// <summary>
/// The parts of a training step that run on the SIMD kernels: the features, the rate with its slopes, and the gate's
/// targets.
/// </summary>
internal sealed unsafe class ExampleLanes
{
    /// <summary>
    /// One true channel says little about which choice is better on average, so an estimate is scored on this many.
    /// </summary>
    private const int PlausibleChannels = 12;

    /// <summary>Keeps the division by a drop's rate finite.</summary>
    private const double LeastScale = 1e-3;

    private readonly Problem _problem;
    private readonly Buffer<ComplexLane> _true;
    private readonly Buffer<ComplexLane> _known;
    private readonly Buffer<ComplexLane> _w;
    private readonly Buffer<ComplexLane> _plausible;
    private readonly Buffer<Lane> _served;
    private readonly Buffer<Lane> _chosen;
    private readonly Buffer<Lane> _shares;
    private readonly Buffer<Lane> _duals;
    private readonly KdlFeatures _features;
    private readonly UserSelector _selector;
    private readonly RzfKernel _rzf;
    private readonly ReceivedSignals _signals;
    private readonly int _drops;
    private Rng _rng;

    public ExampleLanes(Example example)
    {
        _drops = example.Channels.Rows;
        _problem = new(example.Channels.Users, example.Channels.Waveguides, example.Link);
        _true = new(Blocks(_drops) * _problem.Entries);
        _known = new(Blocks(_drops) * _problem.Entries);
        _w = new(_problem.Entries);
        _served = new(_problem.Users);
        _chosen = new(_problem.Users);
        _shares = new(_problem.Users);
        _duals = new(_problem.Users);
        _features = new(_problem);
        _selector = new(_problem);
        _rzf = new(_problem);
        _signals = new(_problem);
        _plausible = new((example.CsiError > 0 ? PlausibleChannels : 1) * _problem.Entries);
        _rng = new(example.Channels.Origin.Key, (long)RandomStream.PlausibleChannels);
        fixed (
            Complex* h = example.Channels.Values,
                known = example.Known.Values
        )
        {
            Tile.Load(h, _drops, _problem.Entries, 1, _true);
            Tile.Load(known, _drops, _problem.Entries, 1, _known);
        }
    }

    /// <summary>Tokens [K, features, B], pairs [K, K, features, B] and leakage [K, 1, B].</summary>
    public (Tensor Tokens, Tensor Pairs, Tensor Leakage) Features()
    {
        int users = _problem.Users;
        int padded = Blocks(_drops) * Width;
        float[] tokens = new float[users * KdlInputs.PerUser * padded];
        float[] pairs = new float[users * users * KdlInputs.PerPair * padded];
        double[] leakage = new double[users * _drops];
        fixed (
            float* t = tokens,
                p = pairs
        )
        {
            for (int block = 0; block < Blocks(_drops); block++)
            {
                ComplexLane* h = _known.Pointer + block * _problem.Entries;
                Lane* leak = _problem.Leakage(h);
                _features.Compute(h, leak, t + block * Width, p + block * Width, padded);
                for (int k = 0; k < users; k++)
                {
                    Put(leakage, k, block, leak[k]);
                }
            }
        }

        Tensor Trim(TorchTensor features) => new TorchTensor(features.Value.narrow(-1, 0, _drops).contiguous());
        return (
            Trim(TorchTensor.From(tokens, users, KdlInputs.PerUser, padded)),
            Trim(TorchTensor.From(pairs, users, users, KdlInputs.PerPair, padded)),
            TorchTensor.From(leakage, users, 1, _drops)
        );
    }

    /// <summary>
    /// The sum rates [1, 1, B] of the KKT beamformers for these duals and powers [K, 2, B], and their slopes in both.
    /// </summary>
    public (double[] Rates, Tensor Slopes) RateAndSlopes(double[] dualsAndPowers)
    {
        int users = _problem.Users;
        KktSlopes kkt = new(_problem);
        double[] rates = new double[_drops];
        double[] slopes = new double[dualsAndPowers.Length];
        for (int block = 0; block < Blocks(_drops); block++)
        {
            for (int k = 0; k < users; k++)
            {
                _duals.Pointer[k] = Take(dualsAndPowers, 2 * k, block);
                _shares.Pointer[k] = Take(dualsAndPowers, 2 * k + 1, block);
            }

            int first = block * _problem.Entries;
            Put(rates, 0, block, kkt.Compute(_known.Pointer + first, _true.Pointer + first, _duals, _shares));
            for (int k = 0; k < users; k++)
            {
                Put(slopes, 2 * k, block, kkt.OfDuals.Pointer[k]);
                Put(slopes, 2 * k + 1, block, kkt.OfPowers.Pointer[k]);
            }
        }

        return (rates, TorchTensor.From(slopes, users, 2, _drops));
    }

    /// <summary>
    /// Tries other sets of users in place of the network's, given its duals and powers [K, 2, B]: each user switched;
    /// everyone; the strongest alone; and greedy removal's choice. The last three reach across the valleys that single
    /// switches cannot cross.
    /// </summary>
    [MethodImpl(Hot)]
    public Alternatives TryAlternatives(double[] dualsAndPowers)
    {
        int users = _problem.Users;
        int choices = users + 3;
        double[] changes = new double[choices * users * _drops];
        double[] gains = new double[choices * _drops];
        double[] teacher = new double[users * _drops];
        double[] scale = new double[_drops];
        for (int block = 0; block < Blocks(_drops); block++)
        {
            Lane greedyRate = _selector.Choose(_known.Pointer + block * _problem.Entries);
            Put(scale, 0, block, Max(greedyRate, All(LeastScale)));
            for (int k = 0; k < users; k++)
            {
                Put(teacher, k, block, _selector.Served.Pointer[k] & Lane.One);
            }

            ServeNetworksChoice(dualsAndPowers, block);
            DrawPlausible(block);
            Lane ownRate = Rate(block);
            for (int choice = 0; choice < choices; choice++)
            {
                ServeOtherChoice(choice);
                Put(gains, choice, block, Rate(block) - ownRate);
                for (int k = 0; k < users; k++)
                {
                    Put(
                        changes,
                        choice * users + k,
                        block,
                        (_served.Pointer[k] & Lane.One) - (_chosen.Pointer[k] & Lane.One)
                    );
                }
            }
        }

        return new(
            TorchTensor.From(changes, choices, users, _drops),
            TorchTensor.From(gains, choices, 1, _drops),
            TorchTensor.From(teacher, users, 1, _drops),
            TorchTensor.From(scale, 1, 1, _drops)
        );
    }

    /// <summary>The network serves the users whose duals are above zero.</summary>
    [MethodImpl(Hot)]
    private void ServeNetworksChoice(double[] dualsAndPowers, int block)
    {
        for (int k = 0; k < _problem.Users; k++)
        {
            _chosen.Pointer[k] = Above(Take(dualsAndPowers, 2 * k, block), Lane.Zero);
        }

        _chosen.Span.CopyTo(_served.Span);
    }

    /// <summary>
    /// The first K choices each switch one user. Then come everyone, the strongest alone, and greedy removal's.
    /// </summary>
    [MethodImpl(Hot)]
    private void ServeOtherChoice(int choice)
    {
        switch (choice - _problem.Users)
        {
            case < 0:
                _chosen.Span.CopyTo(_served.Span);
                _served.Pointer[choice] = ~_chosen.Pointer[choice];
                break;
            case 0:
                _served.Span.Fill(Lane.AllBitsSet);
                break;
            case 1:
                _selector.Strongest(_served);
                break;
            default:
                _selector.Served.Span.CopyTo(_served.Span);
                break;
        }
    }

    /// <summary>
    /// The true channel, then others that could have given the same estimate: it plus an error of the leakage's
    /// variance.
    /// </summary>
    [MethodImpl(Hot)]
    private void DrawPlausible(int block)
    {
        ComplexLane* known = _known.Pointer + block * _problem.Entries;
        Lane* leakage = _problem.Leakage(known);
        _true.Span.Slice(block * _problem.Entries, _problem.Entries).CopyTo(_plausible.Span);
        for (int i = _problem.Entries; i < _plausible.Length; i++)
        {
            double* error = (double*)(_plausible.Pointer + i);
            for (int lane = 0; lane < Width; lane++)
            {
                (error[lane], error[Width + lane]) = _rng.NormalPair();
            }

            int entry = i % _problem.Entries;
            _plausible.Pointer[i] = known[entry]
                .Plus(_plausible.Pointer[i], Sqrt(leakage[entry / _problem.Waveguides] * 0.5));
        }
    }

    /// <summary>
    /// The mean sum rate on those channels of RZF on the estimate, for the users in <see cref="_served"/>.
    /// </summary>
    [MethodImpl(Hot)]
    private Lane Rate(int block)
    {
        ComplexLane* known = _known.Pointer + block * _problem.Entries;
        _problem.Share(_served, _shares);
        _rzf.Rzf(known, _shares, _problem.Leakage(known), _w);
        Lane sum = Lane.Zero;
        for (int first = 0; first < _plausible.Length; first += _problem.Entries)
        {
            _signals.Measure(_plausible.Pointer + first, _w);
            sum += _signals.SumRate(_problem.Weights);
        }

        return sum * ((double)_problem.Entries / _plausible.Length);
    }

    /// <summary>Spare lanes repeat the last drop.</summary>
    [MethodImpl(Hot)]
    private Lane Take(double[] source, int row, int block)
    {
        Lane values = default;
        for (int lane = 0; lane < Width; lane++)
        {
            ((double*)&values)[lane] = source[row * _drops + Math.Min(_drops - 1, block * Width + lane)];
        }

        return values;
    }

    [MethodImpl(Hot)]
    private void Put(double[] target, int row, int block, Lane values)
    {
        for (int lane = 0; lane < Math.Min(Width, _drops - block * Width); lane++)
        {
            target[row * _drops + block * Width + lane] = values[lane];
        }
    }
}
