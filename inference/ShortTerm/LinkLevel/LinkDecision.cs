using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>What a base station sends between one pilot round and the next.</summary>
internal sealed class LinkDecision(CellConfig cell, ChannelForecast forecast)
{
    private readonly double _amplitude = Math.Sqrt(cell.Link.PowerWatts);
    private int _beamsAdded;
    private int _ratesAdded;

    /// <summary>The channel that it was made for.</summary>
    public ChannelForecast Forecast => forecast;

    /// <summary>W, [instant, subcarrier, waveguide, user], in √watt.</summary>
    public BeamformerBatch Beamformers { get; } =
        new(forecast.Channels.Length / cell.Shape.Entries, cell.Shape.Antennas, cell.Shape.Users);

    /// <summary>Each block's rate in bit/s/Hz, [instant, user]. It is empty without link adaptation.</summary>
    public double[] BlockRates { get; } =
        new double[cell.LinkAdaptation is null ? 0 : forecast.Channels.Length / cell.Shape.PerUser];

    /// <summary>Takes in the next instant, whose beams are at unit power.</summary>
    public void Add(ReadOnlySpan<Complex> beams, ReadOnlySpan<double> rates)
    {
        Span<Complex> all = Beamformers.Values;
        foreach (Complex beam in beams)
        {
            all[_beamsAdded++] = beam * _amplitude;
        }

        rates.CopyTo(BlockRates.AsSpan(_ratesAdded));
        _ratesAdded += rates.Length;
    }
}
