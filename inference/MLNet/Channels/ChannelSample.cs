using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Inference.MLNet.Channels;

/// <summary>
/// One row of a view of channels, with its beamformers and rates once a <see cref="RowBatcher"/> has served it.
/// </summary>
internal sealed class ChannelSample
{
    /// <summary>H as the base station knows it, [user, waveguide, (re, im)].</summary>
    public double[] Known { get; set; } = [];

    /// <summary>The true H, where it differs.</summary>
    public double[]? Truth { get; set; }

    public int Users { get; set; }

    public int Waveguides => Known.Length / (2 * Users);

    public SampleLink Link { get; set; } = SampleLink.Unit;

    public double[]? Weights { get; set; }

    /// <summary>Its place in its cursor, for messages.</summary>
    public long Position { get; set; }

    /// <summary>A number that the subcarriers and the copies of one drop share.</summary>
    public long Drop { get; set; }

    /// <summary>A number that only the subcarriers of one drop share.</summary>
    public long DropNumber { get; set; }

    public int Subcarrier { get; set; }

    public bool IsHeldBack { get; set; }

    /// <summary>W, [waveguide, user, (re, im)], in √watt.</summary>
    public double[] Beamformers { get; set; } = [];

    public double[] Rates { get; set; } = [];

    public double SumRate => Rates.Sum();

    /// <summary>The array if it has this length, and otherwise a new one.</summary>
    public static double[] Sized(double[]? array, int length) => array?.Length == length ? array : new double[length];

    /// <summary>One row's channels of the users who are present, in the array that is kept if it fits.</summary>
    public static double[] OfPresent(ChannelBatch channels, int row, Presence? presence, double[]? kept = null)
    {
        Span<bool> isPresent = presence is null ? [] : presence[channels.Axes.DropOf(row)];
        double[] values = Sized(kept, 2 * (channels.Users - isPresent.Count(false)) * channels.Waveguides);
        Span<Complex> entries = MemoryMarshal.Cast<double, Complex>(values.AsSpan());
        for (int k = 0, next = 0; k < channels.Users; k++)
        {
            if (presence is null || isPresent[k])
            {
                channels.Row(row, k).CopyTo(entries[(next++ * channels.Waveguides)..]);
            }
        }

        return values;
    }

    /// <exception cref="InputException">The row cannot be served.</exception>
    public ChannelSample Check()
    {
        if (Users is < 1 or > Limits.Users)
        {
            throw Error(nameof(ChannelRow.Users), $"{Users} is not from 1 to {Limits.Users}");
        }

        if (Waveguides is < 1 or > Limits.Waveguides || Known.Length % (2 * Users) != 0)
        {
            throw Error(
                nameof(ChannelRow.Channel),
                $"{Known.Length} numbers are not 2 × {Users} users × the waveguides"
            );
        }

        CheckEntries(Known, nameof(ChannelRow.Channel));
        CheckEntries(Truth ?? [], ChannelColumns.TrueChannel);
        if (Truth is not null && Truth.Length != Known.Length)
        {
            throw Error(ChannelColumns.TrueChannel, $"has {Truth.Length} numbers, and the channel {Known.Length}");
        }

        if (Weights is not null)
        {
            if (Weights.Length != Users)
            {
                throw Error(nameof(WeightedChannelRow.Weights), $"has {Weights.Length} entries for {Users} users");
            }

            Core.Link.CheckWeights(Weights, row => $"row {row}, {nameof(WeightedChannelRow.Weights)}", Position);
        }

        return this;
    }

    public InputException Error(string column, string cause) => new(cause, place: $"row {Position}, {column}");

    private void CheckEntries(double[] channel, string column)
    {
        double strongest = 0;
        for (int i = 0; i < channel.Length - 1; i += 2)
        {
            strongest = Math.Max(strongest, channel[i] * channel[i] + channel[i + 1] * channel[i + 1]);
        }

        if (TileSolver.Fault(strongest * Link.Gain * Link.Gain) is { } fault)
        {
            throw Error(column, Array.TrueForAll(channel, double.IsFinite) ? fault : "a value is not a finite number");
        }
    }
}

/// <summary>
/// A row's power, noise and CSI error, checked, with the factors that bring it to unit power and noise.
/// </summary>
internal sealed record SampleLink
{
    public SampleLink(double powerDbm, double noiseDbm, double csiError)
    {
        Bounds.Dbm.Check(powerDbm, nameof(ChannelRow.PowerDbm));
        Bounds.Dbm.Check(noiseDbm, nameof(ChannelRow.NoiseDbm));
        Bounds.CsiError.Check(csiError, nameof(ChannelRow.CsiError));
        (PowerDbm, NoiseDbm, CsiModel) = (powerDbm, noiseDbm, new(csiError));
        Link link = ToLink();
        (Gain, Watts) = (link.Gain, link.PowerWatts);
    }

    /// <summary>Unit power and noise, and an exact channel.</summary>
    public static SampleLink Unit { get; } = new(30, 30, 0);

    public double PowerDbm { get; }

    public double NoiseDbm { get; }

    public CsiModel CsiModel { get; private init; }

    /// <summary>√(P/σ²).</summary>
    public double Gain { get; }

    public double Watts { get; }

    public SampleLink AtUnitPower => CsiModel.IsExact ? Unit : Unit with { CsiModel = CsiModel };

    public static SampleLink Of(Link link) => new(link.PowerDbm, link.NoiseDbm, link.CsiError);

    public Link ToLink() => new(PowerDbm, NoiseDbm) { CsiError = CsiModel.Error };
}
