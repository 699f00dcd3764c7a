using System.Runtime.InteropServices;
using TorchSharp;

namespace PassML.Trainers;

/// <summary>Loads a user's libtorch, such as a CUDA build, so that TorchSharp binds to it and not to ours.</summary>
internal static class OwnLibTorch
{
    /// <summary>The release of libtorch that TorchSharp is compiled against.</summary>
    private const string Version = "2.10";

    /// <summary>Every libtorch has it. It holds no code, and only names the libraries that the others need.</summary>
    private const string EmptyLibrary = "libtorch_global_deps.so";

    /// <exception cref="InputException">It is not there, or does not fit.</exception>
    public static void Load(string folder)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new InputException(
                "can be named on Linux alone; elsewhere, copy its libraries over PassML's",
                folder
            );
        }

        bool HasLibraries(string place) =>
            File.Exists(Path.Combine(place, "libtorch.so")) && File.Exists(Path.Combine(place, EmptyLibrary));
        string libraries = Array.Find([folder, Path.Combine(folder, "lib")], HasLibraries)
            ?? throw new InputException(
                $"needs libtorch.so and {EmptyLibrary} of libtorch {Version}, here or in lib",
                folder
            );
        try
        {
            NativeLibrary.Load(Path.Combine(libraries, EmptyLibrary));
            NativeLibrary.Load(Path.Combine(libraries, "libtorch.so"));
            NativeLibrary.Load("LibTorchSharp", typeof(torch).Assembly, null);
            HideOurs(Path.Combine(libraries, EmptyLibrary));
        }
        catch (Exception error) when (error is DllNotFoundException or BadImageFormatException)
        {
            string[] lines = error.Message.Trim().Split('\n');
            string reported = Array.Find(lines, line => line.Contains("symbol", StringComparison.Ordinal)) ?? lines[^1];
            throw new InputException(
                $"did not load with TorchSharp, which needs libtorch {Version}: {reported}",
                libraries
            );
        }
    }

    /// <summary>
    /// As it starts, TorchSharp asks .NET for "torch_cpu". That would load our libtorch_cpu.so as well, and two in one
    /// process abort it. But .NET first tries the name torch_cpu.so, so a copy of the empty library is loaded under it.
    /// </summary>
    private static void HideOurs(string emptyLibrary)
    {
        byte[] bytes = File.ReadAllBytes(emptyLibrary);
        int ownName = bytes.AsSpan().IndexOf("libtorch_global_deps.so\0"u8);
        if (ownName < 0)
        {
            throw new BadImageFormatException($"{EmptyLibrary} does not hold its own name");
        }

        "torch_cpu.so\0"u8.CopyTo(bytes.AsSpan(ownName));
        string copy = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(copy, bytes);
            NativeLibrary.Load(copy);
        }
        finally
        {
            File.Delete(copy);
        }
    }
}
