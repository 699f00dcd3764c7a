namespace PassML.Trainers;

/// <summary>What each of the <see cref="TrainerOptions"/> may be.</summary>
public static class TrainingBounds
{
    /// <summary>Of <see cref="TrainerOptions.Steps"/>.</summary>
    public static Bound Steps { get; } = new(1, 100_000_000);

    /// <summary>Of <see cref="TrainerOptions.Batch"/>.</summary>
    public static Bound Batch { get; } = new(1, 100_000);

    /// <summary>Of <see cref="TrainerOptions.LearningRate"/>.</summary>
    public static Bound LearningRate { get; } = new(1e-9, 1);

    /// <summary>Of <see cref="TrainerOptions.Width"/>.</summary>
    public static Bound Width { get; } = new(1, 1024);

    /// <summary>Of <see cref="TrainerOptions.Heads"/>.</summary>
    public static Bound Heads { get; } = new(1, 64);

    /// <summary>Of <see cref="TrainerOptions.Layers"/>.</summary>
    public static Bound Layers { get; } = new(1, 32);
}
