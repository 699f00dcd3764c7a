using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference;

/// <summary>One thread's run of a <see cref="OneDropGraph"/>.</summary>
internal sealed unsafe class OneDropNetwork : IDisposable
{
    private readonly OneDropGraph _graph;
    private readonly int _users;
    private readonly BoundSession _session;
    private readonly OrtIoBinding _binding;
    private readonly Buffer<float> _tokens;
    private readonly Buffer<float> _pairs;
    private readonly Buffer<float> _outputs;

    public OneDropNetwork(OneDropGraph graph, int users)
    {
        (_graph, _users) = (graph, users);
        _tokens = new(users * KdlInputs.PerUser);
        _pairs = new(users * users * graph.Padded);
        _outputs = new(users * KdlInputs.Outputs);
        _session = new(graph.Sessions);
        _binding = _session.CreateBinding();
        _binding.BindInput(OneDropGraph.Tokens, _session.View(_tokens, users, KdlInputs.PerUser));
        _binding.BindInput(OneDropGraph.Pairs, _session.View(_pairs, users, users, graph.Padded));
        _binding.BindOutput(OneDropGraph.Outputs, _session.View(_outputs, users, KdlInputs.Outputs));
    }

    /// <summary>Does what the whole graph does for a block whose lanes are all one drop.</summary>
    /// <param name="tokens">[user, feature, lane].</param>
    /// <param name="pairs">[user, user, feature, lane].</param>
    /// <param name="decision">Receives λ, ϱ and caution, each [user, lane].</param>
    [MethodImpl(Simd.Hot)]
    public void Run(float* tokens, float* pairs, float* decision)
    {
        for (int i = 0; i < _tokens.Length; i++)
        {
            _tokens.Pointer[i] = tokens[i * Simd.Width];
        }

        for (int i = 0; i < _users * _users * KdlInputs.PerPair; i++)
        {
            (int pair, int feature) = Math.DivRem(i, KdlInputs.PerPair);
            _pairs.Pointer[pair * _graph.Padded + _graph.Width + feature] = pairs[i * Simd.Width];
        }

        _session.Run(_binding);
        Decide(decision);
    }

    public void Dispose() => _session.Dispose();

    /// <summary>
    /// Users with a positive gate are served, and always the one with the highest. λ and ϱ are softmaxes over them.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Decide(float* decision)
    {
        const int Caution = 3;
        const float Range = (float)KdlInputs.LogRange;
        float* outputs = _outputs;
        float threshold = float.MinValue;
        for (int k = 0; k < _users; k++)
        {
            threshold = Math.Max(threshold, Math.Min(0, outputs[k * KdlInputs.Outputs]));
        }

        for (int output = 1; output < KdlInputs.Outputs; output++)
        {
            float total = 0;
            for (float* user = outputs; user < outputs + _outputs.Length; user += KdlInputs.Outputs)
            {
                float logarithm = Range * user[output] / MathF.Sqrt(user[output] * user[output] + Range * Range);
                total += user[output] = output == Caution || user[0] >= threshold ? MathF.Exp(logarithm) : 0;
            }

            for (int k = 0; k < _users; k++, decision += Simd.Width)
            {
                Vector256
                    .Create(outputs[k * KdlInputs.Outputs + output] / (output == Caution ? 1 : total))
                    .Store(decision);
            }
        }
    }
}
