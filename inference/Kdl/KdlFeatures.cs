using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// What the network sees of a channel: numbers for each user and each pair that do not change when users are relabelled
/// or the waveguides are mixed by a unitary. They come from G = H Hᴴ and A = (I + √q G √q)⁻¹, with q the duals of RZF.
/// The training project states the same features as tensor operations, for the exported graphs; a test holds the two equal.
/// </summary>
internal sealed unsafe class KdlFeatures(Problem problem)
{
    public const int PerUser = 20;
    public const int PerPair = 4;

    /// <summary>Floors that keep every logarithm and ratio finite for a zero or repeated channel.</summary>
    public const double WeakestGain = 1e-6;
    public const double SmallestMse = 1e-30;
    public const double LeastUnexplained = 1e-12;

    private readonly Buffer<ComplexLane> _gram = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _inverse = new(problem.Users * problem.Users);
    private readonly Buffer<ComplexLane> _column = new(problem.Users);
    private readonly Buffer<Lane> _scale = new(problem.Users);
    private readonly Buffer<Lane> _reciprocal = new(problem.Users);
    private readonly Buffer<Lane> _rate = new(problem.Users);
    private readonly Buffer<Lane> _gain = new(problem.Users);
    private readonly Buffer<Lane> _alone = new(problem.Users);
    private readonly Buffer<Lane> _strength = new(problem.Users);
    private readonly Buffer<Lane> _inverseStrength = new(problem.Users);
    private readonly Buffer<Lane> _overlap = new(problem.Users * problem.Users);

    /// <summary>Writes one block into tokens [user, feature, batch] and pairs [user, user, feature, batch], from their first lane.</summary>
    [MethodImpl(Hot)]
    public void Compute(ComplexLane* h, Lane* leakage, float* tokens, float* pairs, int batch)
    {
        int users = problem.Users;
        Lane* reciprocal = _reciprocal;
        Lane* rate = _rate;
        Lane* gain = _gain;
        Lane* strength = _strength;
        Lane share = All(1.0 / users);
        Lane meanMse = Lane.Zero;
        Lane topGain = All(double.MinValue);
        Lane topStrength = All(double.MinValue);
        Lane topAlone = Lane.Zero;
        Lane total = Lane.Zero;
        Hermitian.Gram(h, users, problem.Waveguides, _gram);
        for (int k = 0; k < users; k++)
        {
            _scale.Pointer[k] = Sqrt(Problem.Dual(share, leakage[k]));
        }

        Hermitian.InvertRegularised(_gram, _scale, users, _inverse, _column);
        for (int k = 0; k < users; k++)
        {
            Lane mse = Max(_inverse.Pointer[k * users + k].Re, All(SmallestMse));
            Lane power = _gram.Pointer[k * users + k].Re + All(WeakestGain);
            reciprocal[k] = Lane.One / mse;
            _inverseStrength.Pointer[k] = Lane.One / power;
            rate[k] = Log(reciprocal[k]);
            strength[k] = Log(power * _scale.Pointer[k] * _scale.Pointer[k]);
            meanMse = Fma(mse, share, meanMse);
            topStrength = Max(topStrength, strength[k]);
            _alone.Pointer[k] = Log(power + Lane.One); // the user's rate if no one else were served
            topAlone = Max(topAlone, _alone.Pointer[k]);
            total = total + rate[k];
        }

        RemovalGains();
        for (int k = 0; k < users; k++)
        {
            topGain = Max(topGain, gain[k]);
        }

        for (int k = 0; k < users; k++, tokens += PerUser * batch)
        {
            Lane overlaps = Lane.Zero;
            Lane rivalOverlaps = Lane.Zero;
            Lane rivalHarm = Lane.Zero;
            Lane rivals = Lane.Zero;
            for (int j = 0; j < users; j++, pairs += PerPair * batch)
            {
                // A rival is a user whose removal would gain more than this one's.
                Lane overlap = _overlap.Pointer[k * users + j];
                Lane harm = -Log(Max(Lane.One - overlap, All(LeastUnexplained)));
                Lane lead = Squash(gain[j] - gain[k], 0.1);
                Lane rival = Fma(lead, All(0.5), All(0.5));
                Put(pairs, overlap);
                Put(
                    pairs + batch,
                    j == k
                        ? Lane.Zero
                        : Hermitian.At(_gram, users, k, j).Power
                            * _inverseStrength.Pointer[k]
                            * _inverseStrength.Pointer[j]
                );
                Put(pairs + 2 * batch, lead);
                Put(pairs + 3 * batch, Squash(harm, 2));
                overlaps = overlaps + overlap;
                rivalOverlaps = Fma(overlap, rival, rivalOverlaps);
                rivalHarm = Fma(harm, rival, rivalHarm);
                rivals += rival;
            }

            Put(tokens, strength[k] * 0.1);
            Put(tokens + batch, Squash(strength[k], 2));
            Put(tokens + 2 * batch, rate[k] * 0.1);
            Put(tokens + 3 * batch, Squash(rate[k], 2));
            Put(tokens + 4 * batch, Squash(strength[k] - rate[k], 4));
            Put(tokens + 5 * batch, Squash(strength[k] - topStrength, 1));
            Put(tokens + 6 * batch, Squash(gain[k], 4));
            Put(tokens + 7 * batch, Squash(gain[k], 0.2));
            Put(tokens + 8 * batch, Squash(gain[k] - topGain, 2));
            Put(tokens + 9 * batch, Squash(gain[k] - topGain, 0.05));
            Put(tokens + 10 * batch, Squash(overlaps, 2));
            Put(tokens + 11 * batch, Squash(rivalOverlaps, 1));
            Put(tokens + 12 * batch, Squash(rivalHarm, 4));
            Put(tokens + 13 * batch, Sqrt(meanMse));
            Put(tokens + 14 * batch, share);
            Put(tokens + 15 * batch, Squash(Log(Lane.One + leakage[k]), 4));
            Put(tokens + 16 * batch, Squash(topAlone - total, 2));
            Put(tokens + 17 * batch, Squash(_alone.Pointer[k] - topAlone, 0.05));
            Put(tokens + 18 * batch, Squash(rivals - Lane.One, 2));
            Put(tokens + 19 * batch, Squash(gain[k] - rivalHarm, 1));
        }
    }

    /// <summary>x/√(x² + width²): like tanh(x/width), but cheaper and slower to saturate.</summary>
    [MethodImpl(Inline)]
    private static Lane Squash(Lane x, double width) => x / Sqrt(Fma(x, x, All(width * width)));

    [MethodImpl(Inline)]
    private static void Put(float* target, Lane value) =>
        Vector256.Narrow(value.GetLower(), value.GetUpper()).Store(target);

    /// <summary>
    /// The nats gained by leaving out user k. Each other user's MSE falls by the factor 1 − ρ², with ρ their correlation
    /// in A, and its power rises by K/(K − 1).
    /// </summary>
    [MethodImpl(Hot)]
    private void RemovalGains()
    {
        int users = problem.Users;
        Lane* reciprocal = _reciprocal;
        Lane boost = All(users / Math.Max(users - 1.0, 1));
        for (int k = 0; k < users; k++)
        {
            Lane gain = -_rate.Pointer[k];
            for (int j = 0; j < users; j++)
            {
                Lane overlap = _overlap.Pointer[k * users + j] =
                    j == k ? Lane.Zero : Hermitian.At(_inverse, users, k, j).Power * reciprocal[k] * reciprocal[j];
                if (j != k)
                {
                    Lane sinr = Max(
                        reciprocal[j] / Max(Lane.One - overlap, All(LeastUnexplained)) - Lane.One,
                        Lane.Zero
                    );
                    gain += Log(Fma(sinr, boost, Lane.One)) - _rate.Pointer[j];
                }
            }

            _gain.Pointer[k] = gain;
        }
    }
}
