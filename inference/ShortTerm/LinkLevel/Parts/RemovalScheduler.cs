using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.LinkLevel.Parts;

/// <summary>
/// The scheduler for the sum rate with no link adaptation. Users are removed one by one, and the set with the highest
/// expected rate under <see cref="RobustBeams"/> is served.
/// </summary>
internal sealed unsafe class RemovalScheduler(CellConfig cell) : IScheduler, IMemoryless
{
    /// <summary>While K − N is over this, the weakest user is removed without trying each.</summary>
    public const int MostSpare = 2;

    private readonly int _users = cell.Shape.Users;
    private readonly Problem _problem = new(cell.Shape.Users, cell.Shape.Antennas, cell.Link);
    private readonly RobustBeams _beams = new(cell.Shape.Users, cell.Shape.Antennas, cell.Link.RateModel);
    private readonly Buffer<ComplexLane> _h = new(cell.Shape.Entries);
    private readonly Buffer<Lane> _variances = new(cell.Shape.Entries);
    private readonly Buffer<Lane> _shares = new(cell.Shape.Users);

    // Masks, [user]: the set that is being tried, and the best so far.
    private readonly Buffer<Lane> _served = new(cell.Shape.Users);
    private readonly Buffer<Lane> _bestSet = new(cell.Shape.Users);
    private Lane _bestRate;

    public void ChooseUsers(InstantForecast forecast, Schedule schedule)
    {
        for (int row = 0; row < forecast.Rows; row += Width)
        {
            forecast.Load(row, _h, _variances);
            RemoveUsers();
            for (int k = 0; k < _users; k++)
            {
                schedule.Add(row, Pick(_bestSet.Pointer[k], All(k), All(Streams.Nobody)));
            }
        }

        GC.KeepAlive(this);
    }

    [MethodImpl(Hot)]
    private void RemoveUsers()
    {
        _served.Span.Fill(Lane.AllBitsSet);
        _bestRate = All(-1);
        Try();
        for (int count = _users; count > 1; count--)
        {
            bool isCrowded = count > cell.Shape.Antennas + MostSpare;
            Lane leaver = Lane.Zero;
            Lane highest = All(double.MinValue);
            for (int k = 0; k < _users; k++)
            {
                Lane isServed = _served.Pointer[k];
                if (!Any(isServed))
                {
                    continue;
                }

                _served.Pointer[k] = Lane.Zero;
                Lane score = isCrowded ? -_problem.Weights.Pointer[k] * _beams.Expected.Rate(k) : Try();
                _served.Pointer[k] = isServed;
                Lane isHigher = Above(score, highest) & isServed;
                (leaver, highest) = (Pick(isHigher, All(k), leaver), Pick(isHigher, score, highest));
            }

            for (int k = 0; k < _users; k++)
            {
                _served.Pointer[k] &= ~Same(leaver, All(k));
            }

            if (isCrowded)
            {
                Try();
            }
        }
    }

    /// <summary>The expected weighted sum rate of the served users, who are kept if it is the best so far.</summary>
    [MethodImpl(Hot)]
    private Lane Try()
    {
        _problem.Share(_served, _shares);
        _beams.Solve(_h, _variances, duals: _shares, powers: _shares);

        // The rate follows the true SINR here, so what a user's own beam brings through its errors is signal too.
        for (int k = 0; k < _users; k++)
        {
            _beams.Expected.Signal.Pointer[k] += _beams.OwnErrors.Pointer[k];
        }

        Lane rate = _beams.Expected.SumRate(_problem.Weights);
        for (int k = 0; k < _users; k++)
        {
            _bestSet.Pointer[k] = Pick(Above(rate, _bestRate), _served.Pointer[k], _bestSet.Pointer[k]);
        }

        _bestRate = Max(_bestRate, rate);
        return rate;
    }
}
