using System.Collections.Concurrent;
using System.CommandLine;
using System.CommandLine.Parsing;
using System.Security.Cryptography;
using System.Text;
using PassML.Studies;
using Spectre.Console;

namespace PassML.Terminal;

/// <summary>
/// One run of a command: its arguments, and its way of speaking. Results go to standard output, all else to standard
/// error.
/// </summary>
public sealed class Call(ParseResult parsed, TextWriter output, TextWriter errors, CancellationToken cancel)
{
    // A table in a log, or on a terminal narrower than the first, is as wide as the second.
    private const int NarrowestTerminal = 40;
    private const int WidestTable = 200;

    private readonly HashSet<string> _warned = [];
    private readonly ConcurrentQueue<string> _warnings = [];
    private readonly Stack<OutputLock> _locks = [];
    private readonly ProgressDisplay _display = new(errors, cancel);

    /// <summary>Runs the stages of the work, and shows their progress.</summary>
    public Stages Stages => _display;

    /// <summary>Whether the command finished, but failed in part.</summary>
    public bool Failed { get; private set; }

    public long Seed => Get(Options.Seed);

    public int Threads => Has(Options.Threads) ? Get(Options.Threads) : Slurm.AllottedThreads ?? 0;

    /// <summary>The warnings so far, whenever it is read.</summary>
    public IEnumerable<string> Warnings => _warnings;

    public T Get<T>(Option<T> option) => parsed.GetValue(option)!;

    public T Get<T>(Argument<T> argument) => parsed.GetValue(argument)!;

    /// <summary>The option's value, or null if the command line does not give it.</summary>
    public T? Stated<T>(Option<T> option)
        where T : struct => Has(option) ? Get(option) : null;

    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    public bool Has(Argument argument) => parsed.GetResult(argument) is { Tokens.Count: > 0 };

    /// <summary>Refuses a command line that has more than one of these.</summary>
    public void RequireAtMostOne(params Option[] options)
    {
        if (Array.FindAll(options, Has) is [var first, var second, ..])
        {
            throw new InputException(
                $"cannot go with {second.Name}; "
                    + $"give only one of {string.Join(", ", options.Select(option => option.Name))}",
                place: first.Name
            );
        }
    }

    /// <summary>Where <paramref name="applies"/>, refuses any of these options with the cause.</summary>
    public void Refuse(bool applies, string cause, params Option[] options)
    {
        if (applies && Array.Find(options, Has) is { } given)
        {
            throw new InputException(cause, place: given.Name);
        }
    }

    /// <summary>
    /// Where <paramref name="applies"/>, warns that these options change nothing. It is for a seed or an amount of
    /// work, which scripts give to every run alike, and whose result is still the one that was asked for.
    /// </summary>
    public void WarnOfNoEffect(bool applies, string cause, params Option[] options)
    {
        foreach (Option given in options.Where(option => applies && Has(option)))
        {
            Warn($"{given.Name} has no effect: {cause}");
        }
    }

    /// <summary>The options as typed, without these.</summary>
    public string[] OptionsWithout(params Option[] left) =>
        [
            .. from given in parsed.CommandResult.Children.OfType<OptionResult>()
            where !given.Implicit && !left.Contains(given.Option)
            from word in given.Tokens.Count == 0
                ? [given.Option.Name]
                : given.Tokens.Select(token => $"{given.Option.Name}={token.Value}")
            select word,
        ];

    /// <summary>The whole command line, without these options.</summary>
    public string[] ArgumentsWithout(params Option[] left)
    {
        IEnumerable<Token> operands = parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens);
        return
        [
            parsed.CommandResult.Command.Name,
            .. OptionsWithout(left),
            "--",
            .. operands.Select(token => token.Value),
        ];
    }

    public void Warn(string message)
    {
        lock (_warned)
        {
            if (_warned.Add(message))
            {
                _warnings.Enqueue(message);
                _display.WriteLine($"warning: {message}");
            }
        }
    }

    /// <summary>
    /// Prints the result: with --json as one object, and otherwise as a table, if there is one, and lines of text.
    /// </summary>
    public void Report(Summary summary)
    {
        Failed = summary.Failed;
        if (Get(Options.Json))
        {
            output.WriteLine(summary.JsonText);
            return;
        }

        if (summary.Table is { } table)
        {
            Print(table);
        }

        output.WriteLine(summary.Text);
    }

    /// <summary>Holds a run's folder or, if it has none, each of its files, until the command ends.</summary>
    internal void Lock(IEnumerable<string> outputs)
    {
        static string Tag(string text) =>
            $".{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))[..12]}";

        if (Has(Options.OutFolder))
        {
            // The shards of a sweep share their folder by design.
            string folder = Get(Options.OutFolder);
            _locks.Push(new(folder, Get(Sharding.Part) is { } shard ? Tag(shard) : "", folder));
            return;
        }

        foreach (string file in outputs.Take(1))
        {
            _locks.Push(new(Path.GetDirectoryName(Path.GetFullPath(file))!, Tag(Path.GetFileName(file)), file));
        }
    }

    internal void Unlock()
    {
        while (_locks.TryPop(out OutputLock? held))
        {
            held.Dispose();
        }
    }

    private void Print(IReadOnlyList<IReadOnlyList<string>> rows)
    {
        Spectre.Console.Table table = new Spectre.Console.Table().Border(TableBorder.Markdown);
        table.AddColumns([
            .. rows[0]
                .Select(
                    (title, i) => new TableColumn(new Text(title)) { Alignment = i == 0 ? Justify.Left : Justify.Right }
                ),
        ]);
        foreach (IReadOnlyList<string> row in rows.Skip(1))
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        IAnsiConsole console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(output), Ansi = AnsiSupport.No });
        bool fitsTerminal = console.Profile.Out.IsTerminal && console.Profile.Width > NarrowestTerminal;
        console.Profile.Width = fitsTerminal ? console.Profile.Width : WidestTable;
        console.Write(table);
    }
}
