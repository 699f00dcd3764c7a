using System.Runtime.CompilerServices;
using System.Text;

namespace PassML.Native;

/// <summary>The error and the warnings of one thread's last call, as C strings that last until its next.</summary>
internal sealed unsafe class CallResult
{
    private static readonly byte[] Nothing = Pinned("");

    [ThreadStatic]
    private static CallResult? _own;

    private readonly List<string> _raised = [];
    private byte[] _error = Nothing;
    private byte[] _warnings = Nothing;

    public static CallResult OfThread => _own ??= new();

    public byte* Error => (byte*)Unsafe.AsPointer(ref _error[0]);

    /// <summary>One to a line.</summary>
    public byte* Warnings => (byte*)Unsafe.AsPointer(ref _warnings[0]);

    public static Status Of(Action call)
    {
        CallResult outcome = OfThread;
        using IDisposable warnings = Notices.Listen(outcome.Keep);
        (Status status, string? message) = Attempt(call);
        outcome._error = message is null ? Nothing : Pinned(message);
        lock (outcome._raised)
        {
            outcome._warnings = outcome._raised.Count == 0 ? Nothing : Pinned(string.Join('\n', outcome._raised));
            outcome._raised.Clear();
        }

        return status;
    }

    public static (Status Status, string? Message) Attempt(Action call)
    {
        try
        {
            call();
            return (Status.Ok, null);
        }
        catch (Exception error)
        {
            Exception cause = error is InputException ? error : error.GetBaseException();
            return cause switch
            {
                InputException => (Status.BadInput, cause.Message),
                OperationCanceledException => (Status.Cancelled, "interrupted"),
                _ => (Status.Failed, cause.Message),
            };
        }
    }

    public static byte[] Pinned(string text)
    {
        byte[] bytes = GC.AllocateArray<byte>(Encoding.UTF8.GetByteCount(text) + 1, pinned: true);
        Encoding.UTF8.GetBytes(text, bytes);
        return bytes;
    }

    private void Keep(string notice)
    {
        lock (_raised)
        {
            if (!_raised.Contains(notice))
            {
                _raised.Add(notice);
            }
        }
    }
}
