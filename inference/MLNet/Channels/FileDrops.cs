using System.Globalization;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace PassML.Inference.MLNet.Channels;

/// <summary>The channels of a dataset or of a bare table, read from the file as they are asked for.</summary>
internal sealed class FileDrops : ChannelDrops, IDisposable
{
    /// <summary>Copies of a drop are looked for, in one pass, only in a table of at most this many numbers.</summary>
    private const long MostCompared = 1 << 25;
    private const int DropsAtOnce = 256;

    private readonly ChannelFile _file;
    private readonly StoredDataset? _stored;
    private readonly TableReader _reader;
    private readonly SeekableTable _channels;
    private readonly Lazy<SeekableTable?> _estimates;
    private readonly Lazy<(int[] Ranks, List<int> FirstCopies)> _copies;
    private readonly List<string> _remarks = [];

    /// <param name="file">The table.</param>
    /// <param name="stored">The dataset that it is in, if any.</param>
    /// <param name="link">The link, in place of the dataset's own.</param>
    /// <param name="powerDbm">The power, in place of either's.</param>
    /// <param name="noiseDbm">The noise, likewise.</param>
    public FileDrops(
        ChannelFile file,
        StoredDataset? stored,
        Link? link,
        double? powerDbm = null,
        double? noiseDbm = null
    )
    {
        _stored = stored;
        _file = stored is null ? file : stored.Channels("channels") with { Conjugate = file.Conjugate };
        _reader = _file.Open();
        _channels = new(_reader);
        _copies = new(FindCopies);

        Link? own = stored?.Scenario.Link;
        Link chosen = link ?? own ?? Guess();
        Link = chosen with
        {
            PowerDbm = powerDbm ?? chosen.PowerDbm,
            NoiseDbm = noiseDbm ?? chosen.NoiseDbm,
            Varying = chosen.Varying || own?.Varying == true,
        };
        if (Link.Weights is { } weights && weights.Count != Users)
        {
            throw new InputException($"has {Users} users, and the scenario has weights for {weights.Count}", file.Path);
        }

        bool hasEstimates = !Link.CsiModel.IsExact && own?.CsiModel == Link.CsiModel;
        _estimates = new(() => hasEstimates ? new(stored!.Channels("estimates").Open((int)Count)) : null);
        if (link is null && own is null && (powerDbm is null || noiseDbm is null))
        {
            _remarks.Add(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{file.Path} has no scenario, so its rates are for {Link.PowerDbm} dBm of power and "
                        + $"{Link.NoiseDbm} dBm of noise; --power-dbm and --noise-dbm state them, or a Link in C#."
                )
            );
        }
        else if (own is not null && Describe(own) != Describe(Link))
        {
            _remarks.Add(
                $"{file.Path} is used with the stated power, noise, CSI error and weights, and not with its own."
            );
        }

        if (stored is { IsResampled: true, SourceDrops: null })
        {
            _remarks.Add(
                $"{stored.File} does not say how many drops its trace had, "
                    + $"so a few may have copies on both sides of a split; write it again."
            );
        }
    }

    public override long Count => _reader.Count;

    public override BatchAxes Axes => new(1, _reader.Extra);

    public override (int, int) Size => (Users, _reader.Shape[^1]);

    public override Link Link { get; }

    public override IEnumerable<string> Remarks => base.Remarks.Concat(_remarks);

    /// <summary>How the file was read: "500 drops × 4 users × 4 waveguides".</summary>
    public string Reading => _reader.Reading;

    private int Users => _reader.Shape[^2];

    /// <summary>
    /// The dataset that a table is part of. Stated axes or another variable's name mean a bare table.
    /// </summary>
    public static StoredDataset? DatasetOf(ChannelFile file)
    {
        (string path, string? name) = TableReader.Split(file.Path);
        return file is { Axes: null, Columns: null } && name is null or "channels" ? StoredDataset.Find(path) : null;
    }

    public override Func<long, int, (ChannelBatch, ChannelBatch)> CreateReader() =>
        (first, count) =>
        {
            ChannelBatch channels = Read(_channels, first, count);
            return (
                channels,
                _estimates.Value is { } estimates ? Read(estimates, first, count) : Link.CsiModel.Estimate(channels)
            );
        };

    public override (long, bool) SourceOf(long drop)
    {
        if (_stored is { IsResampled: true })
        {
            return SourceInTrace(_stored.Seed, _stored.FirstDrop + drop, _stored.SourceDrops);
        }

        if (_stored is { IsRecorded: false } || Count * _reader.Width > MostCompared)
        {
            return (drop, IsHeldBack(drop, Count));
        }

        (int[] ranks, List<int> firstCopies) = _copies.Value;
        return (firstCopies[ranks[drop]], IsHeldBack(ranks[drop], firstCopies.Count));
    }

    public void Dispose()
    {
        _channels.Dispose();
        if (_estimates.IsValueCreated)
        {
            _estimates.Value?.Dispose();
        }
    }

    private static string Describe(Link link) =>
        FormattableString.Invariant(
            $"{link.PowerDbm} {link.NoiseDbm} {link.CsiModel} {string.Join(',', link.Weights ?? [])}"
        );

    private ChannelBatch Read(SeekableTable table, long first, int count)
    {
        ChannelBatch channels = ChannelFile.BatchOf(_reader, count);
        channels.Origin = new(Rng.Key(seed: 1, DropPurpose.Evaluation), first);

        table.Read(first, channels.Data);
        _file.Finish(channels, _reader.File);
        return channels;
    }

    /// <summary>For each drop, the rank of its contents among all that differ; and the first drop with each.</summary>
    private (int[], List<int>) FindCopies()
    {
        int[] ranks = new int[Count];
        List<int> firstCopies = [];
        Dictionary<ulong, int> rankOf = [];
        double[] values = new double[_reader.Width];
        for (int drop = 0; drop < Count; drop++)
        {
            _channels.Read(drop, values);
            ulong contents = XxHash64.HashToUInt64(MemoryMarshal.AsBytes(values.AsSpan()));
            if (rankOf.TryAdd(contents, firstCopies.Count))
            {
                firstCopies.Add(drop);
            }

            ranks[drop] = rankOf[contents];
        }

        return (ranks, firstCopies);
    }

    /// <summary>
    /// A scenario's defaults, unless the table is plainly scaled otherwise. Then the noise is set for a usual SNR.
    /// </summary>
    private Link Guess()
    {
        const double UsualSnrDb = 30;
        Link usual = new(PowerDbm: 20, NoiseDbm: -90);
        ChannelBatch channels = Read(_channels, 0, (int)Math.Min(Count, DropsAtOnce));
        double gainDb = 10 * Math.Log10(BeamformerBatch.PowerOf(channels.Values) / (channels.Rows * channels.Users));
        bool isPlausible = usual.PowerDbm + gainDb - usual.NoiseDbm is > -15 and < 90 or double.NegativeInfinity;
        return isPlausible ? usual : usual with { NoiseDbm = Math.Round(usual.PowerDbm + gainDb - UsualSnrDb) };
    }
}
