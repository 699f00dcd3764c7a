using System.CommandLine;
using PassML.Studies;
using PassML.Terminal;

namespace PassML.Training;

internal static class DatasetCommand
{
    private static readonly Option<long> Drops = Options.Number<long>(
        "--drops",
        "The number of samples. With --recorded, the default is the whole trace.",
        null,
        Bounds.Drops
    );
    private static readonly Option<bool> Recorded = Options.Flag(
        "--recorded",
        "Of a trace, write the drops as they were recorded. Otherwise its training part is resampled and blurred."
    );
    private static readonly Option<string?> Layouts = Options.Choice(
        "--layouts",
        "Vary the layout from drop to drop; mixed is best for training. The default is even.",
        Dataset.LayoutKinds
    );

    private static readonly Option<bool> Pilots = Options.Flag(
        "--pilots",
        "Write the pilot rounds of a run over time, and the channels that follow them, for a predictor to train on."
    );

    public static Verb Verb =>
        new(
            "dataset",
            "Write CSI samples: users, layout and channels, with the scenario and seed.",
            Run,
            [
                Options.Scenario,
                Drops,
                Recorded,
                Pilots,
                Options.OutFile,
                Layouts,
                Options.Layout,
                Options.Snap,
                .. PerDropOptions.All,
                Options.Axes,
                .. Options.UserFormat,
                .. Sharding.All,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        call.RequireAtMostOne(Layouts, Options.Layout, PerDropOptions.Method);
        Scenario scenario = call.LoadScenario();
        string path = call.Get(Options.OutFile);
        if (call.Get(Pilots))
        {
            call.Refuse(
                true,
                $"cannot go with {Pilots.Name}, whose users and antennas are those of one run",
                [Recorded, Layouts, Options.Layout, Options.Snap, .. PerDropOptions.All, .. Sharding.All]
            );
            call.Protect([path], scenario, call.Get(Options.Scenario));
            PilotDataset moments = new(scenario, call.Stated(Drops), call.Seed);
            call.Report(
                InputException.Blame(call.Get(Options.Scenario), () =>
                    call.Stages.Run("dataset", watch => moments.Write(path, call.Threads, watch))
                )
            );
            return;
        }

        if (scenario.Pilots is not null)
        {
            call.Warn($"these are true channels; {Pilots.Name} writes the scenario's pilot rounds");
        }

        long drops = CountDrops(call, scenario);
        Shard shard = call.Shard();
        if (shard.Count > drops)
        {
            throw new InputException("there are more parts than drops", place: Sharding.Part.Name);
        }

        string kind = call.Get(Layouts) ?? Dataset.LayoutKinds[0];
        (MovingLayouts? moving, Layout stated) = call.LoadAntennas(scenario);
        call.Refuse(
            moving is LayoutsFile && !call.Get(Recorded),
            $"has a layout for each of other drops than are drawn here; "
                + $"use {PerDropOptions.Method.Name}, or --recorded on their trace",
            Options.Layout
        );
        Layout? layout = kind == Dataset.LayoutKinds[0] && moving is null ? stated : null;
        Dataset dataset = new(scenario, drops, call.Seed, layout, kind)
        {
            Recorded = call.Get(Recorded),
            Moving = moving,
        };
        call.Protect(dataset.Outputs(Dataset.PartPath(path, shard)), scenario, call.Get(Options.Scenario));
        if (call.Submitted(Path.ChangeExtension(path, ".slurm"), drops))
        {
            return;
        }

        int parts = call.Get(Sharding.Merge) ? call.Stated(Sharding.Shards) ?? Dataset.PartsBeside(path) : 1;
        call.Report(
            call.Stages.Run("dataset", watch =>
                parts > 1 ? dataset.Merge(path, parts, watch) : dataset.Write(path, shard, call.Threads, watch)
            )
        );
    }

    private static long CountDrops(Call call, Scenario scenario)
    {
        if (!call.Get(Recorded))
        {
            return call.Stated(Drops)
                ?? throw new InputException("is required, unless --recorded takes a whole trace", place: Drops.Name);
        }

        int recorded = (scenario.Users.Distribution as TraceUsers)?.Drops.Drops
            ?? throw new InputException("the scenario's users are not a trace", place: Recorded.Name);
        long drops = call.Stated(Drops) ?? recorded;
        return drops <= recorded
            ? drops
            : throw new InputException(
                $"the trace has only {recorded} drops; without --recorded they are resampled to any number",
                place: Drops.Name
            );
    }
}
