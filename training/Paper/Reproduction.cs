using PassML.Studies;

namespace PassML.Training;

/// <summary>Both of the paper's result figures.</summary>
internal sealed record Reproduction(string Folder, bool Quick, long Seed, int Threads)
{
    public string[] Outputs =>
        [
            .. from study in (string[])[ConvergenceStudy.Name, PowerStudy.Name]
            from name in Figure.FileNames(study).Prepend($"{study}.csv")
            select Path.Combine(Folder, name),
        ];

    /// <summary>Writes a figure with the table that it shows.</summary>
    public static void Save(string folder, Figure figure, IEnumerable<IEnumerable<object?>> table)
    {
        OutputFile csv = new(Path.Combine(folder, $"{figure.Name}.csv"), stream =>
            CsvTableWriter.WriteRows(stream, table)
        );
        OutputSet.Write([.. figure.Files(folder), csv]);
    }

    public Summary Run(Stages stages)
    {
        TorchRuntime.Configure();
        ConvergenceStudy convergence = Quick
            ? new(Folder, epochs: 15, stepsPerEpoch: 40, Seed)
            : new(Folder, epochs: 30, stepsPerEpoch: 100, Seed);
        PowerStudy power = Quick
            ? new(Folder, effort: 0.08, drops: 20_000, Seed)
            : new(Folder, effort: 1, drops: 50_000, Seed);
        stages.Do(ConvergenceStudy.Name, convergence.Run);
        stages.Do(PowerStudy.Name, watch => power.Run(Threads, watch));
        return new(
            Json.Object(("files", Json.Texts(Outputs))),
            $"Wrote convergence and power as .csv, .svg and .png in {Folder}."
        );
    }
}
