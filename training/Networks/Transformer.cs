namespace PassML.Training;

/// <summary>Gives the weight matrix [rows, columns] with this name, on whichever back end is in use.</summary>
internal delegate Tensor Weights(string name, int rows, int columns);

/// <summary>
/// An encoder-decoder Transformer with no mask and no positional encoding, so relabelling the tokens relabels its output.
/// Tokens are [token, feature, batch]. Its inputs are bounded and it is shallow, so it needs no layer normalisation.
/// </summary>
/// <param name="Features">Inputs per token.</param>
/// <param name="PairFeatures">Inputs per pair of tokens, which bias the attention and are mixed by it; 0 for none.</param>
/// <param name="Outputs">Outputs per token.</param>
/// <param name="Width">d, the width of a token.</param>
/// <param name="Heads">Attention heads, each of d/heads.</param>
/// <param name="Layers">Layers in the encoder, and in the decoder.</param>
internal sealed record Transformer(int Features, int PairFeatures, int Outputs, int Width, int Heads, int Layers)
{
    /// <param name="weights">The parameters.</param>
    /// <param name="source">What the encoder reads, [S, features, B].</param>
    /// <param name="target">The tokens to give outputs for, [T, features, B].</param>
    /// <param name="pairs">[T, T, pair features, B], where source and target are the same tokens.</param>
    public Tensor Forward(Weights weights, Tensor source, Tensor target, Tensor? pairs)
    {
        Tensor Linear(string name, Tensor x, int inputs, int outputs) => x.Transform(weights(name, outputs, inputs));

        Tensor Dense(string name, Tensor x, int inputs, int outputs) =>
            Linear(name, x, inputs, outputs) + weights($"{name}.bias", outputs, 1).Insert(0);

        Tensor FeedForward(string name, Tensor x) =>
            Linear($"{name}.out", Dense($"{name}.in", x, Width, 2 * Width).Relu(), 2 * Width, Width);

        Tensor Attention(string name, Tensor x, Tensor context)
        {
            Tensor Split(string role, Tensor tokens) =>
                Linear($"{name}.{role}", tokens, Width, Width).Regroup(Heads, Width / Heads);
            Tensor scores = (Split("query", x).Insert(1) * Split("key", context).Insert(0)).Sum(3); // [T, S, heads, 1, B]
            scores = pairs is null ? scores : scores + Linear($"{name}.pairs", pairs, PairFeatures, Heads).Insert(3);
            Tensor odds = (scores - scores.Max(1).Detach()).Exp();
            Tensor attention = odds / odds.Sum(1);
            Tensor Mix(string role, Tensor values, int width) =>
                Linear($"{name}.{role}", (attention * values).Sum(1).Regroup(width), width, Width);
            Tensor mixed = Mix("out", Split("value", context).Insert(0), Width); // [T, d, B]
            return pairs is null ? mixed : mixed + Mix("pairs.out", pairs.Insert(2), Heads * PairFeatures);
        }

        Tensor memory = Dense("encoder.embed", source, Features, Width); // [S, d, B]
        for (int layer = 0; layer < Layers; layer++)
        {
            memory += Attention($"encoder.{layer}.self", memory, memory);
            memory += FeedForward($"encoder.{layer}.feed", memory);
        }

        // A token that the encoder has read starts from what the encoder made of it.
        Tensor x = source == target ? memory : Dense("decoder.embed", target, Features, Width); // [T, d, B]
        for (int layer = 0; layer < Layers; layer++)
        {
            x += Attention($"decoder.{layer}.self", x, x);
            x += Attention($"decoder.{layer}.cross", x, memory);
            x += FeedForward($"decoder.{layer}.feed", x);
        }

        return Dense("head.out", x, Width, Outputs); // [T, outputs, B]
    }
}
