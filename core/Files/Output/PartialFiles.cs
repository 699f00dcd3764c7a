using System.Diagnostics;

namespace PassML.Core;

/// <summary>
/// The files in which outputs are written before they replace their targets. Each is named for its process, so that a
/// later run can tell one that a killed run left behind from one that is still being written.
/// </summary>
internal static class PartialFiles
{
    /// <summary>
    /// Another machine's process cannot be asked, so its file goes once it has not changed for this long.
    /// </summary>
    private static readonly TimeSpan LongestPause = TimeSpan.FromDays(7);

    private static readonly string Machine = Hash.Of(Environment.MachineName)[..8];

    public static string NewIn(string folder) =>
        Path.Combine(folder, $"passml-{Machine}-{Environment.ProcessId}-{Guid.NewGuid():N}.partial");

    public static void RemoveAbandoned(string folder)
    {
        try
        {
            foreach (string path in Directory.GetFiles(folder, "passml-*.partial").Where(IsAbandoned))
            {
                File.Delete(path);
            }
        }
        catch (Exception error) when (OutputPath.IsWriteError(error))
        {
            // There is no such folder yet, or the file is someone else's. Neither stops this run.
        }
    }

    private static bool IsAbandoned(string path) =>
        Path.GetFileName(path).Split('-') is [_, var machine, var process, _]
        && machine == Machine
        && int.TryParse(process, out int id)
            ? !IsRunning(id)
            : DateTime.UtcNow - File.GetLastWriteTimeUtc(path) > LongestPause;

    private static bool IsRunning(int id)
    {
        try
        {
            Process.GetProcessById(id).Dispose();
            return true;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }
}
