namespace PassML.Trainers;

/// <summary>Gives the weight matrix [rows, columns] with this name, on whichever back end is in use.</summary>
internal delegate Tensor Weights(string name, int rows, int columns);

/// <summary>
/// An encoder-decoder Transformer with no mask and no positional encoding, so relabelling the tokens relabels its
/// output.
/// Tokens are [token, feature, batch]. Its inputs are bounded and it is shallow, so it needs no layer normalisation.
/// </summary>
/// <param name="Features">Inputs per token.</param>
/// <param name="PairFeatures">
/// Inputs per pair of tokens, which bias the attention and are mixed by it; 0 for none.
/// </param>
/// <param name="Outputs">Outputs per token.</param>
/// <param name="Width">d, the width of a token.</param>
/// <param name="Heads">Attention heads, each of d/heads.</param>
/// <param name="Layers">Layers in the encoder, and in the decoder.</param>
internal record Transformer(int Features, int PairFeatures, int Outputs, int Width, int Heads, int Layers)
{
    /// <param name="weights">The parameters.</param>
    /// <param name="source">What the encoder reads, [S, features, B].</param>
    /// <param name="target">The tokens to give outputs for, [T, features, B].</param>
    /// <param name="pairs">[T, T, pair features, B], where source and target are the same tokens.</param>
    public virtual Tensor Forward(Weights weights, Tensor source, Tensor target, Tensor? pairs)
    {
        Sublayers sublayers = new(this, weights, pairs);
        Tensor memory = sublayers.Dense("encoder.embed", source, Features, Width); // [S, d, B]
        for (int layer = 0; layer < Layers; layer++)
        {
            memory += sublayers.Attention($"encoder.{layer}.self", memory, memory);
            memory += sublayers.FeedForward($"encoder.{layer}.feed", memory);
        }

        // A token that the encoder has read starts from what the encoder made of it.
        Tensor x = source == target ? memory : sublayers.Dense("decoder.embed", target, Features, Width); // [T, d, B]
        for (int layer = 0; layer < Layers; layer++)
        {
            x += sublayers.Attention($"decoder.{layer}.self", x, x);
            x += sublayers.Attention($"decoder.{layer}.cross", x, memory);
            x += sublayers.FeedForward($"decoder.{layer}.feed", x);
        }

        return sublayers.Dense("head.out", x, Width, Outputs); // [T, outputs, B]
    }

    /// <summary>The nonlinearity of the feed-forward layers.</summary>
    protected virtual Tensor Activate(Tensor x) => x.Relu();

    /// <summary>The layers, on one set of weights.</summary>
    protected sealed class Sublayers(Transformer network, Weights weights, Tensor? pairs)
    {
        private readonly int _width = network.Width;
        private readonly int _heads = network.Heads;

        public Tensor Dense(string name, Tensor x, int inputs, int outputs) =>
            Linear(name, x, inputs, outputs) + weights($"{name}.bias", outputs, 1).Insert(0);

        public Tensor FeedForward(string name, Tensor x)
        {
            Tensor hidden = network.Activate(Dense($"{name}.in", x, _width, 2 * _width));
            return Linear($"{name}.out", hidden, 2 * _width, _width);
        }

        /// <summary>
        /// Each token of x attends to those of the context. Pair features bias the scores, and are mixed like the
        /// values.
        /// </summary>
        public Tensor Attention(string name, Tensor x, Tensor context)
        {
            Tensor queries = InHeads($"{name}.query", x).Insert(1); // [T, 1, heads, d/heads, B]
            Tensor keys = InHeads($"{name}.key", context).Insert(0); // [1, S, heads, d/heads, B]
            Tensor scores = (queries * keys).Sum(3); // [T, S, heads, 1, B]
            if (pairs is not null)
            {
                scores += Linear($"{name}.pairs", pairs, network.PairFeatures, _heads).Insert(3);
            }

            Tensor odds = (scores - scores.Max(1).Detach()).Exp();
            Tensor attention = odds / odds.Sum(1); // a softmax over S
            Tensor values = InHeads($"{name}.value", context).Insert(0); // [1, S, heads, d/heads, B]
            Tensor mixed = Mix($"{name}.out", attention, values, _width); // [T, d, B]
            return pairs is null
                ? mixed
                : mixed + Mix($"{name}.pairs.out", attention, pairs.Insert(2), _heads * network.PairFeatures);
        }

        /// <summary>
        /// Each head has one learned query, so all tokens get one summary [1, d, B], at a cost that is linear in their
        /// number.
        /// </summary>
        public Tensor Pooling(string name, Tensor x)
        {
            Tensor scores = Linear($"{name}.query", x, _width, _heads).Insert(2); // [T, heads, 1, B]
            Tensor odds = (scores - scores.Max(0).Detach()).Exp();
            Tensor means = (odds * x.Regroup(_heads, _width / _heads)).Sum(0) / odds.Sum(0); // [1, heads, d/heads, B]
            return Linear($"{name}.out", means.Regroup(_width), _width, _width);
        }

        private Tensor Linear(string name, Tensor x, int inputs, int outputs) =>
            x.Transform(weights(name, outputs, inputs));

        private Tensor InHeads(string name, Tensor tokens) =>
            Linear(name, tokens, _width, _width).Regroup(_heads, _width / _heads);

        /// <summary>
        /// The attention's mean of the values, with the heads side by side, projected to a token's width.
        /// </summary>
        private Tensor Mix(string name, Tensor attention, Tensor values, int width) =>
            Linear(name, (attention * values).Sum(1).Regroup(width), width, _width);
    }
}
