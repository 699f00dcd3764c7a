using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>What a base station sends between one pilot round and the next.</summary>
internal sealed class LinkDecision(CellConfig cell, ChannelForecast forecast)
{
    private readonly double _amplitude = Math.Sqrt(cell.Link.PowerWatts);
    private int _beamsAdded;
    private int _blocksAdded;

    /// <summary>The channel that it was made for.</summary>
    public ChannelForecast Forecast => forecast;

    /// <summary>W, [instant, subcarrier, waveguide, user], in √watt.</summary>
    public BeamformerBatch Beamformers { get; } =
        new(forecast.Channels.Length / cell.Shape.Entries, cell.Shape.Antennas, cell.Shape.Users);

    /// <summary>[instant, user]. It is empty without link adaptation.</summary>
    public Block[] Blocks { get; } =
        new Block[cell.LinkAdaptation is null ? 0 : forecast.Channels.Length / cell.Shape.PerUser];

    /// <summary>Each one's rate from the table.</summary>
    public double[] BlockRates => Array.ConvertAll(Blocks, block => block.Rate);

    /// <summary>Takes in the next instant, whose beams are at unit power.</summary>
    public void Add(ReadOnlySpan<Complex> beams, ReadOnlySpan<Block> blocks)
    {
        Span<Complex> all = Beamformers.Values;
        foreach (Complex beam in beams)
        {
            all[_beamsAdded++] = beam * _amplitude;
        }

        blocks.CopyTo(Blocks.AsSpan(_blocksAdded));
        _blocksAdded += blocks.Length;
    }
}

/// <summary>What one user is sent at one instant.</summary>
/// <param name="Rate">From the table, in bits for each resource element; 0 if nothing is sent.</param>
/// <param name="Share">The share of the band that it lies on.</param>
internal readonly record struct Block(double Rate, double Share)
{
    public double RateOfBand => Rate * Share;
}
