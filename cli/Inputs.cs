using System.CommandLine;
using PassML.Core.Internals;

namespace PassML.Cli;

/// <summary>The users and the precoder, as the commands that take them read them.</summary>
internal static class Inputs
{
    public static Option<string?> Method { get; } = Options.Choice("--method", "The precoder. The default is select; kdl with --model; max-min for that objective.", Methods.All);

    public static Precoder Precoder(Call call, Link link)
    {
        KdlModel? model = call.LoadModel();
        Precoder precoder = call.Get(Method) is { } name ? Methods.Named(name, model) : model is null ? Core.Precoder.For(link) : new KdlPrecoder(model);
        if (model is not null && precoder is not KdlPrecoder)
        {
            call.Warn($"--model is for kdl, and {precoder} does not use it");
        }

        if (precoder is KdlPrecoder kdl && link.CsiError > 0 && kdl.AsSeen(link).CsiError == 0)
        {
            call.Warn("this model was trained with perfect CSI, so it takes the estimate as exact; train one with --csi-aware");
        }

        return precoder;
    }

    public static TableReader OpenUsers(Call call, string path, Scenario scenario, string? axes = null) =>
        TableReader.Open(path, TableKind.Users, axes ?? call.AxesFor(TableKind.Users), null, scenario.Users.Count);

    /// <summary>The table's drops in chunks. The seed picks what is random about their channels.</summary>
    public static IEnumerable<UserBatch> Stream(Call call, TableReader reader, Scenario scenario)
    {
        UserBatch batch = new((int)Math.Min(reader.Count, Batch.ChunkDrops(scenario.Users.Count, scenario.Waveguides.Count)), scenario.Users.Count);
        foreach (UserBatch users in Batch.Stream(reader, batch, Rng.Key(call.Seed, DropPurpose.Evaluation)).Until(call.Cancel))
        {
            users.NoteOutsiders(scenario.Area, reader.File);
            yield return users;
        }
    }
}
