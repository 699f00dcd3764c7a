namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>The rates of the modulation and coding schemes (MCS): 3GPP TS 38.214, table 5.1.3.1-2.</summary>
internal static class McsTable
{
    /// <summary>The bits in a 256QAM symbol, which is the most that one subcarrier carries.</summary>
    private const double MostBits = 8;

    /// <summary>In bit/s/Hz, rising: the bits in a symbol times a code rate in 1024ths.</summary>
    private static readonly double[] Efficiencies =
    [
        0,
        .. Of(bits: 2, 120, 193, 308, 449, 602),
        .. Of(bits: 4, 378, 434, 490, 553, 616, 658),
        .. Of(bits: 6, 466, 517, 567, 616, 666, 719, 772, 822, 873),
        .. Of(bits: 8, 682.5, 711, 754, 797, 841, 885, 916.5, 948),
    ];

    /// <summary>
    /// What a subcarrier carries of a block. A block decodes if its rate is at most the mean of that.
    /// </summary>
    public static Modem Decoder { get; } = Modem.Nr256Qam with { MaxRate = MostBits };

    /// <summary>A user who cannot be sent this many bit/s/Hz is sent nothing.</summary>
    public static double Lowest => Efficiencies[1];

    /// <summary>The highest rate that is no more than this one.</summary>
    public static double AtMost(double rate)
    {
        int place = Array.BinarySearch(Efficiencies, rate);
        return Efficiencies[place >= 0 ? place : Math.Max(0, ~place - 1)];
    }

    private static IEnumerable<double> Of(int bits, params double[] codeRates) =>
        codeRates.Select(rate => bits * rate / 1024);
}
