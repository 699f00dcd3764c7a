using System.CommandLine;
using PassML.Studies;

namespace PassML.Terminal;

/// <summary>
/// A command-line tool: parses, runs one command, and turns its outcome into an exit code and at most one message.
/// Several threads may run it at once.
/// </summary>
public sealed class Tool(string name, string description, params Verb[] verbs)
{
    public const int Success = 0;
    public const int Failure = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;

    private readonly RootCommand _root = RootOf(description, verbs);

    /// <summary>Its commands, with their options.</summary>
    public IReadOnlyList<Verb> Verbs => verbs;

    /// <summary>Runs as the process's own program, on its console and its signals.</summary>
    public int Start(string[] args)
    {
        using Interruption interruption = new(name);
        Console.OutputEncoding = new System.Text.UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        int code = Run(args, Console.Out, Console.Error, interruption.Token);
        if (code == Interrupted)
        {
            Interruption.Exit();
        }

        return code;
    }

    public int Run(string[] args, TextWriter output, TextWriter errors, CancellationToken cancel)
    {
        // Without response files, a path that starts with @ stays a path.
        ParseResult result = _root.Parse(
            args.Length == 0 ? ["--help"] : args,
            new() { ResponseFileTokenReplacer = null }
        );
        if (result.Errors.Count > 0)
        {
            string help = result.CommandResult.Command == _root ? name : $"{name} {result.CommandResult.Command.Name}";
            errors.WriteLine($"{name}: {Misuse(result)} See '{help} --help'.");
            return BadInput;
        }

        // The only actions are those of --help and --version.
        return
            result.Action is null
            && Array.Find(verbs, verb => verb.Command == result.CommandResult.Command) is { } chosen
            ? Execute(chosen, new(result, output, errors, cancel), errors)
            : result.Invoke(
                new()
                {
                    Output = output,
                    Error = errors,
                    EnableDefaultExceptionHandler = false,
                }
            );
    }

    private static RootCommand RootOf(string description, Verb[] verbs)
    {
        RootCommand root = new(description);
        Array.ForEach(verbs, verb => root.Add(verb.Command));
        return root;
    }

    private static string Misuse(ParseResult result)
    {
        Command command = result.CommandResult.Command;
        if (result.UnmatchedTokens is not [var token, ..])
        {
            return result.Errors[0].Message;
        }

        string[] valid = token.StartsWith('-')
            ? [.. command.Options.Select(option => option.Name)]
            : [.. command.Subcommands.Select(verb => verb.Name)];
        string hint = valid.Length > 0 ? $"; {Names.Hint(token, valid)}" : ".";
        return $"{InputException.Quote(token)} is not known here{hint}";
    }

    private int Execute(Verb verb, Call call, TextWriter errors)
    {
        using IDisposable warnings = Notices.Listen(call.Warn);
        using IDisposable? style =
            call.Has(Options.ColumnWidth) && call.Get(Options.ColumnWidth) ? FigureStyle.ForColumn() : null;
        try
        {
            verb.Run(call);
            call.Stages.Cancel.ThrowIfCancellationRequested();
            return call.Failed ? Failure : Success;
        }
        catch (Exception error)
        {
            (int code, string message) = Explain(error);
            errors.WriteLine($"{name}: {message}");
            return code;
        }
        finally
        {
            call.Unlock();
        }
    }

    private static (int Code, string Message) Explain(Exception error)
    {
        // ML.NET wraps what its row sources throw.
        Exception cause = error is InputException or IOException ? error : error.GetBaseException();
        return cause switch
        {
            InputException => (BadInput, cause.Message),
            OperationCanceledException => (Interrupted, "interrupted"),
            OutOfMemoryException => (
                Failure,
                "out of memory; each thread has memory of its own, so try fewer --threads"
            ),
            _ => (
                Failure,
                Environment.GetEnvironmentVariable("PASSML_DEBUG") is null ? cause.Message : error.ToString()
            ),
        };
    }
}

/// <summary>One command of a tool.</summary>
public sealed class Verb
{
    public Verb(string name, string description, Action<Call> run, params Symbol[] symbols)
    {
        Command = new(name, description);
        Run = run;
        symbols.OfType<Argument>().ToList().ForEach(Command.Add);
        symbols.OfType<Option>().Append(Options.Json).ToList().ForEach(Command.Add);
    }

    public Command Command { get; }

    public Action<Call> Run { get; }
}
