namespace PassML.Tests;

/// <summary>How an option is tried: its value, and other options that it may need before it can do anything.</summary>
/// <param name="Value">Empty for a flag.</param>
/// <param name="Beside">It is tried alone, and then beside each of these.</param>
internal sealed record OptionRow(string Value, params string[] Beside)
{
    /// <summary>Whether it may draw a warning in place of a refusal, as a seed or an amount of work does.</summary>
    public bool MayWarn { get; init; }

    /// <summary>
    /// In a line with this pattern it only lets in a file that would be refused, so it leaves a good one as it is.
    /// </summary>
    public string Relaxes { get; init; }

    /// <summary>Whether no run here can use it, so that it is always refused.</summary>
    public bool IsAlwaysRefused { get; init; }

    /// <summary>The test class that holds it, if it needs a cluster, an earlier run or minutes of work.</summary>
    public Type HeldBy { get; init; }
}

/// <summary>
/// Every mode of every command, and a row for every option. "+key" stands for a key of the sweep file.
/// </summary>
internal static class OptionTable
{
    private const string Quick = "--no-report --steps 12";
    private const string Train = "--steps 2 --out out";

    /// <summary>They say where and how a result is written or how fast it comes, or they are notes.</summary>
    public static readonly string[] NotOfTheResult =
    [
        "--out",
        "--json",
        "--threads",
        "+$schema",
        "+version",
        "+name",
        "+description",
        "+labels",
    ];

    /// <summary>Command lines. A leading "~" marks a mode that runs only with PASSML_SLOW_TESTS set.</summary>
    public static readonly string[] Modes =
    [
        "init taken.json",
        "channel room.json --users users.csv --out out/h.npy",
        "channel rough.json --users users.npy --out out/h.npy",
        "channel room.json --users few.csv --per-drop aimed --out out/h.npy",
        "evaluate room.json --drops 20",
        "evaluate room.json --drops 20 --method zf",
        "evaluate trace.json",
        "evaluate rough.json --users users.npy",
        "evaluate room.json --users few.csv --per-drop learned",
        "evaluate room.json --users few.csv --beamformers w.npy",
        "precode h.npy --power-dbm 0 --noise-dbm -90 --out out/w.npy",
        "precode h.csv --power-dbm 0 --noise-dbm -90 --method zf --out out/w.npy",
        "precode h.npy --power-dbm 0 --noise-dbm -90 --method rzf --out out/w.npy",
        "precode h.npy --power-dbm 0 --noise-dbm -90 --method kdl --out out/w.npy",
        "precode h.npy --noise-dbm -90 --method min-power --sinr-db 3 --out out/w.npy",
        "place room.json --effort 0.002 --iterations 2 --drops 20 --out out/x.csv",
        "place trace.json --method even --drops 5 --out out/x.csv",
        "place room.json --method ssca --start even --iterations 2 --drops 20 --out out/x.csv",
        "place room.json --method ssca-thp --iterations 2 --layout x.csv --drops 20 --out out/x.csv",
        "place switched.json --effort 0.002 --drops 20 --out out/x.csv",
        "place link.json --effort 0.002 --predictor hold --drops 128 --out out/x.csv",
        "place room.json --per-drop --method aimed --drops 3 --out out/x.npy",
        "place room.json --per-drop --method learned --users few.csv --out out/x.npy",
        "place room.json --per-drop --effort 4 --drops 6 --out out/x.npy",
        "place blocks.json --method even --predictor hold --drops 3200 --out out/x.csv",
        "~plan room.json --effort 0.002 --drops 20 --out out",
        "~plan trace.json --effort 0.002 --drops 5 --no-baselines --out out",
        "~plan weighted.json --effort 0.002 --drops 20 --out out",
        "~plan link.json --effort 0.002 --drops 128 --predictor hold --no-baselines --out out",
        "predict recording.npy --predictor wiener --out out/f.npz",
        "predict recording.csv --predictor hold --out out/f.npz",
        "predict link.json pilots.npz --predictor wiener --out out/w.npy",
        "predict blocks.json pilots.npy --predictor wiener --out out/w.npy",
        $"simulate room.json {Quick} --out out",
        $"simulate room.json {Quick} --controller aimed --out out",
        $"simulate room.json {Quick} --controller ssca --effort 0.05 --out out",
        $"simulate trace.json {Quick} --layout x.csv --out out",
        $"simulate link.json {Quick} --layout x.csv --predictor hold --out out",
        $"simulate room.json {Quick} --controller static --effort 0.002 --out out",
        $"simulate link.json {Quick} --effort 0.002 --out out",
        "~simulate room.json --steps 12 --effort 0.002 --layout x.csv --out out",
        "sweep sweep.json +scenario \"room.json\" +methods [\"even\"] --out out",
        "sweep sweep.json +scenario \"room.json\" +methods [\"per-drop-aimed\",\"mimo\"] +drops 9 --out out",
        "sweep sweep.json +scenario \"blocks.json\" +methods [\"simulate-aimed+kdl\"] +steps 4 --out out",
        "sweep sweep.json +scenario \"link.json\" +methods [\"simulate-aimed+learned\"] +steps 4 --out out",
        "sweep sweep.json +scenario \"room.json\" +methods [\"per-drop-learned\"] +drops 3 --out out",
        "sweep sweep.json +scenario \"room.json\" +methods [\"ssca\"] +iterations 2 +drops 9 --out out",
        "sweep sweep.json +scenario \"room.json\" +methods [\"search\"] +effort 0.002 +drops 9 --out out",
        "dataset room.json --drops 6 --out out/d.npz",
        "dataset trace.json --drops 6 --out out/d.npz",
        "dataset trace.json --drops 6 --recorded --out out/d.npz",
        "dataset link.json --drops 3 --out out/d.npz",
        "dataset link.json --drops 3 --pilots --out out/d.npz",
        "export --out out/m.onnx",
        "export --forecaster --out out/m.onnx",
        "export --network predictor --out out/m.onnx",
        "export --standalone --users 2 --waveguides 2 --out out/m.onnx",
        "export --network placer --standalone --scenario room.json --out out/m.onnx",
        $"~train {Train}",
        $"~train room.json --network scheduler {Train}",
        $"~train --data h.npy --power-dbm 0 --noise-dbm -90 {Train}",
        $"~train room.json --network placer --general-share 0 {Train}",
        $"~train --network predictor --data recording.npy {Train}",
        $"~train --network link --data pilots.npz {Train}",
        $"~pipeline room.json --samples 200 --effort 0.002 --drops 20 {Train}",
    ];

    /// <summary>By "command --option", or by the option alone for all commands that have no row of their own.</summary>
    public static readonly Dictionary<string, OptionRow> Rows = new()
    {
        ["--seed"] = new("7") { MayWarn = true },
        ["--effort"] = new("0.2") { MayWarn = true },
        ["--iterations"] = new("40") { MayWarn = true },
        ["--held-out"] = new("") { MayWarn = true },
        ["--drops"] = new("4"),

        ["--steps"] = new("3"),

        // Users, antennas and their files.
        ["--users"] = new("others.csv"),
        ["--columns"] = new("drop,user,y,x"),
        ["--unit"] = new("cm"),
        ["--offset"] = new("0.1,0.1"),
        ["--varying"] = new("", "--users gaps.csv") { Relaxes = "--users|trace.json" },
        ["--axes"] = new("antenna,waveguide", "--layout turned.npy"),
        ["--layout"] = new("good.csv"),
        ["plan --layout"] = new("good-on-link.csv"),
        ["--snap"] = new("", "--layout outside.csv") { Relaxes = "--layout" },
        ["--per-drop"] = new("above"),
        ["place --per-drop"] = new(""),
        ["--spread"] = new("0.5", "--per-drop learned"),
        ["--placer"] = new("placer.onnx", "--per-drop learned"),
        ["--conjugate"] = new(""),
        ["--force"] = new(""),

        // Methods.
        ["--method"] = new("mrt"),
        ["--model"] = new("kdl.onnx") { MayWarn = true },
        ["--predictor"] = new("prony"),
        ["--beamformers"] = new("other-w.npy"),
        ["--rates"] = new("out/rates.csv"),
        ["place --method"] = new("above"),
        ["place --model"] = new("kdl.onnx"),
        ["plan --model"] = new("kdl.onnx"),
        ["--start"] = new("groups"),
        ["--gradient"] = new("finite-difference"),
        ["--batch"] = new("5"),
        ["--tau"] = new("1e4"),
        ["--no-baselines"] = new(""),
        ["--no-report"] = new(""),
        ["--controller"] = new("aimed"),

        // Channels from a file.
        ["--power-dbm"] = new("-80"),
        ["--noise-dbm"] = new("-80"),
        ["--sinr-db"] = new("9"),
        ["--weights"] = new("3,1"),
        ["--csi-error"] = new("0.3") { MayWarn = true },
        ["precode --users"] = new("3") { IsAlwaysRefused = true },
        ["precode --waveguides"] = new("3") { IsAlwaysRefused = true },
        ["precode --axes"] = new("drop,waveguide,user"),
        ["precode --columns"] = new("drop,waveguide,user,re,im"),
        ["precode --varying"] = new(""),
        ["predict --axes"] = new("time,antenna,user"),
        ["predict --model"] = new("mine=forecaster.onnx"),
        ["predict --columns"] = new("drop,waveguide,user,re,im"),
        ["predict --method"] = new("kdl"),
        ["predict --forecasts"] = new("recording.npy"),
        ["--ahead"] = new("3"),
        ["--coherent"] = new(""),
        ["--raw"] = new(""),
        ["--column-width"] = new(""),

        // Sweeps.
        ["+scenario"] = new("\"rough.json\""),
        ["+grid"] = new("{\"powerDbm\":[5]}"),
        ["+methods"] = new("[\"zf\"]"),
        ["+seeds"] = new("[7]"),
        ["+drops"] = new("4"),
        ["+steps"] = new("3"),
        ["+users"] = new("\"others.csv\""),
        ["+effort"] = new("0.1") { MayWarn = true },
        ["+iterations"] = new("40") { MayWarn = true },
        ["+layout"] = new("\"good.csv\""),
        ["+snap"] = new("true", "+layout \"outside.csv\""),
        ["+model"] = new("\"kdl.onnx\""),
        ["+spread"] = new("0.5"),
        ["+placer"] = new("\"placer.onnx\""),
        ["+models"] = new("{\"mine\":\"forecaster.onnx\"}"),
        ["+saveRates"] = new("true"),
        ["sweep --model"] = new("forecaster.onnx"),
        ["--refresh"] = new("") { HeldBy = typeof(ReleasedFormatTests) },
        ["--shard"] = new("2/3"),
        ["--merge"] = new(""),
        ["--slurm"] = new("") { HeldBy = typeof(SlurmTests) },
        ["--shards"] = new("3") { IsAlwaysRefused = true },
        ["--sbatch"] = new("short") { IsAlwaysRefused = true },

        // Datasets, training and export.
        ["--recorded"] = new(""),
        ["--pilots"] = new(""),
        ["dataset --merge"] = new("") { HeldBy = typeof(TrainingTests) },
        ["--layouts"] = new("mixed"),
        ["--network"] = new("scheduler"),
        ["--data"] = new("other-h.npy"),
        ["train --axes"] = new("drop,waveguide,user"),
        ["--from"] = new("pretrained"),
        ["--learning-rate"] = new("0.02"),
        ["--width"] = new("40"),
        ["--heads"] = new("1"),
        ["--layers"] = new("3"),
        ["--general-share"] = new("1"),
        ["--csi-aware"] = new(""),
        ["--wideband"] = new(""),
        ["--samples"] = new("300"),
        ["--resume"] = new("") { HeldBy = typeof(TrainingTests) },
        ["--patience"] = new("1") { HeldBy = typeof(TrainerTests) },
        ["--device"] = new("cuda:99") { IsAlwaysRefused = true },
        ["--libtorch"] = new("") { HeldBy = typeof(OwnLibTorchTests) },
        ["--quick"] = new("") { HeldBy = typeof(ReproductionTests) },
        ["reproduce --column-width"] = new("") { HeldBy = typeof(PaperFigureTests) },
        ["reproduce --seed"] = new("") { HeldBy = typeof(ReproductionTests) },
        ["--checkpoint"] = new("checkpoint.json"),
        ["export --model"] = new("kdl.onnx"),
        ["export --users"] = new("3"),
        ["export --waveguides"] = new("3"),
        ["export --weights"] = new(""),
        ["--standalone"] = new("", "--users 2 --waveguides 2"),
        ["--forecaster"] = new(""),
        ["--precision"] = new("single"),
        ["--scenario"] = new("wide.json"),
    };

    /// <summary>
    /// Parts of a mode, with an option that is used there but may leave a small room's result as it is: it only adds a
    /// candidate to a best-of, or is the budget of a search that following makes needless. Other modes show that it
    /// works.
    /// </summary>
    public static readonly (string Mode, string Option)[] MayLose =
    [
        ("plan trace.json", "--model"),
        ("plan trace.json", "--axes"),
        ("[\"search\"]", "+iterations"),
        ("link.json --effort", "--axes"),
        ("place link.json --effort", "--layout"),
        ($"{Quick} --out", "--effort"),
        ($"link.json {Quick} --effort", "--effort"),
    ];

    public static OptionRow RowOf(string command, string option) =>
        Rows.GetValueOrDefault($"{command} {option}") ?? Rows.GetValueOrDefault(option);
}
