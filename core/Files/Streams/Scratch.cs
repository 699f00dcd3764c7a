namespace PassML.Core;

/// <summary>Room for data that was unpacked or converted, so that it can be read in any order.</summary>
internal static class Scratch
{
    private const int InMemoryBytes = 32 << 20;

    /// <summary>A stream in memory or, for many bytes, in a temporary file.</summary>
    public static Stream Create(long expectedBytes)
    {
        if (expectedBytes <= InMemoryBytes)
        {
            return new MemoryStream();
        }

        FileStream temporary = new(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.Delete,
            1 << 16
        );
        File.Delete(temporary.Name); // it lives on while it is open, and no kill can leave it behind
        return temporary;
    }

    public static void RequireWithinLimit(long bytes, string path, string? place)
    {
        if (bytes > Limits.InflatedBytes)
        {
            string cause = $"would decompress to {bytes >> 30} GiB, over the limit of {Limits.InflatedBytes >> 30} GiB";
            throw new InputException(cause, path, place);
        }
    }
}
