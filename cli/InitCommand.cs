using System.CommandLine;

namespace PassML.Cli;

internal static class InitCommand
{
    private static readonly Argument<string> Target = new("FILE")
    {
        DefaultValueFactory = _ => InitJob.UsualName,
        Description = "The scenario to write.",
    };
    private static readonly Option<string?> Out = Options.Text("--out", "FILE", "The same as FILE.");
    private static readonly Option<bool> Force = Options.Flag("--force", "Replace the file if it exists.");

    public static Verb Verb =>
        new(
            "init",
            "Write a scenario to start from, and the JSON Schema that gives editors completion.",
            Run,
            Target,
            Out,
            Force
        );

    private static void Run(Call call)
    {
        call.Refuse(call.Has(Target) && call.Get(Target) != call.Get(Out), "cannot go with FILE; give only one", Out);
        call.Report(new InitJob(call.Get(Out) ?? call.Get(Target), call.Get(Force)).Run());
    }
}
