using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace PassML.Native;

/// <summary>
/// A scenario as text that needs no file: its keys, and its trace's drops as they were read. It carries a scenario
/// into another process, where the files may have changed or gone.
/// </summary>
internal static class ScenarioSnapshot
{
    private const string Format = "passml-scenario-snapshot";
    private const int Version = 1;

    /// <summary>A trace keeps no times here, so it is also written on the motion's steps, where those differ.</summary>
    public static string Write(ScenarioHandle held)
    {
        JsonObject snapshot = ToJson(held.Scenario);
        try
        {
            bool isTimed = held.Scenario is { Motion: not null, Users.Distribution: TraceUsers };
            Scenario onSteps = isTimed ? Notices.Quietly(() => held.OnSteps).Scenario : held.Scenario;
            if (TraceOf(onSteps) != TraceOf(held.Scenario))
            {
                snapshot["onSteps"] = ToJson(onSteps);
            }
        }
        catch (InputException error)
        {
            snapshot["onStepsError"] = error.Message;
        }

        return snapshot.ToJsonString();
    }

    /// <exception cref="InputException">The text is no snapshot.</exception>
    public static ScenarioHandle Read(string text)
    {
        JsonTree root = JsonTree.Parse(text, "snapshot");
        Func<ScenarioHandle>? stepped =
            root["onSteps"] is { } onSteps ? () => new(FromJson(onSteps))
            : root["onStepsError"] is { } error ? () => throw new InputException(error.Text)
            : null;
        return new(FromJson(root)) { Stepped = stepped };
    }

    private static UserBatch? TraceOf(Scenario scenario) => (scenario.Users.Distribution as TraceUsers)?.Drops;

    private static JsonObject ToJson(Scenario scenario)
    {
        TraceUsers? trace = scenario.Users.Distribution as TraceUsers;
        Scenario keys = trace is null
            ? scenario
            : scenario with
            {
                Users = scenario.Users with { Distribution = new UniformUsers() },
            };
        JsonObject? drops = trace is null
            ? null
            : Json.Object(
                ("file", trace.File),
                ("positions", Packed(trace.Drops.Memory.Span)),
                ("heights", trace.Drops.HasHeights ? Packed(trace.Drops.Heights) : null)
            );
        return Json.Object(
            ("format", Format),
            ("version", Version),
            ("scenario", ScenarioKeys.Write(keys)),
            ("trace", drops)
        );
    }

    private static Scenario FromJson(JsonTree root)
    {
        if (root["format"]?.Text != Format)
        {
            throw root.Error("is not from passml_scenario_save");
        }

        root.RequireVersion(Version);
        Scenario scenario = ScenarioReader.Read(root.Need("scenario"), folder: null);
        if (root["trace"] is not { } trace)
        {
            return scenario;
        }

        double[] positions = Unpacked(trace.Need("positions"));
        int users = scenario.Users.Count;
        UserBatch drops = new(positions.Length / (2 * users), users, positions);
        if (trace["heights"] is { } heights)
        {
            Unpacked(heights).CopyTo(drops.Heights);
        }

        return scenario with
        {
            Users = scenario.Users with { Distribution = new TraceUsers(trace.Need("file").Text, drops) },
        };
    }

    private static string Packed(ReadOnlySpan<double> values) => Convert.ToBase64String(MemoryMarshal.AsBytes(values));

    private static double[] Unpacked(JsonTree packed) =>
        MemoryMarshal.Cast<byte, double>(Convert.FromBase64String(packed.Text).AsSpan()).ToArray();
}
