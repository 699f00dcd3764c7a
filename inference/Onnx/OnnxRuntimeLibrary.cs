using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;

namespace PassML.Inference.Onnx;

/// <summary>
/// Loads the ONNX Runtime that came with PassML. Left to itself, the system would take another from
/// LD_LIBRARY_PATH.
/// </summary>
internal static class OnnxRuntimeLibrary
{
    private static readonly Lazy<string?> Fault = new(Load);

    /// <summary>
    /// The folder of the bindings' files. Under .NET it is null, and the library lies with the program.
    /// </summary>
    public static string? Folder { get; set; }

    private static string FileName =>
        OperatingSystem.IsWindows() ? "onnxruntime.dll"
        : OperatingSystem.IsMacOS() ? "libonnxruntime.dylib"
        : "libonnxruntime.so";

    /// <summary>What its binaries need of this system.</summary>
    private static string Needs =>
        OperatingSystem.IsWindows()
            ? "Microsoft's Visual C++ Redistributable (winget install Microsoft.VCRedist.2015+.x64)"
        : OperatingSystem.IsMacOS() ? "macOS 14 or later"
        : "glibc 2.28 or later";

    /// <exception cref="PlatformNotSupportedException">It did not load, for the cause in the message.</exception>
    public static void Require()
    {
        if (Fault.Value is { } cause)
        {
            throw new PlatformNotSupportedException($"ONNX Runtime did not load, so no network can run: {cause}");
        }
    }

    private static string? Load()
    {
        string[] folders =
        [
            Folder ?? AppContext.BaseDirectory,
            .. (AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string ?? "").Split(
                Path.PathSeparator,
                StringSplitOptions.RemoveEmptyEntries
            ),
        ];
        string? path = folders.Select(folder => Path.Combine(folder, FileName)).FirstOrDefault(File.Exists);
        try
        {
            if (path is not null)
            {
                Prefer(NativeLibrary.Load(path));
            }

            OrtEnv.Instance().DisableTelemetryEvents();
            return null;
        }
        catch (Exception error)
            when (error is TypeInitializationException or DllNotFoundException or BadImageFormatException)
        {
            string reported = error.GetBaseException().Message.Trim().Split('\n')[^1];
            return path is null
                ? $"{FileName} must lie beside PassML, in {folders[0]}"
                : $"{path} needs {Needs}; {reported}";
        }
    }

    private static void Prefer(nint library)
    {
        try
        {
            NativeLibrary.SetDllImportResolver(typeof(OrtEnv).Assembly, (name, _, _) =>
                Path.GetFileNameWithoutExtension(name) is "onnxruntime" or "libonnxruntime" ? library : 0
            );
        }
        catch (InvalidOperationException)
        {
            // A program that uses ONNX Runtime itself has already chosen one.
        }
    }
}
