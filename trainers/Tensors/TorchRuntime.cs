using System.Reflection;
using System.Runtime.InteropServices;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>Loads libtorch, or says why it cannot.</summary>
internal static class TorchRuntime
{
    private static readonly Lock Loading = new();
    private static bool _isLoaded;
    private static string? _ownFolder;

    /// <summary>Whether libtorch exists for the platform that this was built for.</summary>
    public static bool IsShipped { get; } =
        typeof(TorchRuntime)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Any(entry => entry.Key == "HasLibTorch" && bool.Parse(entry.Value!));

    /// <summary>What libtorch's binaries need of this system.</summary>
    private static string Needs =>
        OperatingSystem.IsWindows()
            ? "Microsoft's Visual C++ Redistributable (winget install Microsoft.VCRedist.2015+.x64)"
        : OperatingSystem.IsMacOS() ? "macOS 15 or later, and libomp (brew install libomp)"
        : "glibc 2.34 or later, as in Debian 12, Ubuntu 22.04 and RHEL 9";

    /// <param name="libTorch">
    /// The folder of a libtorch to use in place of ours. It must be named before any is loaded.
    /// </param>
    /// <exception cref="PlatformNotSupportedException">Training is not to be had here.</exception>
    public static void Configure(string? libTorch = null)
    {
        lock (Loading)
        {
            string? folder = libTorch is null ? null : Path.GetFullPath(libTorch);
            if (!_isLoaded)
            {
                Load(folder);
                (_isLoaded, _ownFolder) = (true, folder);
            }
            else if (folder is not null && folder != _ownFolder)
            {
                throw new InputException("this process has already loaded another libtorch", libTorch);
            }
        }
    }

    private static void Load(string? folder)
    {
        const string Rest = "passml with its pretrained models, and passml-train dataset and export, work without it";
        if (folder is not null)
        {
            OwnLibTorch.Load(folder);
        }
        else if (!IsShipped)
        {
            throw new PlatformNotSupportedException(
                $"training is not to be had on {RuntimeInformation.RuntimeIdentifier}, "
                    + $"for which there is no libtorch; {Rest}"
            );
        }

        try
        {
            _ = torch.get_num_threads();
        }
        catch (Exception error)
            when (error is TypeInitializationException or DllNotFoundException or NotSupportedException)
        {
            throw new PlatformNotSupportedException($"libtorch did not load: it needs {Needs}; {Rest}");
        }
    }
}
