using System.Numerics;
using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// Settings of one waveguide with the column of H that each gives, eight to a pack. Spare lanes repeat the last.
/// </summary>
internal sealed unsafe class ActivationTable(int waveguide, ChannelKernel channel)
{
    private readonly Buffer<Lane> _positions = new(channel.Antennas);
    private readonly Buffer<ComplexLane> _h = new(channel.Users * channel.Waveguides);
    private Buffer<ComplexLane> _columns = new(0); // [pack, user]

    public double[][] Rows { get; private set; } = [];

    public int Packs => Simd.Packs(Rows.Length);

    [MethodImpl(Simd.Hot)]
    public void Fill(double[][] rows, Lane* drop)
    {
        Rows = rows;
        _columns = _columns.Length < Packs * channel.Users ? new(Packs * channel.Users) : _columns;
        for (int pack = 0; pack < Packs; pack++)
        {
            for (int lane = 0; lane < Simd.Width; lane++)
            {
                double[] row = rows[Math.Min(pack * Simd.Width + lane, rows.Length - 1)];
                for (int l = 0; l < row.Length; l++)
                {
                    ((double*)(_positions.Pointer + l))[lane] = row[l];
                }
            }

            channel.Column(drop, waveguide, _positions, _h);
            for (int k = 0; k < channel.Users; k++)
            {
                _columns.Pointer[pack * channel.Users + k] = _h.Pointer[k * channel.Waveguides + waveguide];
            }
        }
    }

    public Complex Entry(int setting, int k)
    {
        ComplexLane entry = _columns.Pointer[setting / Simd.Width * channel.Users + k];
        return new(entry.Re[setting % Simd.Width], entry.Im[setting % Simd.Width]);
    }

    /// <summary>Puts a pack's settings in this waveguide's column of H, one on each lane.</summary>
    [MethodImpl(Simd.Inline)]
    public void Spread(int pack, ComplexLane* h)
    {
        for (int k = 0; k < channel.Users; k++)
        {
            h[k * channel.Waveguides + waveguide] = _columns.Pointer[pack * channel.Users + k];
        }
    }

    /// <summary>Puts one setting there, on every lane.</summary>
    public void Hold(int setting, ComplexLane* h)
    {
        for (int k = 0; k < channel.Users; k++)
        {
            Complex entry = Entry(setting, k);
            h[k * channel.Waveguides + waveguide] = new(Simd.All(entry.Real), Simd.All(entry.Imaginary));
        }
    }
}
