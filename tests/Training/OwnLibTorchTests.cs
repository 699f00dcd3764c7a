using System.Diagnostics;

namespace PassML.Tests;

public class OwnLibTorchTests : InFolder
{
    /// <summary>A process can load only one libtorch, so this starts another.</summary>
    [TorchFact]
    public void A_libtorch_of_one_s_own_trains_the_same_model()
    {
        string[] train = ["train", "--steps", "3", "--batch", "16"];
        ProcessStartInfo start = new(
            "dotnet",
            [
                Path.Combine(AppContext.BaseDirectory, "passml-train.dll"),
                .. train,
                "--libtorch",
                Folder,
                "--out",
                In("own"),
            ]
        )
        {
            RedirectStandardError = true,
            RedirectStandardOutput = true,
        };
        if (OperatingSystem.IsLinux())
        {
            string ours = Path.Combine(AppContext.BaseDirectory, "runtimes/linux-x64/native");
            Directory.CreateDirectory(In("lib"));
            foreach (
                string library in ((string[])["libtorch*", "libc10*", "libgomp*"]).SelectMany(names =>
                    Directory.GetFiles(ours, names)
                )
            )
            {
                File.Copy(library, In($"lib/{Path.GetFileName(library)}"));
            }
        }

        using Process run = Process.Start(start);
        string errors = run.StandardError.ReadToEnd();
        run.WaitForExit();
        Assert.True(run.ExitCode == (OperatingSystem.IsLinux() ? 0 : 2), errors);
        if (OperatingSystem.IsLinux())
        {
            Assert.Equal(
                ModelOf(new(In("ours"), new() { Steps = 3, Batch = 16 })),
                File.ReadAllBytes(In("own/kdl.onnx"))
            );
        }
    }
}
