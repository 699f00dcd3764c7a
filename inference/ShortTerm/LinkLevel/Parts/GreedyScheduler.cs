using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// Greedy user selection (Dimić and Sidiropoulos, 2005). On each subcarrier, it adds the user who most raises
/// Σ weight_k·rate(SINR_k) under the beams of a <see cref="RobustPrecoder"/>, until none does or there are N.
/// </summary>
public sealed unsafe class GreedyScheduler(CellConfig cell) : IScheduler, IMemoryless
{
    private readonly int _users = cell.Shape.Users;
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
        for (int row = 0; row < forecast.Rows; row += Width)
        {
            forecast.Load(row, _h, _variances);
            AddUsers(forecast.Weights);
            foreach (Lane users in _streams.Users.Span)
            {
                schedule.Add(row, users);
            }
        }

        GC.KeepAlive(this);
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
