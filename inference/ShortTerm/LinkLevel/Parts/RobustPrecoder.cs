using System.Numerics;
using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.LinkLevel.Network;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference;

/// <summary>
/// The paper's KKT beamformers, with the forecast's errors counted as interference:
/// w_k ∝ (I + Σ_j λ_j·(ĥ_jᴴĥ_j + diag(v_j)))⁻¹ ĥ_kᴴ. The duals λ and the powers go as the served users' weights.
/// </summary>
public sealed unsafe class RobustPrecoder : ILinkPrecoder, IMemoryless
{
    private readonly CellConfig _cell;
    private readonly Streams?[] _streamsByCount;
    private readonly LinkKernel? _network;
    private double[] _sinrs = []; // [subcarrier, user]

    /// <summary>Creates one for a cell.</summary>
    public RobustPrecoder(CellConfig cell)
        : this(cell, network: null) { }

    internal RobustPrecoder(CellConfig cell, LinkModel? network)
    {
        _cell = cell;
        _streamsByCount = new Streams?[cell.Shape.Users + 1];
        _network = network is null ? null : new(network, Streams.CountFor(cell.Shape));
    }

    /// <inheritdoc/>
    public void MakeBeams(InstantForecast forecast, Schedule schedule, Span<Complex> beams)
    {
        _sinrs = new double[forecast.Rows * _cell.Shape.Users];
        for (int row = 0; row < forecast.Rows; row += Width)
        {
            Streams streams = StreamsOf(forecast, schedule, row);
            RobustBeams made = streams.MakeBeams(streams.Count);
            if (_network is not null)
            {
                _network.Tune(streams, made, forecast.Rows);
                made = streams.MakeBeams(streams.Count);
            }

            Store(streams, made, row, beams);
        }

        GC.KeepAlive(this);
    }

    /// <summary>They come with the beams, and are lowered by the margins of any link network.</summary>
    double[] ILinkPrecoder.ExpectedSinrs(InstantForecast forecast, ReadOnlySpan<Complex> beams) => _sinrs;

    /// <summary>A stream for each served user on the pack of subcarriers from this one on, with its power.</summary>
    [MethodImpl(Hot)]
    internal Streams StreamsOf(InstantForecast forecast, Schedule schedule, int firstRow)
    {
        (int users, int waveguides) = (_cell.Shape.Users, _cell.Shape.Antennas);
        int count = Streams.CountFor(_cell.Shape);
        for (int row = firstRow; row < Math.Min(firstRow + Width, forecast.Rows); row++)
        {
            count = Math.Max(count, schedule[row].Length);
        }

        Streams streams = _streamsByCount[count] ??= new(count, waveguides, _cell.Link.RateModel);
        streams.ClearFrom(0);
        for (int lane = 0; lane < Width; lane++)
        {
            int row = Math.Min(firstRow + lane, forecast.Rows - 1); // spare lanes repeat the last
            for (int stream = 0; stream < schedule[row].Length; stream++)
            {
                int k = schedule[row][stream];
                ((double*)(streams.Users.Pointer + stream))[lane] = k;
                ((double*)(streams.Weights.Pointer + stream))[lane] = forecast.Weights[k];
                for (int n = 0, entry = (row * users + k) * waveguides; n < waveguides; n++, entry++)
                {
                    double* h = (double*)(streams.Forecast.Pointer + stream * waveguides + n) + lane;
                    (h[0], h[Width]) = (forecast.Channels[entry].Real, forecast.Channels[entry].Imaginary);
                    ((double*)(streams.Variances.Pointer + stream * waveguides + n))[lane] = forecast.Variances[entry];
                }
            }
        }

        streams.SharePower(count);
        return streams;
    }

    /// <summary>Writes each stream's beam to its user's column of W, and keeps its SINR.</summary>
    [MethodImpl(Hot)]
    private void Store(Streams streams, RobustBeams made, int firstRow, Span<Complex> beams)
    {
        (int users, int waveguides) = (_cell.Shape.Users, _cell.Shape.Antennas);
        int lanes = Math.Min(Width, _sinrs.Length / users - firstRow);
        for (int stream = 0; stream < streams.Count; stream++)
        {
            Lane sinr = made.GuardedSinr(stream) / (_network?.Margins.Pointer[stream] ?? Lane.One);
            for (int lane = 0, row = firstRow; lane < lanes; lane++, row++)
            {
                int k = (int)((double*)(streams.Users.Pointer + stream))[lane];
                if (k == Streams.Nobody)
                {
                    continue;
                }

                _sinrs[row * users + k] = ((double*)&sinr)[lane];
                for (int n = 0; n < waveguides; n++)
                {
                    double* w = (double*)(made.W.Pointer + stream * waveguides + n) + lane;
                    beams[(row * waveguides + n) * users + k] = new(w[0], w[Width]);
                }
            }
        }
    }
}
