using System.Numerics;

namespace PassML.Core;

/// <summary>Beamformers W, [drop, waveguide, user], in √watt.</summary>
public sealed class BeamformerBatch : Batch
{
    /// <summary>
    /// The factor by which others' beamformers may pass the power limit: what single precision and six printed digits
    /// leave.
    /// </summary>
    internal const double PowerSlack = 1 + 1e-5;

    /// <summary>Creates a batch of zeros.</summary>
    public BeamformerBatch(int drops, int waveguides, int users)
        : this(drops, waveguides, users, null) { }

    internal BeamformerBatch(int drops, int waveguides, int users, Memory<double>? data)
        : base(drops, 2 * users * waveguides, data) => (Waveguides, Users) = (waveguides, users);

    /// <summary>N.</summary>
    public int Waveguides { get; }

    /// <summary>K.</summary>
    public int Users { get; }

    /// <summary>As in the <see cref="ChannelBatch"/> that they were made for.</summary>
    private int RowsPerDrop { get; init; } = 1;

    internal override BatchAxes Axes => new(Rows / RowsPerDrop, RowsPerDrop);

    /// <summary>Every entry, [drop, waveguide, user].</summary>
    public Span<Complex> Values => All<Complex>();

    /// <summary>The beamformers of one drop, [waveguide, user].</summary>
    public Span<Complex> this[int drop] => One<Complex>(drop);

    /// <summary>Reads a beamformers table (.csv, .npy, .npz or .mat).</summary>
    /// <param name="path">FILE, or FILE:NAME for a variable.</param>
    /// <param name="axes">The array's axis order, if it is not "drop,waveguide,user".</param>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public static BeamformerBatch Load(string path, string? axes = null)
    {
        using TableReader reader = TableReader.Open(path, new(TableKind.Beamformers) { Axes = axes });
        return new((int)reader.Count, reader.Shape[0], reader.Shape[1], reader.ReadAll());
    }

    /// <summary>Writes the table, whole or not at all. The extension picks the format.</summary>
    public void Save(string path) =>
        TableWriter.Write(path, new(TableKind.Beamformers, Rows, [Waveguides, Users], [Memory]));

    /// <summary>Room for a beam for each user of each row: the batch that is kept, if it is large enough.</summary>
    internal static BeamformerBatch For(ChannelBatch channels, BeamformerBatch? kept = null)
    {
        if (kept?.TryResize(channels.Rows) == true)
        {
            return kept;
        }
        BeamformerBatch zeros = new(channels.Rows, channels.Waveguides, channels.Users)
        {
            RowsPerDrop = channels.Axes.RowsPerDrop,
        };
        zeros.Values.Clear(); // touching the pages now keeps the cost of mapping them out of a solver's time
        return zeros;
    }

    /// <summary>Why one drop's beamformers cannot be sent with this many watts, or null if they can.</summary>
    internal static string? Fault(ReadOnlySpan<Complex> beamformers, double watts) =>
        PowerOf(beamformers) switch
        {
            double.NaN => "the beamformers hold NaN",
            var power when power > watts * PowerSlack => FormattableString.Invariant(
                $"the beamformers have a power of {power:G7} W, over the limit of {watts:G7} W"
            ),
            _ => null,
        };

    /// <summary>Σ|w|².</summary>
    internal static double PowerOf(ReadOnlySpan<Complex> beamformers)
    {
        double power = 0;
        foreach (Complex w in beamformers)
        {
            power += w.Real * w.Real + w.Imaginary * w.Imaginary;
        }

        return power;
    }
}
