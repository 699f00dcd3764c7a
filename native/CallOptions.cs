namespace PassML.Native;

/// <summary>
/// What a call is told besides its arrays: which drops they are, how many threads to use, and whether to stop.
/// </summary>
internal readonly unsafe struct CallOptions
{
    private const int PollMilliseconds = 10;

    /// <summary>PASSML_NUMBERED, which a caller may add to the purpose.</summary>
    private const int NumberedFlag = 0x100;

    private readonly int* _cancel;

    public CallOptions(NativeRun* given)
    {
        NativeRun run = given is null ? new() { Seed = 1 } : *given;
        IsNumbered = run.FirstDrop != 0 || (run.Purpose & NumberedFlag) != 0;
        run.Purpose &= ~NumberedFlag;
        Bounds.Threads.Check(run.Threads, "threads");
        ScenarioRules.Within(run.FirstDrop, 0, long.MaxValue / (4 * Limits.Subcarriers), "first drop");
        ScenarioRules.Within(run.Purpose, 0, (int)DropPurpose.Validation, "purpose");
        (Seed, FirstDrop, Purpose, Threads) = (run.Seed, run.FirstDrop, (DropPurpose)run.Purpose, run.Threads);
        _cancel = run.Cancel;
    }

    public long Seed { get; }

    public long FirstDrop { get; }

    /// <summary>
    /// Whether the caller has said which drops these are. A first drop of 0 alone is only the default.
    /// </summary>
    public bool IsNumbered { get; }

    public DropPurpose Purpose { get; }

    public int Threads { get; }

    private bool IsCancelled => _cancel is not null && Volatile.Read(ref *_cancel) != 0;

    public DropOrigin OriginOf(long drop) => new(Rng.Key(Seed, Purpose), FirstDrop + drop);

    /// <exception cref="OperationCanceledException">The caller has set its flag.</exception>
    public void Check()
    {
        if (IsCancelled)
        {
            throw new OperationCanceledException();
        }
    }

    /// <summary>Runs work that needs a token, while a thread watches the caller's flag.</summary>
    public T Watched<T>(Func<CancellationToken, T> work)
    {
        Check();
        using CancellationTokenSource cancel = new();
        using ManualResetEventSlim finished = new();
        CallOptions run = this;
        Thread? watcher = _cancel is null
            ? null
            : new(() =>
            {
                while (!finished.Wait(PollMilliseconds))
                {
                    if (run.IsCancelled)
                    {
                        cancel.Cancel();
                    }
                }
            });
        watcher?.Start();
        try
        {
            T result = work(cancel.Token);
            cancel.Token.ThrowIfCancellationRequested();
            return result;
        }
        finally
        {
            finished.Set();
            watcher?.Join(); // the flag is the caller's, and may be gone once the call returns
        }
    }
}
