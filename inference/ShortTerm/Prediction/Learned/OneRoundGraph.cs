using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<float>;

namespace PassML.Inference;

/// <summary>
/// The predictor's network compiled for one round on N waveguides, where each operator costs far more than its
/// arithmetic. It goes from tokens [K·N, features] to [K·N, outputs]. A test holds it equal to its definition.
/// </summary>
internal sealed class OneRoundGraph : CompiledGraph
{
    private readonly int _waveguides;

    public OneRoundGraph(OnnxFile file, int waveguides)
        : base(file)
    {
        const int Features = PredictorInputs.PerEntry;
        const int Outputs = PredictorInputs.Outputs;
        _waveguides = waveguides;
        string x = Dense(PredictorInputs.Input, "encoder.embed", Features, Width, Features, Width);
        for (int layer = 0; layer < Layers; layer++)
        {
            x = Pooling($"encoder.{layer}.pool", x);
            x = FeedForward($"encoder.{layer}.feed", x, Width);
        }

        Dense(x, "head.out", Width, Outputs, Width, Outputs);
        Sessions = Finish(
            [Describe(PredictorInputs.Input, null, Features)],
            Describe(PredictorInputs.Output, null, Outputs)
        );
    }

    public SessionPool Sessions { get; }

    private string Pooling(string name, string x)
    {
        string byUser = Reshape(x, -1, _waveguides, Width);
        string scores = Node("MatMul", byUser, Constant(Weight($"{name}.query", Width, Heads)));
        string means = Node("MatMul", Node("Softmax", Turned(scores)), byUser); // [K, heads, d]
        string summary = Node("MatMul", Reshape(means, -1, 1, Heads * Width), Constant(FromHeads(name)));
        return Reshape(Node("Add", byUser, summary), -1, Width);
    }

    /// <summary>
    /// Each head's mean of whole tokens → the summary, to which a head gives only its own part of a token.
    /// </summary>
    private Matrix FromHeads(string name)
    {
        int perHead = Width / Heads;
        Matrix output = Weight($"{name}.out", Width, Width);
        Matrix fromHeads = Matrix.Build.Dense(Heads * Width, Width);
        for (int head = 0; head < Heads; head++)
        {
            int own = head * perHead;
            fromHeads.SetSubMatrix(head * Width + own, 0, output.SubMatrix(own, perHead, 0, Width));
        }

        return fromHeads;
    }
}
