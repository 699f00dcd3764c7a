using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// A quick, smooth lower bound on the fair geometric mean, for searches. Users share the time in fixed groups, in
/// the order of their numbers, and each group has time in proportion to its size.
/// </summary>
internal sealed unsafe class RoundRobinRate : RateKernel
{
    private readonly Problem _problem;
    private readonly (int First, int Size, UserSelector Judge)[] _groups;
    private readonly Buffer<Lane> _everyone;
    private readonly Buffer<Lane> _rates;
    private readonly Buffer<Lane> _weights;

    public RoundRobinRate(Problem problem)
    {
        // A scheduler picks users who suit each other. A group that is not picked fares alike with one user fewer.
        (int users, int waveguides) = (problem.Users, problem.Waveguides);
        int size = users > waveguides && waveguides > 2 ? waveguides - 1 : waveguides;
        _problem = problem;
        _groups =
        [
            .. Enumerable
                .Range(0, users)
                .Chunk(size)
                .Select(group =>
                    (group[0], group.Length, new UserSelector(new(group.Length, waveguides, problem.Link)))
                ),
        ];
        _everyone = new(size);
        _everyone.Span.Fill(Lane.AllBitsSet);
        _rates = new(users);
        _weights = new(users);
    }

    [MethodImpl(Hot)]
    public override Lane Value(ComplexLane* h)
    {
        foreach ((int first, int size, UserSelector selector) in _groups)
        {
            selector.See(h + first * _problem.Waveguides);
            selector.Rate(_everyone);
            for (int k = 0; k < size; k++)
            {
                _rates.Pointer[first + k] = selector.RateOf(k) * size / _problem.Users;
            }
        }

        return FairRule.Instance.OnLanes(_problem, _rates, _weights);
    }

    [MethodImpl(Hot)]
    public override void Gradient(ComplexLane* h, ComplexLane* gradient)
    {
        foreach ((int first, int size, UserSelector selector) in _groups)
        {
            int offset = first * _problem.Waveguides;
            selector.Gradient(h + offset, _weights.Pointer + first, gradient + offset, ..);
            KktSolver.Scale(gradient + offset, size * _problem.Waveguides, All((double)size / _problem.Users));
        }
    }
}
