namespace PassML.Core;

/// <summary>A table with a layout for each drop, read as the drops go by.</summary>
/// <param name="Path">FILE, or FILE:NAME for a variable or a sheet.</param>
public sealed record LayoutsFile(string Path) : MovingLayouts
{
    /// <summary>
    /// How far, in metres, a user may be from the one saved with the layouts: single precision in a large room.
    /// </summary>
    private const double SameUser = 1e-4;

    /// <summary>An array's axis order, if it is not "drop,waveguide,antenna".</summary>
    public string? Axes { get; init; }

    /// <summary>
    /// Whether to move the antennas to the nearest places that the scenario allows, instead of refusing them.
    /// </summary>
    public bool Snap { get; init; }

    internal override string Fingerprint =>
        $"{Path} {Axes} {Snap} {File.GetLastWriteTimeUtc(TableReader.Split(Path).File):O}";

    /// <summary>The number of layouts in it, or null if it is not such a table of any size.</summary>
    public long? Count()
    {
        try
        {
            using TableReader table = TableReader.Open(
                Path,
                new(TableKind.Layouts)
                {
                    Axes = Axes,
                    OptionalAxis = TableKind.Slot,
                    MayBeOff = true,
                }
            );
            return table.Count;
        }
        catch (InputException)
        {
            return null;
        }
    }

    internal override int SlotsIn(Scenario scenario)
    {
        using TableReader table = Open(scenario, null);
        return table.Extra;
    }

    internal override void RequireDrops(Scenario scenario, long drops) => Open(scenario, (int)drops).Dispose();

    internal override IEnumerable<(UserBatch Users, LayoutBatch Layouts)> Follow(Scenario scenario, DropStream drops)
    {
        using TableReader table = Open(scenario, null);
        UserFile savedFile = new UserFile($"{Path}:users", new()).For(scenario);
        using TableReader? saved = OpenSavedUsers(savedFile, scenario, table.Count);
        using IEnumerator<UserBatch>? savedDrops = saved is null ? null : savedFile.Chunks(saved, 1, 0).GetEnumerator();
        FeasibleSet[] feasibleSets = FeasibleSet.All(scenario);
        long next = 0;
        foreach (UserBatch users in drops.Pieces(Batch.ChunkDrops(table.Shape[^2], table.Shape[^1], table.Extra)))
        {
            LayoutBatch layouts = new(users.Drops * table.Extra, table.Shape[^2], table.Shape[^1])
            {
                Slots = table.Extra,
            };
            for (; next < users.Origin.First; next++)
            {
                table.Read(layouts.Memory.Span[..table.Width]); // a shard begins within the table
                savedDrops?.MoveNext();
            }

            table.Read(layouts.Memory.Span);
            for (int drop = 0; drop < users.Drops; drop++, next++)
            {
                for (int slot = 0; slot < layouts.Slots; slot++)
                {
                    MakeFeasible(layouts, drop * layouts.Slots + slot, feasibleSets, table.File, next);
                }
                if (savedDrops?.MoveNext() == true && !AreSame(savedDrops.Current[0], users[drop]))
                {
                    string cure = $"give them with --users {Path}, or score others with --layout {Path}:layouts";
                    throw new InputException(
                        $"these layouts were made for other users; {cure}",
                        table.File,
                        $"drop {next}"
                    );
                }
            }

            yield return (users, layouts);
        }
    }

    private static bool AreSame(Span<Position> saved, Span<Position> users)
    {
        for (int k = 0; k < users.Length; k++)
        {
            double apart = Math.Abs(saved[k].X - users[k].X) + Math.Abs(saved[k].Y - users[k].Y);
            if (apart > SameUser || saved[k].IsAbsent() != users[k].IsAbsent())
            {
                return false;
            }
        }

        return true;
    }

    private TableReader Open(Scenario scenario, int? drops)
    {
        TableRequest request = new(TableKind.Layouts)
        {
            Axes = Axes,
            Expected = [drops, scenario.Waveguides.Count, scenario.Waveguides.Antennas],
            ExpectedBy = "the scenario and its users have",
            OptionalAxis = TableKind.Slot,
            MayBeOff = scenario.Waveguides.Switched,
        };
        TableReader table = TableReader.Open(Path, request);
        if (table.Extra > 1 && (scenario.Access != Access.Tdma || table.Extra != scenario.Users.Count))
        {
            table.Dispose();
            throw new InputException(
                $"has {table.Extra} slots in a drop, which needs as many users and \"access\": \"tdma\"",
                table.File
            );
        }

        return table;
    }

    /// <summary>The users that an archive holds beside its layouts, if it has any that fit.</summary>
    private TableReader? OpenSavedUsers(UserFile file, Scenario scenario, long drops)
    {
        try
        {
            return TableReader.Split(Path).Name is null ? file.Open(scenario.Users.Count, (int)drops) : null;
        }
        catch (InputException)
        {
            return null;
        }
    }

    private void MakeFeasible(LayoutBatch layouts, int drop, FeasibleSet[] feasibleSets, string file, long number)
    {
        for (int n = 0; n < layouts.Waveguides; n++)
        {
            FeasibleSet.Order(layouts[drop].Slice(n * layouts.Antennas, layouts.Antennas));
        }

        Layout layout = layouts.LayoutOf(drop);
        if (layout.FaultBeyondRounding(feasibleSets) is not { } fault)
        {
            return;
        }

        if (!Snap)
        {
            string cure = "--snap would move the antennas to the nearest allowed places";
            throw new InputException($"{fault.Cause}; {cure}", file, $"drop {number}, {fault.Place}");
        }

        Notices.Raise($"{file}: snapping moved antennas to the nearest allowed places");
        layout.Project(feasibleSets).Positions.CopyTo(layouts[drop]);
    }
}
