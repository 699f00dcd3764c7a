using TorchSharp;

namespace PassML.Trainers;

/// <summary>
/// Muon's step for all of a network's hidden matrices at once. They are stacked, each with its shorter side first
/// and padded with zeros, which the iteration leaves as they are.
/// </summary>
internal sealed class Orthogonaliser : IDisposable
{
    /// <summary>Newton-Schulz iterations of X ← a·X + (b·XXᵀ + c·(XXᵀ)²)·X bring every singular value near 1.</summary>
    private const int Iterations = 5;
    private const double A = 3.4445;
    private const double B = -4.7750;
    private const double C = 2.0315;

    /// <summary>
    /// The root mean square of an entry of the step. It is about Adam's, so that one learning rate serves both.
    /// </summary>
    private const double EntrySize = 0.2;

    private readonly long[] _shape;
    private readonly torch.Tensor _gather; // for each place in the stack, its weight
    private readonly torch.Tensor _isFilled;
    private readonly torch.Tensor _scatter; // for each weight, its place in the stack
    private readonly torch.Tensor _scale; // for each weight; 0 outside the hidden matrices
    private readonly torch.Tensor _isOutside;

    public Orthogonaliser(Parameters parameters, TorchDevice device)
    {
        Parameters.Matrix[] matrices = parameters.Hidden;
        int rows = matrices.Max(matrix => Math.Min(matrix.Rows, matrix.Columns));
        int columns = matrices.Max(matrix => Math.Max(matrix.Rows, matrix.Columns));
        _shape = [matrices.Length, rows, columns];
        long[] gather = new long[matrices.Length * rows * columns];
        float[] isFilled = new float[gather.Length];
        long[] scatter = new long[parameters.Count];
        float[] scale = new float[parameters.Count];
        foreach ((int m, Parameters.Matrix matrix) in matrices.Index())
        {
            for (int i = 0; i < matrix.Length; i++)
            {
                (int row, int column) = Math.DivRem(i, matrix.Columns);
                (row, column) = matrix.Rows > matrix.Columns ? (column, row) : (row, column);
                (int place, int weight) = ((m * rows + row) * columns + column, matrix.Offset + i);
                (gather[place], scatter[weight]) = (weight, place);
                isFilled[place] = 1;
                scale[weight] = (float)(EntrySize * Math.Sqrt(Math.Max(matrix.Rows, matrix.Columns)));
            }
        }

        torch.Tensor Kept(torch.Tensor host) => device.Put(host).DetachFromDisposeScope();
        _gather = Kept(torch.tensor(gather));
        _isFilled = Kept(torch.tensor(isFilled));
        _scatter = Kept(torch.tensor(scatter));
        _scale = Kept(torch.tensor(scale));
        _isOutside = Kept(torch.tensor(Array.ConvertAll(scale, value => value == 0 ? 1f : 0)));
    }

    /// <summary>A step for all weights, in which the hidden matrices' part comes from their momentum.</summary>
    public torch.Tensor Replace(torch.Tensor step, torch.Tensor momentum)
    {
        torch.Tensor x = (momentum.gather(0, _gather) * _isFilled).view(_shape);
        x /= TorchCalls.Floor((x * x).sum([1, 2], keepdim: true).sqrt(), 1e-20);
        for (int i = 0; i < Iterations; i++)
        {
            torch.Tensor gram = x.bmm(x.transpose(1, 2));
            torch.Tensor polynomial = TorchCalls.Multiply(gram, B);
            TorchCalls.AddScaled(polynomial, C, gram.bmm(gram));
            torch.Tensor next = polynomial.bmm(x);
            TorchCalls.AddScaled(next, A, x);
            x = next;
        }

        return TorchCalls.Add(step * _isOutside, x.view(-1).gather(0, _scatter) * _scale);
    }

    public void Dispose() =>
        Array.ForEach([_gather, _isFilled, _scatter, _scale, _isOutside], tensor => tensor.Dispose());
}
