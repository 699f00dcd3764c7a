namespace PassML.Trainers;

/// <summary>
/// An encoder whose attention is <see cref="Transformer.Sublayers.Pooling"/>, for tokens that need no features of
/// pairs.
/// </summary>
internal sealed record PoolingTransformer(int Features, int Outputs, int Width, int Heads, int Layers)
    : Transformer(Features, 0, Outputs, Width, Heads, Layers)
{
    public override Tensor Forward(Weights weights, Tensor source, Tensor target, Tensor? pairs)
    {
        Sublayers sublayers = new(this, weights, pairs);
        Tensor x = sublayers.Dense("encoder.embed", source, Features, Width); // [T, d, B]
        for (int layer = 0; layer < Layers; layer++)
        {
            x += sublayers.Pooling($"encoder.{layer}.pool", x);
            x += sublayers.FeedForward($"encoder.{layer}.feed", x);
        }

        return sublayers.Dense("head.out", x, Width, Outputs); // [T, outputs, B]
    }
}
