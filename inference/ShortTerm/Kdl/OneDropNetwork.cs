using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PassML.Inference.Onnx;

namespace PassML.Inference.ShortTerm.Kdl;

/// <summary>One thread's run of a KDL Transformer on a single drop.</summary>
internal sealed unsafe class OneDropNetwork(OnnxFile file, int users)
{
    private readonly TransformerKernel _network = TransformerKernel.WithAttention(
        file,
        users,
        KdlInputs.PerUser,
        KdlInputs.PerPair,
        KdlInputs.Outputs
    );

    /// <summary>Does what the whole graph does for a pack whose lanes are all one drop.</summary>
    /// <param name="tokens">[user, feature, lane].</param>
    /// <param name="pairs">[user, user, feature, lane].</param>
    /// <param name="decision">Receives λ, ϱ and κ, each [user, lane].</param>
    [MethodImpl(Simd.Hot)]
    public void Run(float* tokens, float* pairs, float* decision)
    {
        TakeFirstLane(tokens, KdlInputs.PerUser, _network.Tokens);
        TakeFirstLane(pairs, KdlInputs.PerPair, _network.Pairs!);
        _network.Run();
        Decide(decision);
    }

    [MethodImpl(Simd.Hot)]
    private static void TakeFirstLane(float* lanes, int features, TokenRows rows)
    {
        for (int row = 0; row < rows.Count; row++)
        {
            for (int feature = 0; feature < features; feature++, lanes += Simd.Width)
            {
                rows[row][feature] = *lanes;
            }
        }
    }

    /// <summary>
    /// Users with a positive gate are served, and always the one with the highest. λ and ϱ are softmaxes over them.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Decide(float* decision)
    {
        const int LeakageWeight = 3;
        const float Range = (float)KdlInputs.LogRange;
        TokenRows outputs = _network.Outputs;
        float threshold = float.MinValue;
        for (int k = 0; k < users; k++)
        {
            threshold = Math.Max(threshold, Math.Min(0, outputs[k][0]));
        }

        for (int output = 1; output < KdlInputs.Outputs; output++)
        {
            float total = 0;
            for (float* user = outputs[0]; user < outputs[users]; user += outputs.Stride)
            {
                float logarithm = Range * user[output] / MathF.Sqrt(user[output] * user[output] + Range * Range);
                total += user[output] = output == LeakageWeight || user[0] >= threshold ? MathF.Exp(logarithm) : 0;
            }

            for (int k = 0; k < users; k++, decision += Simd.Width)
            {
                Vector256.Create(outputs[k][output] / (output == LeakageWeight ? 1 : total)).Store(decision);
            }
        }
    }
}
