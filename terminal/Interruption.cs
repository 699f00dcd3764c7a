using System.Runtime.InteropServices;

namespace PassML.Terminal;

/// <summary>
/// Ctrl-C and SIGTERM. The first asks the command to wind up and keep what it can. A second ends the process, and so
/// does a command that takes too long about it; either way, no set of outputs is left half replaced.
/// </summary>
internal sealed partial class Interruption : IDisposable
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1.9);

    private readonly CancellationTokenSource _cancel = new();
    private readonly PosixSignalRegistration[] _signals;
    private readonly string _tool;

    public Interruption(string tool)
    {
        _tool = tool;
        _signals =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
        ];
    }

    public CancellationToken Token => _cancel.Token;

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        _cancel.Dispose();
    }

    /// <summary>
    /// Ends the process without the clean-up of native libraries, which threads that were left behind may still be
    /// using.
    /// </summary>
    public static void Exit() =>
        Studies.Outputs.Abandon(() =>
        {
            if (!OperatingSystem.IsWindows())
            {
                ExitAtOnce(Tool.Interrupted);
            }

            Environment.Exit(Tool.Interrupted);
        });

    [LibraryImport("libc", EntryPoint = "_exit")]
    private static partial void ExitAtOnce(int code);

    private void Handle(PosixSignalContext signal)
    {
        signal.Cancel = true;
        TimeSpan wait = _cancel.IsCancellationRequested ? TimeSpan.Zero : Grace;
        Thread deadline = new(() =>
        {
            Thread.Sleep(wait);
            const string ShowCursor = "\e[?25h\n"; // a progress bar hides it
            Console.Error.WriteLine($"{(Console.IsErrorRedirected ? "" : ShowCursor)}{_tool}: interrupted");
            Exit();
        })
        {
            IsBackground = true,
        };
        deadline.Start();
        _cancel.Cancel();
    }
}
