using System.Runtime.InteropServices;
using TorchSharp;

namespace PassML.Training;

/// <summary>Sets libtorch up for many small tensors.</summary>
internal static partial class TorchRuntime
{
    private const int TrimThreshold = -1;
    private const int MmapThreshold = -3; // glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD

    public static void Configure()
    {
        // The tensors are too small to share among threads, and one thread sums in one order: so one seed gives one model.
        torch.set_num_threads(1);

        // glibc would hand each step's tensors back to the kernel and fault them in again, which costs a quarter of the time.
        if (
            OperatingSystem.IsLinux()
            && !RuntimeInformation.RuntimeIdentifier.Contains("musl", StringComparison.Ordinal)
        )
        {
            _ = SetMallocOption(TrimThreshold, 256 << 20) + SetMallocOption(MmapThreshold, 32 << 20);
        }
    }

    [LibraryImport("libc", EntryPoint = "mallopt")]
    private static partial int SetMallocOption(int option, int value);
}
