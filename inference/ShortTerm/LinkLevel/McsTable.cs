namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>The rates of the modulation and coding schemes (MCS) of 3GPP TS 38.214, 5.1.3.1.</summary>
internal sealed class McsTable
{
    /// <summary>
    /// A user who cannot be sent this many bits an element is sent nothing. It is the same in both tables.
    /// </summary>
    public const double Lowest = 2 * 120 / 1024.0;

    /// <summary>Rising from 0: the bits in a symbol times a code rate in 1024ths.</summary>
    private readonly double[] _efficiencies;

    private McsTable(Modem modem, params (int Bits, double[] CodeRates)[] rows)
    {
        _efficiencies = [0, .. rows.SelectMany(row => row.CodeRates.Select(rate => row.Bits * rate / 1024)).Order()];
        Decoder = modem with { MaxRate = rows[^1].Bits };
    }

    /// <summary>Table 2.</summary>
    public static McsTable Qam256 { get; } =
        new(
            Modem.Nr256Qam,
            (2, [120, 193, 308, 449, 602]),
            (4, [378, 434, 490, 553, 616, 658]),
            (6, [466, 517, 567, 616, 666, 719, 772, 822, 873]),
            (8, [682.5, 711, 754, 797, 841, 885, 916.5, 948])
        );

    /// <summary>Table 1.</summary>
    public static McsTable Qam64 { get; } =
        new(
            Modem.Nr64Qam,
            (2, [120, 157, 193, 251, 308, 379, 449, 526, 602, 679]),
            (4, [340, 378, 434, 490, 553, 616, 658]),
            (6, [438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948])
        );

    /// <summary>
    /// What a subcarrier carries of a block, which is at most a symbol's bits. A block decodes if its rate is at most
    /// the mean of that.
    /// </summary>
    public Modem Decoder { get; }

    public static McsTable Of(Modem? modem) => modem == Modem.Nr64Qam ? Qam64 : Qam256;

    /// <summary>The highest rate that is no more than this one.</summary>
    public double AtMost(double rate)
    {
        int place = Array.BinarySearch(_efficiencies, rate);
        return _efficiencies[place >= 0 ? place : Math.Max(0, ~place - 1)];
    }
}
