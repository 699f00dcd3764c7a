namespace PassML.Core;

/// <summary>
/// Bounds on input, far above real use. Each is checked before memory is allocated for what it bounds.
/// </summary>
internal static class Limits
{
    public const int Users = 256;

    /// <summary>People who come and go in one trace, of whom at most <see cref="Users"/> are present at once.</summary>
    public const int People = 1_000_000;

    public const int Waveguides = 256;
    public const int Antennas = 1024;
    public const int Subcarriers = 4096;
    public const int SwitchedPoints = 1024;

    /// <summary>In a drop, of those that are each blocked at random.</summary>
    public const int RandomPaths = 1 << 16;

    /// <summary>Of H, over all of a drop's subcarriers.</summary>
    public const int EntriesInDrop = 1 << 19;
    public const int Obstacles = 10_000;
    public const int Blockers = 1000;
    public const long Drops = 1_000_000_000;
    public const int StepsPerPeriod = 1_000_000;

    /// <summary>Users times waveguides in a standalone file, whose algebra is unrolled: about 35 MB.</summary>
    public const int StandaloneEntries = 4096;

    /// <summary>People's positions in a trace that is resampled. Each takes 40 bytes.</summary>
    public const int TraceSamples = 50_000_000;

    /// <summary>Steps from one of a trace's fixes to the next. Between them a person only goes straight.</summary>
    public const int StepsPerFix = 10_000;

    public const int Threads = 1024;
    public const int JsonBytes = 16 << 20;
    public const int JsonDepth = 32;
    public const int CsvLineBytes = 1 << 20;
    public const int CsvDrops = 50_000_000;
    public const int ModelBytes = 256 << 20;
    public const long TableBytes = 64L << 30;
    public const long InflatedBytes = 16L << 30;

    /// <summary>Doubles of one table held in memory at once (2 GiB). Streamed tables may be larger.</summary>
    public const long ValuesInMemory = 1L << 28;

    /// <summary>|H|²·P/σ² of one entry. Beyond it the noise is lost in the rounding error of the signal.</summary>
    public const double SnrDb = 150;

    /// <summary>A rate target, in bit/s/Hz.</summary>
    public const double Rate = 100;

    /// <summary>Coordinates in metres. Beyond it a double no longer resolves the phase well.</summary>
    public const double Metres = 1e6;
}
