using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>One complex matrix, whose rows are worked on in packs of eight columns. Spare columns are zeros.</summary>
internal sealed class LaneMatrix(int rows, int columns)
{
    private readonly int _stride = Simd.Packs(columns) * Width;
    private readonly double[] _re = new double[rows * Simd.Packs(columns) * Width];
    private readonly double[] _im = new double[rows * Simd.Packs(columns) * Width];

    public int Packs => _stride / Width;

    public Complex this[int row, int column]
    {
        [MethodImpl(Inline)]
        get => new(_re[row * _stride + column], _im[row * _stride + column]);
        [MethodImpl(Inline)]
        set => (_re[row * _stride + column], _im[row * _stride + column]) = (value.Real, value.Imaginary);
    }

    public static LaneMatrix Of(int rows, int columns, Func<int, int, Complex> entry)
    {
        LaneMatrix matrix = new(rows, columns);
        for (int i = 0; i < rows * columns; i++)
        {
            matrix[i / columns, i % columns] = entry(i / columns, i % columns);
        }

        return matrix;
    }

    [MethodImpl(Inline)]
    public static ComplexLane OnAllLanes(Complex value) => new(All(value.Real), All(value.Imaginary));

    [MethodImpl(Inline)]
    public ComplexLane Pack(int row, int pack) => new(At(_re, row, pack), At(_im, row, pack));

    [MethodImpl(Inline)]
    public void SetPack(int row, int pack, ComplexLane value)
    {
        At(_re, row, pack) = value.Re;
        At(_im, row, pack) = value.Im;
    }

    public void ClearRow(int row)
    {
        _re.AsSpan(row * _stride, _stride).Clear();
        _im.AsSpan(row * _stride, _stride).Clear();
    }

    /// <summary>
    /// Moves each entry one row down and one column right. The first row and column are left to be written.
    /// </summary>
    public void ShiftDiagonally()
    {
        _re.AsSpan(..^(_stride + 1)).CopyTo(_re.AsSpan(_stride + 1));
        _im.AsSpan(..^(_stride + 1)).CopyTo(_im.AsSpan(_stride + 1));
    }

    /// <summary>Adds a multiple of a row of another matrix with as many columns to a row of this one.</summary>
    [MethodImpl(Hot)]
    public void AddToRow(int row, Complex factor, LaneMatrix source, int sourceRow)
    {
        ComplexLane factors = OnAllLanes(factor);
        for (int pack = 0; pack < Packs; pack++)
        {
            SetPack(row, pack, Pack(row, pack).Plus(source.Pack(sourceRow, pack), factors));
        }
    }

    /// <summary>
    /// Sets a row to Σ_i weights[weightsRow, i]·(row i of the source). It must have an even number of packs.
    /// </summary>
    [MethodImpl(Hot)]
    public unsafe void SetRowToProduct(int row, LaneMatrix weights, int weightsRow, LaneMatrix source)
    {
        (int terms, int packs) = (source._re.Length / source._stride, Packs);
        fixed (
            double* weightRe = &weights._re[weightsRow * weights._stride],
                weightIm = &weights._im[weightsRow * weights._stride]
        )
        fixed (
            double* sourceRe = source._re,
                sourceIm = source._im
        )
        {
            // Two packs at a time, each with its four real products apart, so that no multiply-add waits for another.
            for (int pack = 0; pack < packs; pack += 2)
            {
                Lane reRe = default,
                    imIm = default,
                    reIm = default,
                    imRe = default;
                Lane nextReRe = default,
                    nextImIm = default,
                    nextReIm = default,
                    nextImRe = default;
                Lane* re = (Lane*)sourceRe + pack;
                Lane* im = (Lane*)sourceIm + pack;
                for (int i = 0; i < terms; i++, re += packs, im += packs)
                {
                    Lane a = All(weightRe[i]);
                    Lane b = All(weightIm[i]);
                    reRe = Fma(re[0], a, reRe);
                    imIm = Fma(im[0], b, imIm);
                    reIm = Fma(re[0], b, reIm);
                    imRe = Fma(im[0], a, imRe);
                    nextReRe = Fma(re[1], a, nextReRe);
                    nextImIm = Fma(im[1], b, nextImIm);
                    nextReIm = Fma(re[1], b, nextReIm);
                    nextImRe = Fma(im[1], a, nextImRe);
                }

                SetPack(row, pack, new(reRe - imIm, reIm + imRe));
                SetPack(row, pack + 1, new(nextReRe - nextImIm, nextReIm + nextImRe));
            }
        }
    }

    /// <summary>Sets a row to the one above it, moved one column right, with a zero in front.</summary>
    public void ShiftFromAbove(int row)
    {
        int start = row * _stride;
        _re.AsSpan(start - _stride, _stride - 1).CopyTo(_re.AsSpan(start + 1));
        _im.AsSpan(start - _stride, _stride - 1).CopyTo(_im.AsSpan(start + 1));
        (_re[start], _im[start]) = (0, 0);
    }

    /// <summary>Σ a·conj(b), for a row a of this matrix and a row b of another.</summary>
    [MethodImpl(Hot)]
    public Complex Overlap(int row, LaneMatrix other, int otherRow)
    {
        ComplexLane sum = default;
        for (int pack = 0; pack < Packs; pack++)
        {
            sum = sum.PlusConj(Pack(row, pack), other.Pack(otherRow, pack));
        }

        return new(Vector512.Sum(sum.Re), Vector512.Sum(sum.Im));
    }

    [MethodImpl(Inline)]
    private ref Lane At(double[] part, int row, int pack) =>
        ref Unsafe.As<double, Lane>(
            ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(part), row * _stride + pack * Width)
        );
}
