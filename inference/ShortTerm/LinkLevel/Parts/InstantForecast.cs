using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference;

/// <summary>
/// What a base station knows of one instant, at unit power and noise: user k's SINR is |h_k·w_k|² over
/// 1 + Σ_{j≠k} |h_k·w_j|², for beams whose powers sum to 1.
/// </summary>
public sealed class InstantForecast
{
    private readonly RowShape _shape;
    private readonly Complex[] _channels;
    private readonly double[] _variances;
    private readonly double[] _weights;

    internal InstantForecast(
        CellConfig cell,
        ChannelForecast forecast,
        Range part,
        double[] weights,
        double[]? variancesInGroup = null
    )
    {
        (_shape, _weights, FirstRow) = (cell.Shape, weights, part.Start.Value / cell.Shape.Entries);
        (_channels, _variances) = (forecast.Channels[part], forecast.Variances[part]);
        (double gain, double distortion) = (cell.Link.Gain, cell.Carrier.Distortion);
        for (int i = 0; i < _channels.Length; i++)
        {
            _channels[i] *= gain;
            _variances[i] += variancesInGroup?[i % _shape.Entries] ?? 0;
            _variances[i] *= gain * gain;
            _variances[i] += distortion * BeamformerBatch.PowerOf([_channels[i]]);
        }
    }

    /// <summary>Ĥ, [subcarrier, user, waveguide], up to a phase for each user.</summary>
    public ReadOnlySpan<Complex> Channels => _channels;

    /// <summary>
    /// v, the variance of each of its entries' errors. On an NR carrier it also has what no beam can cancel: the
    /// channel's change within a group, and the distortion.
    /// </summary>
    public ReadOnlySpan<double> Variances => _variances;

    /// <summary>
    /// Each user's weight in the scenario's objective. For proportional fairness it is 1 over the user's mean rate.
    /// It is next to nothing for someone who is out of reach, and is not due to be tried again.
    /// </summary>
    public ReadOnlySpan<double> Weights => _weights;

    /// <summary>The ratio by which link adaptation will lower each user's SINRs, or null if there is none.</summary>
    internal double[]? Margins { get; init; }

    /// <summary>Where it begins in its round, with [instant, subcarrier] counted as one index.</summary>
    internal int FirstRow { get; }

    /// <summary>The subcarriers of <see cref="Channels"/>, times the instants where those go together.</summary>
    internal int Rows => _channels.Length / _shape.Entries;

    /// <summary>Whether a user's pilots have arrived. One who is absent has a forecast of zeros.</summary>
    public bool IsPresent(int user) => _shape.PowerOf(user, _channels) > 0;

    /// <summary>A user's SINR on a subcarrier, with a matched beam and all the power.</summary>
    internal double SinrAlone(int subcarrier, int user)
    {
        (double power, double errors) = (0, 0);
        int first = (subcarrier * _shape.Users + user) * _shape.Antennas;
        for (int i = first; i < first + _shape.Antennas; i++)
        {
            double entryPower = BeamformerBatch.PowerOf([_channels[i]]);
            (power, errors) = (power + entryPower, errors + entryPower * _variances[i]);
        }

        return power > 0 ? power / (1 + errors / power) : 0;
    }

    /// <summary>Puts up to eight rows of Ĥ and v on lanes, from this row on. Spare lanes repeat the last.</summary>
    internal unsafe void Load(int firstRow, ComplexLane* h, Lane* variances)
    {
        (int entries, int rows) = (_shape.Entries, Math.Min(Simd.Width, Rows - firstRow));
        fixed (Complex* source = &_channels[firstRow * entries])
        {
            Tile.Load(source, rows, entries, scale: 1, h);
        }

        Tile.Load(_variances.AsSpan(firstRow * entries, rows * entries), entries, variances);
    }

    /// <summary>
    /// SINR_k = |ĥ_k·w_k|² / (1 + Σ_{j≠k} |ĥ_k·w_j|² + Σ_n v_kn·Σ_j |w_nj|²), [subcarrier, user]. A rate that is chosen
    /// before sending cannot count on what the errors bring, so those of a user's own beam disturb it too.
    /// </summary>
    public double[] ExpectedSinrs(ReadOnlySpan<Complex> beams)
    {
        (int users, int waveguides) = (_shape.Users, _shape.Antennas);
        double[] sinrs = new double[Rows * users];
        for (int i = 0; i < sinrs.Length; i++)
        {
            (int row, int k) = Math.DivRem(i, users);
            (double signal, double disturbance) = (0, 1);
            for (int j = 0; j < users; j++)
            {
                Complex received = 0;
                for (int n = 0; n < waveguides; n++)
                {
                    Complex w = beams[(row * waveguides + n) * users + j];
                    received += _channels[i * waveguides + n] * w;
                    disturbance += _variances[i * waveguides + n] * BeamformerBatch.PowerOf([w]);
                }

                double power = BeamformerBatch.PowerOf([received]);
                (signal, disturbance) = j == k ? (power, disturbance) : (signal, disturbance + power);
            }

            sinrs[i] = signal / disturbance;
        }

        return sinrs;
    }
}
