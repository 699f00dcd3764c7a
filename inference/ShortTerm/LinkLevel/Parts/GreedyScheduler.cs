using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// Greedy user selection (Dimić and Sidiropoulos, 2005). On each subcarrier, it adds the user who most raises
/// Σ weight_k·rate(SINR_k) under the beams of a <see cref="RobustPrecoder"/>, until none does or there are N.
/// With link adaptation, it chooses again without those whose block would be under the lowest rate.
/// </summary>
public sealed unsafe class GreedyScheduler(CellConfig cell) : IScheduler, IMemoryless
{
    private readonly int _users = cell.Shape.Users;
    private readonly bool _hasOwnGroups = cell.Carrier.HasOwnGroups;
    private readonly RateModel _model = cell.Link.RateModel;
    private readonly Streams _streams = new(Streams.CountFor(cell.Shape), cell.Shape.Antennas, cell.Link.RateModel);
    private readonly Buffer<ComplexLane> _h = new(cell.Shape.Entries);
    private readonly Buffer<Lane> _variances = new(cell.Shape.Entries);
    private readonly Buffer<Lane> _isServed = new(cell.Shape.Users);

    /// <summary>
    /// Users are chosen as if their SINRs were lower by this factor, which is 4 dB. That leaves room for errors, and
    /// tells apart sets of users who would all reach the modem's top rate.
    /// </summary>
    public double SinrBackOff { get; init; } = 2.5;

    /// <inheritdoc/>
    public void ChooseUsers(InstantForecast forecast, Schedule schedule)
    {
        double[] weights = [.. forecast.Weights];
        for (int k = 0; forecast.Margins is not null && k < _users; k++)
        {
            weights[k] = CanBeSentAlone(forecast, k) ? weights[k] : 0;
        }

        Lane[] chosen = new Lane[Packs(forecast.Rows) * _streams.Count]; // [pack, stream]
        (double Bits, int Groups)[] blocks = new (double, int)[_users];
        double RateOf((double Bits, int Groups) block) =>
            block.Bits / (_hasOwnGroups ? Math.Max(1, block.Groups) : forecast.Rows);
        do
        {
            Array.Clear(blocks);
            for (int row = 0; row < forecast.Rows; row += Width)
            {
                forecast.Load(row, _h, _variances);
                AddUsers(weights);
                _streams.Users.Span.CopyTo(chosen.AsSpan(row / Width * _streams.Count));
                AddToBlocks(forecast, row, blocks);
            }
        } while (LeaveOutUnsent(Array.ConvertAll(blocks, RateOf), weights));

        for (int i = 0; i < chosen.Length; i++)
        {
            schedule.Add(i / _streams.Count * Width, chosen[i]);
        }

        GC.KeepAlive(this);
    }

    /// <summary>
    /// Takes the weight from the worse half of those who were chosen but would be sent nothing, since their share may
    /// lift the rest to the lowest rate. Returns whether there were any.
    /// </summary>
    private static bool LeaveOutUnsent(double[] blockRates, double[] weights)
    {
        static bool IsUnsent(double rate) => rate > 0 && rate < McsTable.Lowest;
        if (!Array.Exists(blockRates, IsUnsent))
        {
            return false;
        }

        int[] unsent = [.. Enumerable.Range(0, weights.Length).Where(k => IsUnsent(blockRates[k]))];
        foreach (int k in unsent.OrderBy(k => blockRates[k]).Take((unsent.Length + 1) / 2))
        {
            weights[k] = 0;
        }

        return true;
    }

    private bool CanBeSentAlone(InstantForecast forecast, int k)
    {
        double blockRate = 0;
        for (int row = 0; row < forecast.Rows && blockRate < McsTable.Lowest; row++)
        {
            double rate = _model.Rate(forecast.SinrAlone(row, k) / forecast.Margins![k]);
            blockRate = _hasOwnGroups ? rate : blockRate + rate / forecast.Rows;
        }

        return blockRate >= McsTable.Lowest;
    }

    /// <summary>
    /// With link adaptation: adds what the streams of a pack bring to the rates of their users' blocks.
    /// </summary>
    [MethodImpl(Hot)]
    private void AddToBlocks(InstantForecast forecast, int firstRow, (double Bits, int Groups)[] blocks)
    {
        if (forecast.Margins is not { } margins)
        {
            return;
        }

        _streams.SharePower(_streams.Count);
        RobustBeams beams = _streams.MakeBeams(_streams.Count);
        int lanes = Math.Min(Width, forecast.Rows - firstRow);
        for (int stream = 0; stream < _streams.Count; stream++)
        {
            double* users = (double*)(_streams.Users.Pointer + stream);
            Lane margin = Lane.One;
            for (int lane = 0; lane < lanes; lane++)
            {
                ((double*)&margin)[lane] = margins[Math.Max(0, (int)users[lane])];
            }

            Lane rates = _model.Rate(beams.GuardedSinr(stream) / margin);
            for (int lane = 0; lane < lanes; lane++)
            {
                if (users[lane] != Streams.Nobody)
                {
                    ref (double Bits, int Groups) block = ref blocks[(int)users[lane]];
                    block = (block.Bits + ((double*)&rates)[lane], block.Groups + 1);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddUsers(ReadOnlySpan<double> weights)
    {
        _streams.ClearFrom(0);
        _isServed.Span.Clear();
        Lane best = Lane.Zero;
        Lane isGrowing = Lane.AllBitsSet;
        for (int stream = 0; stream < _streams.Count && Any(isGrowing); stream++)
        {
            // Try each user on the next stream.
            Lane choice = All(Streams.Nobody);
            for (int k = 0; k < _users; k++)
            {
                Lane isOpen = isGrowing & ~_isServed.Pointer[k];
                if (weights[k] > 0 && Any(isOpen))
                {
                    _streams.Assign(stream, k, Lane.AllBitsSet, _h, _variances, weights[k]);
                    Lane rate = WeightedRate(stream + 1);
                    Lane isBetter = Above(rate, best) & isOpen;
                    (choice, best) = (Pick(isBetter, All(k), choice), Pick(isBetter, rate, best));
                }
            }

            // Give it to each subcarrier's best.
            _streams.ClearFrom(stream);
            for (int k = 0; k < _users; k++)
            {
                Lane isChosen = Same(choice, All(k));
                _streams.Assign(stream, k, isChosen, _h, _variances, weights[k]);
                _isServed.Pointer[k] |= isChosen;
            }

            isGrowing = _streams.IsUsed(stream);
        }
    }

    /// <summary>Σ weight·rate of the first streams.</summary>
    [MethodImpl(Hot)]
    private Lane WeightedRate(int streams)
    {
        _streams.SharePower(streams);
        RobustBeams beams = _streams.MakeBeams(streams);

        Lane sum = Lane.Zero;
        for (int stream = 0; stream < streams; stream++)
        {
            Lane sinr = beams.GuardedSinr(stream, SinrBackOff);
            sum = Fma(_streams.Weights.Pointer[stream], _model.Rate(sinr), sum);
        }

        return sum;
    }
}
