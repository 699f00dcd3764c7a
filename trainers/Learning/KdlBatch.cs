using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.Kdl;
using static PassML.Core.Internals.Simd;

namespace PassML.Trainers;

/// <summary>What the KDL network is shown of a batch.</summary>
/// <param name="Tokens">[K, features, B].</param>
/// <param name="Pairs">[K, K, features, B].</param>
/// <param name="Leakage">[K, 1, B].</param>
internal sealed record KdlTokens(Tensor Tokens, Tensor Pairs, Tensor Leakage);

/// <summary>A step's channels for the SIMD kernels, which give their features, and the rate with its slopes.</summary>
internal sealed unsafe class KdlBatch
{
    public KdlBatch(Example example)
    {
        Drops = example.Channels.Rows;
        Problem = new(example.Channels.Users, example.Channels.Waveguides, example.Link);
        Key = example.Channels.Origin.Key;
        Truth = new(Packs(Drops) * Problem.Entries);
        Known = new(Packs(Drops) * Problem.Entries);
        fixed (
            Complex* h = example.Channels.Values,
                known = example.Known.Values
        )
        {
            Tile.Load(h, Drops, Problem.Entries, 1, Truth);
            Tile.Load(known, Drops, Problem.Entries, 1, Known);
        }
    }

    public int Drops { get; }

    public Problem Problem { get; }

    /// <summary>Of its random draws.</summary>
    public ulong Key { get; }

    /// <summary>[pack, user, waveguide].</summary>
    public Buffer<ComplexLane> Truth { get; }

    public Buffer<ComplexLane> Known { get; }

    public KdlTokens Features()
    {
        int users = Problem.Users;
        KdlFeatures features = new(Problem);
        int padded = Packs(Drops) * Width;
        float[] tokens = new float[users * KdlInputs.PerUser * padded];
        float[] pairs = new float[users * users * KdlInputs.PerPair * padded];
        double[] leakage = new double[users * Drops];
        fixed (
            float* t = tokens,
                p = pairs
        )
        {
            for (int pack = 0; pack < Packs(Drops); pack++)
            {
                ComplexLane* h = Known.Pointer + pack * Problem.Entries;
                Lane* leak = Problem.Leakage(h);
                features.Compute(h, leak, t + pack * Width, p + pack * Width, padded);
                for (int k = 0; k < users; k++)
                {
                    Put(leakage, k, pack, leak[k]);
                }
            }
        }

        Tensor Trim(TorchTensor features) => new TorchTensor(features.Value.narrow(-1, 0, Drops).contiguous());
        return new(
            Trim(TorchTensor.From(tokens, users, KdlInputs.PerUser, padded)),
            Trim(TorchTensor.From(pairs, users, users, KdlInputs.PerPair, padded)),
            TorchTensor.From(leakage, users, 1, Drops)
        );
    }

    /// <summary>
    /// The sum rates [1, 1, B] of the KKT beamformers for these duals and powers [K, 2, B], and their slopes in both.
    /// </summary>
    public (double[] Rates, Tensor Slopes) RateAndSlopes(double[] dualsAndPowers)
    {
        int users = Problem.Users;
        KktSlopes kkt = new(Problem);
        Buffer<Lane> duals = new(users);
        Buffer<Lane> powers = new(users);
        double[] rates = new double[Drops];
        double[] slopes = new double[dualsAndPowers.Length];
        for (int pack = 0; pack < Packs(Drops); pack++)
        {
            for (int k = 0; k < users; k++)
            {
                duals.Pointer[k] = Take(dualsAndPowers, 2 * k, pack);
                powers.Pointer[k] = Take(dualsAndPowers, 2 * k + 1, pack);
            }

            int first = pack * Problem.Entries;
            Put(rates, 0, pack, kkt.Compute(Known.Pointer + first, Truth.Pointer + first, duals, powers));
            for (int k = 0; k < users; k++)
            {
                Put(slopes, 2 * k, pack, kkt.OfDuals.Pointer[k]);
                Put(slopes, 2 * k + 1, pack, kkt.OfPowers.Pointer[k]);
            }
        }

        return (rates, TorchTensor.From(slopes, users, 2, Drops));
    }

    /// <summary>Spare lanes repeat the last drop.</summary>
    [MethodImpl(Hot)]
    public Lane Take(double[] source, int row, int pack)
    {
        Lane values = default;
        for (int lane = 0; lane < Width; lane++)
        {
            ((double*)&values)[lane] = source[row * Drops + Math.Min(Drops - 1, pack * Width + lane)];
        }

        return values;
    }

    [MethodImpl(Hot)]
    public void Put(double[] target, int row, int pack, Lane values)
    {
        for (int lane = 0; lane < Math.Min(Width, Drops - pack * Width); lane++)
        {
            target[row * Drops + pack * Width + lane] = values[lane];
        }
    }
}
