using System.CommandLine;

namespace PassML.Cli;

internal static class ChannelCommand
{
    private static readonly Option<string> Users = new("--users") { Required = true, HelpName = "FILE", Description = "A users table. FILE:NAME picks a variable." };

    public static Verb Verb => new(
        "channel", "Compute the channels of given users.", Run, Options.Scenario, Users, Options.Layout, Options.Axes, Options.OutFile, Options.Seed, Options.Threads);

    private static void Run(Call call)
    {
        (Scenario scenario, string path) = (call.LoadScenario(), call.Get(Options.OutFile));
        call.Protect([path], scenario, call.Get(Options.Scenario), call.Get(Users));
        TableWriter.Extension(path);
        Layout layout = call.LoadLayout(scenario);
        using TableReader users = Inputs.OpenUsers(call, call.Get(Users), scenario);
        IEnumerable<ChannelBatch> channels = Evaluator.Channels(new(scenario, call.Threads), layout, Inputs.Stream(call, users, scenario));
        TableWriter.Write(path, new(TableKind.Channels, users.Count, [scenario.Users.Count, layout.Waveguides], channels.Chunks()));
        call.Report(
            Json.Object(("drops", users.Count), ("users", scenario.Users.Count), ("waveguides", layout.Waveguides), ("file", path)),
            $"Wrote the channels of {users.Count} drops to {path}.");
    }
}
