using System.Runtime.InteropServices;

namespace PassML.Training;

/// <summary>The C library's allocator, which only the program that owns a process should tune.</summary>
internal static partial class Allocator
{
    // glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
    private const int TrimThreshold = -1;
    private const int MmapThreshold = -3;

    /// <summary>glibc would return each step's tensors and fault them in again, for a quarter of the time.</summary>
    public static void KeepFreedMemory()
    {
        if (
            OperatingSystem.IsLinux()
            && !RuntimeInformation.RuntimeIdentifier.Contains("musl", StringComparison.Ordinal)
        )
        {
            _ = SetOption(TrimThreshold, 256 << 20) + SetOption(MmapThreshold, 32 << 20);
        }
    }

    [LibraryImport("libc", EntryPoint = "mallopt")]
    private static partial int SetOption(int option, int value);
}
