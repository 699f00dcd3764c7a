using System.Diagnostics;
using PassML.Studies;
using Spectre.Console;

namespace PassML.Terminal;

/// <summary>Standard error: warnings, and each stage's progress and time left, as a live bar or, in a log, a line now and then.</summary>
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

    public override T Run<T>(string label, Func<Watch, T> work) => errors == Console.Error && !Console.IsErrorRedirected ? UnderBar(label, work) : InLog(label, work);

    private static string TimeLeft(double done, TimeSpan elapsed)
    {
        double seconds = elapsed.TotalSeconds * (1 - done) / done;
        return seconds switch
        {
            double.PositiveInfinity or double.NaN => "time left not yet known",
            < 100 => $"about {Math.Ceiling(seconds):F0} s left",
            < 6000 => $"about {seconds / 60:F0} min left",
            _ => $"about {seconds / 3600:F1} h left",
        };
    }

    /// <summary>A line at each tenth and, while those are far apart, each time that the wait so far has doubled.</summary>
    private T InLog<T>(string label, Func<Watch, T> work)
    {
        TimeSpan due = FirstLine;
        int shownTenths = 0;
        bool estimated = false;
        return Watching(work, (done, elapsed) =>
        {
            int tenths = (int)(10 * done);
            if (elapsed >= due || (elapsed >= FirstLine && (tenths > shownTenths || (done > 0 && !estimated))))
            {
                WriteLine($"{label,-12} [{new string('#', (int)(BarWidth * done)),-BarWidth}] {Math.Floor(100 * done),3} %, {TimeLeft(done, elapsed)}");
                due = 2 * elapsed + 3 * FirstLine;
                shownTenths = tenths;
                estimated = done > 0;
            }
        });
    }

    private T UnderBar<T>(string label, Func<Watch, T> work)
    {
        _bars = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(errors) });
        try
        {
            ProgressColumn[] columns = [new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn(), new TaskDescriptionColumn()];
            return _bars.Progress().Columns(columns).Start(bars =>
            {
                ProgressTask task = bars.AddTask(Markup.Escape(label), maxValue: 1);
                T result = Watching(work, (done, elapsed) => (task.Value, task.Description) = (done, Markup.Escape($"{label}, {TimeLeft(done, elapsed)}")));
                (task.Value, task.Description) = (Cancel.IsCancellationRequested ? task.Value : 1, Markup.Escape(label));
                return result;
            });
        }
        finally
        {
            _bars = null;
        }
    }

    /// <summary>The work only stores its share, which costs it nothing. A thread of its own shows it, even while every core is busy.</summary>
    private T Watching<T>(Func<Watch, T> work, Action<double, TimeSpan> show)
    {
        double done = 0;
        Stopwatch clock = Stopwatch.StartNew();
        using ManualResetEventSlim finished = new();
        Thread ticker = new(() =>
        {
            while (!finished.Wait(Tick))
            {
                show(Math.Clamp(Volatile.Read(ref done), 0, 1), clock.Elapsed);
            }
        })
        { IsBackground = true };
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
}
