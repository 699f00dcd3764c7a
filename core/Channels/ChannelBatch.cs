using System.Numerics;

namespace PassML.Core;

/// <summary>Channels H, [drop, user, waveguide], not normalised by the noise.</summary>
public sealed class ChannelBatch : Batch
{
    /// <summary>Creates a batch of zeros.</summary>
    public ChannelBatch(int drops, int users, int waveguides)
        : this(drops, users, waveguides, null) { }

    internal ChannelBatch(int drops, int users, int waveguides, Memory<double>? data)
        : base(drops, 2 * users * waveguides, data) => (Users, Waveguides) = (users, waveguides);

    internal ChannelBatch(BatchAxes axes, int users, int waveguides, Memory<double>? data = null)
        : this(axes.Rows, users, waveguides, data) => Subcarriers = axes.Subcarriers;

    /// <summary>K.</summary>
    public int Users { get; }

    /// <summary>N.</summary>
    public int Waveguides { get; }

    /// <summary>
    /// Where it is above 1, each run of this many <see cref="Batch.Drops"/> is one placement of the users, on each
    /// subcarrier in turn.
    /// </summary>
    public int Subcarriers { get; internal set; } = 1;

    internal override BatchAxes Axes => new(Rows / Subcarriers, Subcarriers);

    /// <summary>
    /// Who is present, where people come and go. It is null in a batch that a caller or a file holds.
    /// </summary>
    internal Presence? Presence { get; set; }

    /// <summary>Every entry, [drop, user, waveguide].</summary>
    public Span<Complex> Values => All<Complex>();

    /// <summary>The channel of one drop, [user, waveguide].</summary>
    public Span<Complex> this[int drop] => One<Complex>(drop);

    /// <summary>Reads a channels table. <see cref="ChannelFile"/> has more options.</summary>
    /// <param name="path">FILE, or FILE:NAME for a variable.</param>
    /// <param name="axes">The array's axis order, if it is not "drop,user,waveguide".</param>
    /// <exception cref="InputException">The file is not a usable table.</exception>
    public static ChannelBatch Load(string path, string? axes = null) => new ChannelFile(path) { Axes = axes }.Read();

    /// <summary>Writes the table, whole or not at all. The extension picks the format.</summary>
    public void Save(string path) =>
        TableWriter.Write(
            path,
            Table.OverBand(TableKind.Channels, Axes.Drops, Subcarriers, [Users, Waveguides], [Memory])
        );

    /// <summary>The channel of one user, [waveguide].</summary>
    internal Span<Complex> Row(int drop, int user) => this[drop].Slice(user * Waveguides, Waveguides);

    /// <summary>
    /// Brings the batch into the form that callers and files have, in which the channels alone say who is present.
    /// </summary>
    internal ChannelBatch ToPublicForm()
    {
        Presence?.WriteInto(this);
        Presence = null;
        return this;
    }

    internal void Conjugate()
    {
        foreach (ref Complex entry in Values)
        {
            entry = Complex.Conjugate(entry);
        }
    }
}
