namespace PassML.Studies;

/// <summary>
/// Whether a job's channels are computed for its users, or are those of the dataset that the users are from.
/// </summary>
/// <param name="Dataset">That dataset, or null if they are computed.</param>
/// <param name="Drops">The users.</param>
/// <param name="Remark">What the output says of a dataset, if one was named.</param>
internal sealed record ChannelChoice(StoredDataset? Dataset, DropChoice Drops, string? Remark)
{
    /// <summary>
    /// A dataset's own channels are used unless the job asks for others. Its random draws and its layouts cannot be had
    /// again from its users.
    /// </summary>
    /// <param name="scenario">The job's scenario.</param>
    /// <param name="drops">Its users.</param>
    /// <param name="layout">Its layout. The even one stands for none, unless it is stated.</param>
    /// <param name="moving">Its layout for each drop, if any.</param>
    /// <param name="beamformers">Beamformers that were made for the users' channels, if any.</param>
    /// <exception cref="InputException">There are such beamformers, and the job asks for other channels.</exception>
    public static ChannelChoice For(
        Scenario scenario,
        DropChoice drops,
        Layout layout,
        MovingLayouts? moving,
        BeamformerFile? beamformers
    )
    {
        if (drops.File is not { } file || StoredDataset.Find(file.Path) is not { } dataset)
        {
            return new(null, drops, null);
        }

        DropChoice users = drops with { File = file with { Path = dataset.TablePath("users") } };
        if (Obstacle(dataset, scenario, drops, layout, moving) is not { } cause)
        {
            return new(dataset, users, $"The channels and layouts are those of the dataset {dataset.File}.");
        }

        string usersAlone = dataset.IsArchive
            ? $"--users {dataset.File}:users"
            : "a copy of its users under another name";
        return beamformers is null
            ? new(
                null,
                users,
                $"Only the users of the dataset are used, and their channels are computed anew: {cause}."
            )
            : throw new InputException(
                $"beamformers are scored on this dataset's own channels, but {cause}; take that difference away or, "
                    + $"if they were made from 'passml channel', give {usersAlone} to both commands",
                dataset.File
            );
    }

    /// <summary>Why the dataset's channels are not those that the job asks for, or null if they are.</summary>
    private static string? Obstacle(
        StoredDataset dataset,
        Scenario scenario,
        DropChoice drops,
        Layout layout,
        MovingLayouts? moving
    )
    {
        if (dataset.ChannelDifference(scenario) is { } key)
        {
            return $"the scenario's {key} is not the dataset's";
        }

        if (drops.File!.Format is { Offset: not null } or { Unit: not (null or LengthUnit.M) })
        {
            return "--offset or --unit moves its users";
        }

        if (moving is not null)
        {
            bool isItsOwn = moving is LayoutsFile stated && IsSameFile(stated.Path, dataset.TablePath("layouts"));
            return isItsOwn ? null : "other layouts than its own are asked for";
        }

        bool isStated = layout.IsFromFile || !layout.Positions.SequenceEqual(Layout.Even(scenario).Positions);
        return !isStated || HasLayout(dataset, scenario, layout) ? null : "--layout is not the dataset's layout";
    }

    private static bool IsSameFile(string first, string second) =>
        Path.GetFullPath(TableReader.Split(first).File) == Path.GetFullPath(TableReader.Split(second).File);

    private static bool HasLayout(StoredDataset dataset, Scenario scenario, Layout layout)
    {
        try
        {
            return Layout.Load(dataset.TablePath("layout"), scenario).Positions.SequenceEqual(layout.Positions);
        }
        catch (InputException)
        {
            return false; // it has a layout for each drop
        }
    }
}
