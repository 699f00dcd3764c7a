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

/// <summary>The targets of KDL's gate: the rates of other sets of users than the network's.</summary>
internal sealed unsafe class AlternativeUsers(KdlBatch batch)
{
    /// <summary>
    /// One true channel says little about which choice is better on average, so an estimate is scored on this many.
    /// </summary>
    private const int PlausibleChannels = 12;

    /// <summary>Keeps the division by a drop's rate finite.</summary>
    private const double LeastScale = 1e-3;

    private readonly Problem _problem = batch.Problem;
    private readonly Buffer<ComplexLane> _w = new(batch.Problem.Entries);
    private readonly Buffer<ComplexLane> _plausible = new(
        (batch.Problem.HasLeakage ? PlausibleChannels : 1) * batch.Problem.Entries
    );
    private readonly Buffer<Lane> _served = new(batch.Problem.Users);
    private readonly Buffer<Lane> _chosen = new(batch.Problem.Users);
    private readonly Buffer<Lane> _shares = new(batch.Problem.Users);
    private readonly UserSelector _selector = new(batch.Problem);
    private readonly RzfKernel _rzf = new(batch.Problem);
    private readonly ReceivedSignals _signals = new(batch.Problem);
    private Rng _rng = new(batch.Key, (long)RandomStream.PlausibleChannels);

    /// <summary>
    /// Tries other sets of users in place of the network's, given its duals and powers [K, 2, B]: each user switched;
    /// everyone; the strongest alone; and greedy removal's choice. The last three reach across the valleys that single
    /// switches cannot cross.
    /// </summary>
    [MethodImpl(Hot)]
    public Alternatives Try(double[] dualsAndPowers)
    {
        int users = _problem.Users;
        int choices = users + 3;
        double[] changes = new double[choices * users * batch.Drops];
        double[] gains = new double[choices * batch.Drops];
        double[] teacher = new double[users * batch.Drops];
        double[] scale = new double[batch.Drops];
        for (int pack = 0; pack < Packs(batch.Drops); pack++)
        {
            Lane greedyRate = _selector.Choose(batch.Known.Pointer + pack * _problem.Entries);
            batch.Put(scale, 0, pack, Max(greedyRate, All(LeastScale)));
            for (int k = 0; k < users; k++)
            {
                batch.Put(teacher, k, pack, _selector.Served.Pointer[k] & Lane.One);
            }

            ServeNetworksChoice(dualsAndPowers, pack);
            DrawPlausible(pack);
            Lane ownRate = Rate(pack);
            for (int choice = 0; choice < choices; choice++)
            {
                ServeOtherChoice(choice);
                batch.Put(gains, choice, pack, Rate(pack) - ownRate);
                for (int k = 0; k < users; k++)
                {
                    batch.Put(
                        changes,
                        choice * users + k,
                        pack,
                        (_served.Pointer[k] & Lane.One) - (_chosen.Pointer[k] & Lane.One)
                    );
                }
            }
        }

        return new(
            TorchTensor.From(changes, choices, users, batch.Drops),
            TorchTensor.From(gains, choices, 1, batch.Drops),
            TorchTensor.From(teacher, users, 1, batch.Drops),
            TorchTensor.From(scale, 1, 1, batch.Drops)
        );
    }

    /// <summary>The network serves the users whose duals are above zero.</summary>
    [MethodImpl(Hot)]
    private void ServeNetworksChoice(double[] dualsAndPowers, int pack)
    {
        for (int k = 0; k < _problem.Users; k++)
        {
            _chosen.Pointer[k] = Above(batch.Take(dualsAndPowers, 2 * k, pack), Lane.Zero);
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
    private void DrawPlausible(int pack)
    {
        ComplexLane* known = batch.Known.Pointer + pack * _problem.Entries;
        Lane* leakage = _problem.Leakage(known);
        batch.Truth.Span.Slice(pack * _problem.Entries, _problem.Entries).CopyTo(_plausible.Span);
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
    private Lane Rate(int pack)
    {
        ComplexLane* known = batch.Known.Pointer + pack * _problem.Entries;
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
}
