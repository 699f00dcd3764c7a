using PassML.Studies;

namespace PassML.Training;

/// <summary>How much training, search and measuring a reproduction does.</summary>
internal sealed record ReproductionBudget(int Epochs, int StepsPerEpoch, double Effort, int Iterations, long Drops)
{
    public static ReproductionBudget Full { get; } =
        new(Epochs: 30, StepsPerEpoch: 100, Effort: 1, new SscaOptions().Iterations, Drops: 50_000);

    public static ReproductionBudget Quick { get; } =
        Full with
        {
            Epochs = 10,
            StepsPerEpoch = 25,
            Effort = 0.01,
            Iterations = 40,
            Drops = 2000,
        };
}

/// <summary>Both of the paper's result figures.</summary>
internal sealed record Reproduction(string Folder, ReproductionBudget Budget, long Seed, int Threads)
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
        ConvergenceStudy convergence = new(Folder, Budget.Epochs, Budget.StepsPerEpoch, Seed);
        PowerStudy power = new(Folder, Budget, Seed);
        stages.Do(ConvergenceStudy.Name, watch => convergence.Run(Threads, watch));
        stages.Do(PowerStudy.Name, watch => power.Run(Threads, watch));
        return new(
            Json.Object(("files", Json.Texts(Outputs))),
            $"Wrote convergence and power as .csv, .svg and .png in {Folder}."
        );
    }
}
