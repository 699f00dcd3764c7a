using System.Diagnostics;
using PassML.Studies;
using Spectre.Console;

namespace PassML.Terminal;

/// <summary>
/// Standard error: warnings, and each stage's progress and time left, as a live bar or, in a log, a line now and then.
/// </summary>
internal sealed class ProgressDisplay(TextWriter errors, CancellationToken cancel) : Stages(cancel)
{
    private const int BarWidth = 20;
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(0.1);

    /// <summary>Work that ends sooner than this leaves no line in a log.</summary>
    private static readonly TimeSpan FirstLine = TimeSpan.FromSeconds(1);

    private readonly Lock _writing = new();
    private IAnsiConsole? _bars;

    public void WriteLine(string line)
    {
        lock (_writing)
        {
            // While a bar is drawn, a line must go through it to stay on the screen.
            Action<string> write = _bars is null ? errors.WriteLine : _bars.WriteLine;
            write(line);
        }
    }

    public override T Run<T>(string label, Func<Watch, T> work) =>
        errors == Console.Error && !Console.IsErrorRedirected ? UnderBar(label, work) : InLog(label, work);

    private static string TimeLeft(Moment now) =>
        now.SecondsLeft switch
        {
            null when now.Done >= 1 => "finishing",
            null => "time left not yet known",
            < 100 and var seconds => $"about {Math.Ceiling(seconds):F0} s left",
            < 6000 and var seconds => $"about {seconds / 60:F0} min left",
            var seconds => $"about {seconds / 3600:F1} h left",
        };

    /// <summary>
    /// A line at each tenth and, while those are far apart, each time that the wait so far has doubled.
    /// </summary>
    private T InLog<T>(string label, Func<Watch, T> work)
    {
        TimeSpan due = FirstLine;
        int shownTenths = 0;
        bool estimated = false;
        return Watching(work, now =>
        {
            int tenths = (int)(10 * now.Done);
            bool isNews = tenths > shownTenths || (now.SecondsLeft is not null && !estimated);
            if (now.Elapsed >= due || (now.Elapsed >= FirstLine && isNews))
            {
                string bar = new('#', (int)(BarWidth * now.Done));
                WriteLine($"{label, -12} [{bar, -BarWidth}] {Math.Floor(100 * now.Done), 3} %, {TimeLeft(now)}");
                due = 2 * now.Elapsed + 3 * FirstLine;
                shownTenths = tenths;
                estimated = now.SecondsLeft is not null;
            }
        });
    }

    private T UnderBar<T>(string label, Func<Watch, T> work)
    {
        _bars = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(errors) });
        try
        {
            ProgressColumn[] columns =
            [
                new ProgressBarColumn(),
                new PercentageColumn(),
                new ElapsedTimeColumn(),
                new TaskDescriptionColumn(),
            ];
            return _bars
                .Progress()
                .Columns(columns)
                .Start(bars =>
                {
                    ProgressTask task = bars.AddTask(Markup.Escape(label), maxValue: 1);
                    T result = Watching(work, now =>
                        (task.Value, task.Description) = (now.Done, Markup.Escape($"{label}, {TimeLeft(now)}"))
                    );
                    task.Value = Cancel.IsCancellationRequested ? task.Value : 1;
                    task.Description = Markup.Escape(label);
                    return result;
                });
        }
        finally
        {
            _bars = null;
        }
    }

    /// <summary>
    /// The work only stores its share, which costs it nothing. A thread of its own shows it, even while every core is
    /// busy.
    /// </summary>
    private T Watching<T>(Func<Watch, T> work, Action<Moment> show)
    {
        double done = 0;
        Stopwatch clock = Stopwatch.StartNew();
        using ManualResetEventSlim finished = new();
        Thread ticker = new(() =>
        {
            // The pace is measured from the first progress on, which leaves the start-up out of it.
            Moment? first = null;
            while (!finished.Wait(Tick))
            {
                Moment now = new(Math.Clamp(Volatile.Read(ref done), 0, 1), clock.Elapsed, null);
                first ??= now.Done > 0 ? now : null;
                if (now.Done > first?.Done && now.Elapsed - first.Elapsed >= FirstLine / 2)
                {
                    now = now with
                    {
                        SecondsLeft =
                            (now.Elapsed - first.Elapsed).TotalSeconds * (1 - now.Done) / (now.Done - first.Done),
                    };
                }

                show(now);
            }
        })
        {
            IsBackground = true,
        };
        ticker.Start();
        try
        {
            return work(new(share => Volatile.Write(ref done, share), Cancel));
        }
        finally
        {
            finished.Set();
            ticker.Join();
        }
    }

    private sealed record Moment(double Done, TimeSpan Elapsed, double? SecondsLeft);
}
