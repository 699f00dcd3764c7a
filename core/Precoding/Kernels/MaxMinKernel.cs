using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// Max-min SINR by uplink-downlink duality (Schubert and Boche, 2004). Each round takes the MMSE beams for the
/// uplink powers, then the uplink powers that equalise the SINRs on those beams. The common SINR rises to the optimum
/// in a few rounds, and the downlink reaches it on the same beams.
/// </summary>
internal sealed unsafe class MaxMinKernel(Problem problem) : PackKernel(problem)
{
    private const int MaxRounds = 50;
    private const double Tolerance = 1e-11;
    private readonly ReceivedSignals _signals = new(problem);
    private readonly Buffer<Lane> _ones = new(problem.Users);
    private readonly Buffer<Lane> _duals = new(problem.Users);
    private readonly Buffer<Lane> _powers = new(problem.Users);
    private readonly Buffer<Lane> _coupling = new(problem.Users * problem.Users);
    private readonly Buffer<Lane> _squared = new(problem.Users * problem.Users);

    /// <summary>The optimal uplink powers of the last pack: the multipliers of the users' SINR constraints.</summary>
    public Buffer<Lane> UplinkPowers { get; } = new(problem.Users);

    [MethodImpl(Hot)]
    public override void Solve(ComplexLane* h, ComplexLane* w)
    {
        Lane* leakage = Problem.Leakage(h);
        Lane* uplink = UplinkPowers;
        Lane* powers = _powers;
        _ones.Span.Fill(Lane.One);
        Problem.EqualShares.Span.CopyTo(UplinkPowers.Span);
        Lane going = Lane.AllBitsSet;
        for (int round = 0; round < MaxRounds && Any(going); round++)
        {
            for (int k = 0; k < Problem.Users; k++)
            {
                _duals.Pointer[k] = uplink[k] / UplinkNoise(leakage);
            }

            Kkt.Solve(h, _duals, _ones, w);
            _signals.Measure(h, w);
            Equalise(leakage, uplink: true, powers);
            going &= Differ(powers, uplink);
            for (int k = 0; k < Problem.Users; k++)
            {
                uplink[k] = Pick(going, powers[k], uplink[k]);
            }
        }

        Equalise(leakage, uplink: false, powers);
        Kkt.SetPowers(w, powers);
    }

    /// <summary>Noise plus the leakage of all users but an average one: one matrix then serves every beam.</summary>
    [MethodImpl(Inline)]
    private Lane UplinkNoise(Lane* leakage)
    {
        Lane sum = Lane.Zero;
        for (int k = 0; k < Problem.Users; k++)
        {
            sum = Fma(UplinkPowers.Pointer[k], leakage[k], sum);
        }

        return Fma(sum, All(1 - 1.0 / Problem.Users), Lane.One);
    }

    [MethodImpl(Hot)]
    private Lane Differ(Lane* a, Lane* b)
    {
        Lane differ = Lane.Zero;
        for (int k = 0; k < Problem.Users; k++)
        {
            differ |= Above(Max(a[k] - b[k], b[k] - a[k]), b[k] * Tolerance);
        }

        return differ;
    }

    /// <summary>
    /// The powers that give every user one SINR: the Perron vector of C_kj = (1 + crosstalk_kj)/gain_k, found by
    /// squaring C until its columns agree. A user with no channel is left out, since no power would help it.
    /// </summary>
    [MethodImpl(Hot)]
    private void Equalise(Lane* leakage, bool uplink, Lane* powers)
    {
        int users = Problem.Users;
        Lane* c = _coupling;
        Lane* squared = _squared;
        for (int k = 0; k < users; k++)
        {
            Lane gain = _signals.Signal.Pointer[k];
            Lane inverse = Ratio(Lane.One, gain) & Above(gain, All(1e-100));
            for (int j = 0; j < users; j++)
            {
                (int user, int beam) = uplink ? (j, k) : (k, j);
                Lane crosstalk =
                    j == k ? Lane.Zero : _signals.Received.Pointer[user * users + beam].Power + leakage[user];
                c[k * users + j] = (Lane.One + crosstalk) * inverse;
            }

            powers[k] = Lane.Zero;
        }

        Lane going = Lane.AllBitsSet;
        Lane* sums = _duals;
        for (int squaring = 0; squaring < 60 && Any(going); squaring++)
        {
            Lane total = Lane.Zero;
            for (int k = 0; k < users; k++)
            {
                Lane rowSum = Lane.Zero;
                for (int j = 0; j < users; j++)
                {
                    Lane sum = Lane.Zero;
                    for (int i = 0; i < users; i++)
                    {
                        sum = Fma(c[k * users + i], c[i * users + j], sum);
                    }

                    rowSum += squared[k * users + j] = sum;
                }

                total += sums[k] = rowSum;
            }

            Lane inverse = Ratio(Lane.One, total);
            for (int k = 0; k < users; k++)
            {
                sums[k] *= inverse;
                for (int j = k * users; j < (k + 1) * users; j++)
                {
                    c[j] = squared[j] * inverse;
                }
            }

            // A small second eigenvalue ends this early. One near −1 (two users who only hear each other) makes even
            // powers look settled when they are not, so the columns are compared with each other, not with the last
            // step.
            Lane apart = Lane.Zero;
            for (int j = 0; j < users; j++)
            {
                Lane column = Lane.Zero;
                for (int k = 0; k < users; k++)
                {
                    column += c[k * users + j];
                }

                for (int k = 0; k < users; k++)
                {
                    Lane rankOne = sums[k] * column;
                    Lane entry = c[k * users + j];
                    apart |= Above(Max(entry - rankOne, rankOne - entry), rankOne * Tolerance);
                }
            }

            for (int k = 0; k < users; k++)
            {
                powers[k] = Pick(going, sums[k], powers[k]);
            }

            going &= apart;
        }
    }
}
