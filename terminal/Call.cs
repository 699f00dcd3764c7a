using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Spectre.Console;

namespace PassML.Terminal;

/// <summary>One run of a command: its arguments, and its way of speaking. Results go to standard output, all else to standard error.</summary>
internal sealed class Call(ParseResult parsed, TextWriter output, TextWriter errors, CancellationToken cancel)
{
    private readonly HashSet<string> _warned = [];
    private IAnsiConsole? _bars;

    public CancellationToken Cancel => cancel;

    public TextWriter Errors => errors;

    /// <summary>Set by a command that finished, but failed in part.</summary>
    public bool Failed { get; set; }

    public long Seed => Get(Options.Seed);

    public int Threads => Get(Options.Threads);

    public IReadOnlyList<string> Warnings => [.. _warned];

    private bool WantsJson => Get(Options.Json);

    public T Get<T>(Option<T> option) => parsed.GetValue(option)!;

    public T Get<T>(Argument<T> argument) => parsed.GetValue(argument)!;

    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>The command line as typed, without these options and their values.</summary>
    public string[] ArgumentsWithout(params Option[] options) =>
    [
        parsed.CommandResult.Command.Name,
        .. parsed.CommandResult.Children.OfType<System.CommandLine.Parsing.OptionResult>().Where(option => !option.Implicit && !options.Contains(option.Option))
            .SelectMany(option => option.Tokens.Count == 0 ? [option.Option.Name] : option.Tokens.Select(token => $"{option.Option.Name}={token.Value}")),
        "--",
        .. parsed.CommandResult.Children.OfType<System.CommandLine.Parsing.ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value),
    ];

    public void Warn(string message)
    {
        lock (_warned)
        {
            if (_warned.Add(message))
            {
                // While a bar is drawn, a line must go through it to stay on the screen.
                Action<string> write = _bars is null ? errors.WriteLine : _bars.WriteLine;
                write($"warning: {message}");
            }
        }
    }

    /// <summary>Runs work that reports the share it has done, under a live bar or, in a log, a line now and then.</summary>
    public T Progress<T>(string label, Func<Action<double>, T> work)
    {
        if (errors != Console.Error || Console.IsErrorRedirected)
        {
            (Stopwatch clock, int shown) = (Stopwatch.StartNew(), 0);
            return work(done =>
            {
                int tenths = Math.Clamp((int)(done * 10), 0, 10);
                lock (clock)
                {
                    if (tenths > shown && clock.Elapsed.TotalSeconds > 1)
                    {
                        errors.WriteLine($"{label,-12} [{new string('#', 2 * (shown = tenths)),-20}] {10 * tenths,3} %");
                    }
                }
            });
        }

        _bars = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(errors) });
        T result = _bars.Progress().Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn()).Start(bars =>
        {
            ProgressTask task = bars.AddTask(Markup.Escape($"{label,-12}"), maxValue: 1);
            return work(done => task.Value = done);
        });
        _bars = null;
        return result;
    }

    public void Progress(string label, Action<Action<double>> work) => Progress(label, progress =>
    {
        work(progress);
        return true;
    });

    /// <summary>Prints the result: with --json as one object, and otherwise as a table, if there is one, and lines of text.</summary>
    public void Report(JsonObject json, string text, IReadOnlyList<string[]>? table = null)
    {
        if (WantsJson)
        {
            output.WriteLine(Json.Format(json));
            return;
        }

        if (table is [var header, ..])
        {
            Spectre.Console.Table grid = new Spectre.Console.Table().Border(TableBorder.Markdown);
            grid.AddColumns([.. header.Select((title, i) => new TableColumn(new Text(title)) { Alignment = i == 0 ? Justify.Left : Justify.Right })]);
            table.Skip(1).ToList().ForEach(row => grid.AddRow(row.Select(cell => new Text(cell))));
            IAnsiConsole console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(output), Ansi = AnsiSupport.No });
            console.Profile.Width = console.Profile.Out.IsTerminal && console.Profile.Width > 40 ? console.Profile.Width : 200;
            console.Write(grid);
        }

        output.WriteLine(text);
    }
}
