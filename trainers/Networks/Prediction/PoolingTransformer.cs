namespace PassML.Trainers;

/// <summary>
/// An encoder whose attention is <see cref="Transformer.Blocks.Pooling"/>, for tokens that need no features of
/// pairs.
/// </summary>
internal sealed record PoolingTransformer(int Features, int Outputs, int Width, int Heads, int Layers)
    : Transformer(Features, 0, Outputs, Width, Heads, Layers)
{
    public override Tensor Forward(Weights weights, Tensor source, Tensor target, Tensor? pairs)
    {
        Blocks blocks = new(this, weights, pairs);
        Tensor x = blocks.Dense("encoder.embed", source, Features, Width); // [T, d, B]
        for (int layer = 0; layer < Layers; layer++)
        {
            x += blocks.Pooling($"encoder.{layer}.pool", x);
            x += blocks.FeedForward($"encoder.{layer}.feed", x);
        }

        return blocks.Dense("head.out", x, Width, Outputs); // [T, outputs, B]
    }
}
