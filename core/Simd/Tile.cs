using System.Numerics;
using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// A tile is the run of packs that one thread takes at a time. These calls move drops in and out of its lanes.
/// </summary>
internal static unsafe class Tile
{
    /// <summary>
    /// Drops per tile: 128, or fewer where the matrices are large. It depends on nothing else, so results do not
    /// either.
    /// </summary>
    public static int Drops(int users, int waveguides) =>
        Width * Math.Clamp(4096 / (users * Math.Max(users, waveguides)), 1, 16);

    /// <summary>[drop, entry] → [pack, entry], scaled. Spare lanes repeat the last drop.</summary>
    [MethodImpl(Hot)]
    public static void Load(Complex* source, int drops, int entries, double scale, ComplexLane* lanes)
    {
        for (int drop = 0; drop < Packs(drops) * Width; drop++)
        {
            double* from = (double*)(source + (long)Math.Min(drop, drops - 1) * entries);
            double* to = (double*)(lanes + (drop >> 3) * entries) + (drop & 7);
            for (int i = 0; i < entries; i++, from += 2, to += 2 * Width)
            {
                to[0] = from[0] * scale;
                to[Width] = from[1] * scale;
            }
        }
    }

    /// <summary>The same for real numbers.</summary>
    [MethodImpl(Hot)]
    public static void Load(ReadOnlySpan<double> source, int entries, Lane* lanes)
    {
        int drops = source.Length / entries;
        for (int drop = 0; drop < Packs(drops) * Width; drop++)
        {
            for (int i = 0; i < entries; i++)
            {
                ((double*)(lanes + drop / Width * entries + i))[drop % Width] = source[
                    Math.Min(drop, drops - 1) * entries + i
                ];
            }
        }
    }

    /// <summary>
    /// One pack of [drop, row, column] → [column, row], scaled, by way of <paramref name="scratch"/>.
    /// </summary>
    [MethodImpl(Hot)]
    public static void LoadTransposed(
        Complex* source,
        int drops,
        int rows,
        int columns,
        double scale,
        ComplexLane* scratch,
        ComplexLane* lanes
    )
    {
        Load(source, drops, rows * columns, scale, scratch);
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                lanes[column * rows + row] = scratch[row * columns + column];
            }
        }
    }

    /// <summary>[pack, row, column] → [drop, row, column], or [drop, column, row] when transposed; scaled.</summary>
    [MethodImpl(Hot)]
    public static void Store(
        ComplexLane* lanes,
        int drops,
        int rows,
        int columns,
        bool transpose,
        double scale,
        Complex* target
    )
    {
        (int rowStep, int columnStep) = transpose ? (2, 2 * rows) : (2 * columns, 2);
        for (int drop = 0; drop < drops; drop++, target += rows * columns)
        {
            double* from = (double*)(lanes + (drop >> 3) * rows * columns) + (drop & 7);
            for (int row = 0; row < rows; row++)
            {
                double* to = (double*)target + row * rowStep;
                for (int column = 0; column < columns; column++, from += 2 * Width, to += columnStep)
                {
                    to[0] = from[0] * scale;
                    to[1] = from[Width] * scale;
                }
            }
        }
    }

    /// <summary>Copies the first <paramref name="drops"/> lanes of [entry] to [drop, entry].</summary>
    [MethodImpl(Hot)]
    public static void Store(Lane* lanes, int drops, int entries, double* target)
    {
        for (int drop = 0; drop < Math.Min(drops, Width); drop++)
        {
            for (int i = 0; i < entries; i++)
            {
                *target++ = ((double*)(lanes + i))[drop];
            }
        }
    }
}
