using PassML.Inference.ShortTerm.Kdl;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Where each weight matrix of a network lies in one flat vector, which is what is optimised and stored.
/// </summary>
internal sealed class Parameters
{
    private readonly OrderedDictionary<string, Matrix> _matrices = [];

    /// <summary>Finds the matrices by running the network's definition once.</summary>
    /// <param name="network">The network.</param>
    /// <param name="sameTokens">Whether its encoder and decoder read the same tokens.</param>
    public Parameters(Transformer network, bool sameTokens)
    {
        OnnxGraph graph = new(doubles: false);
        Tensor source = graph.Input("source", "S", network.Features, "B");
        Tensor target = sameTokens ? source : graph.Input("target", "T", network.Features, "B");
        Tensor Note(string name, int rows, int columns)
        {
            _matrices.Add(name, new(Count, rows, columns));
            Count += rows * columns;
            return new OnnxTensor(graph, name, [rows, columns]);
        }

        network.Forward(
            Note,
            source,
            target,
            network.PairFeatures > 0 ? graph.Input("pairs", "T", "S", network.PairFeatures, "B") : null
        );
    }

    public int Count { get; private set; }

    /// <summary>
    /// The matrices between two layers: not the biases, nor those that read the inputs or write the outputs.
    /// </summary>
    public Matrix[] Hidden =>
        [
            .. from entry in _matrices
            where !entry.Key.EndsWith(".embed", StringComparison.Ordinal) && entry.Key != "head.out"
            where Math.Min(entry.Value.Rows, entry.Value.Columns) > KdlInputs.PerPair
            select entry.Value,
        ];

    public IEnumerable<string> Names => _matrices.Keys;

    /// <summary>
    /// Gaussian with variance 1/inputs. Biases start at zero, and what writes to the residual stream or the scores
    /// starts small.
    /// </summary>
    public float[] Initial(long seed)
    {
        Rng rng = new(Rng.Key(seed, DropPurpose.Training), (long)RandomStream.InitialWeights);
        float[] values = new float[Count];
        foreach ((string name, Matrix matrix) in _matrices)
        {
            double size = name.Split('.')[^1] switch
            {
                "bias" => 0,
                "out" or "query" => 0.3,
                _ => 1,
            };
            double deviation = size / Math.Sqrt(matrix.Columns);
            foreach (ref float value in values.AsSpan(matrix.Offset, matrix.Length))
            {
                value = (float)(deviation * rng.Normal());
            }
        }

        return values;
    }

    public Weights On(OnnxGraph graph, float[] values) =>
        (name, rows, columns) =>
        {
            Matrix matrix = _matrices[name];
            return graph.Constant(
                name,
                values.Skip(matrix.Offset).Take(matrix.Length).Select(value => (double)value),
                rows,
                columns
            );
        };

    public Weights On(torch.Tensor values)
    {
        torch.Tensor[] parts = values.split([.. _matrices.Values.Select(matrix => (long)matrix.Length)]);
        return (name, rows, columns) => new TorchTensor(parts[_matrices.IndexOf(name)].view(rows, columns));
    }

    public readonly record struct Matrix(int Offset, int Rows, int Columns)
    {
        public int Length => Rows * Columns;
    }
}
