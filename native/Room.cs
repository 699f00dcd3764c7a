namespace PassML.Native;

/// <summary>
/// A scenario that a caller holds, and the calls that need little else. Any number of threads may share it.
/// </summary>
internal sealed class Room(Scenario scenario)
{
    private readonly Pool<int, ChannelModel> _models = new();
    private readonly Layout _even = Layout.Even(scenario);
    private readonly Track[] _tracks = Track.All(scenario);

    public Scenario Scenario => scenario;

    public int Waveguides => scenario.Waveguides.Count;

    public int Antennas => scenario.Waveguides.Antennas;

    /// <summary>Layouts in a drop, where antennas are placed for each.</summary>
    public int Slots => new PerDropPlacement().SlotsIn(scenario);

    private int Users => scenario.Users.Count;

    public NativeRoom Describe() =>
        new()
        {
            Users = Users,
            Coordinates = scenario.Users.Distribution is TraceUsers { Drops.HasHeights: true } ? 3 : 2,
            Waveguides = Waveguides,
            Antennas = Antennas,
            Subcarriers = scenario.Subcarriers,
            Slots = Slots,
            PowerDbm = scenario.PowerDbm,
            NoiseDbm = scenario.NoiseDbm,
        };

    public void Draw(View users, Run run)
    {
        RequireUsers(users);
        DropSource source = new(scenario, run.Seed, run.Purpose);
        foreach ((long first, int drops) in users.Chunks(Batch.ChunkDrops(scenario), run))
        {
            TableKind kind = users.Columns == 2 ? TableKind.Users : TableKind.UsersWithHeights;
            source.Draw(drops, run.FirstDrop + first).Records(kind).Span.CopyTo(users.Span(first, drops));
        }
    }

    public void Channel(View users, View? layouts, View h, Run run)
    {
        int subcarriers = scenario.Subcarriers;
        RequireUsers(users);
        h.Require(
            users.Drops * subcarriers,
            Users,
            Waveguides,
            subcarriers > 1 ? "drop × subcarrier, user, waveguide" : "drop, user, waveguide"
        );
        ForChannels(users, layouts, run, (first, rows) => h.Memory(first * subcarriers, rows), (_, _, _) => { });
    }

    public void Evaluate(string? method, View users, View? layouts, View rates, Run run)
    {
        RequireUsers(users);
        rates.Require(users.Drops, Users, 1, "drop, user, 1");
        Precoder precoder = method is null ? Precoder.For(scenario.Link) : Methods.Named(method);
        using PrecodingRun serving = new(precoder, new(Users, Waveguides, scenario.Link, run.Threads), run.Threads);
        ForChannels(
            users,
            layouts,
            run,
            (_, _) => null,
            (first, channels, model) =>
            {
                serving.Score(channels, model.Estimate(channels), _ => run.Check());
                serving.Scorer.Rates.Span.CopyTo(rates.Span(first, channels.Drops / channels.Subcarriers));
            }
        );
    }

    public void RequireUsers(View users) =>
        users.Require(users.Drops, Users, users.Columns == 3 ? 3 : 2, "drop, user, xy");

    /// <summary>The users in chunks, each with the number of its first drop. Only heights need a copy.</summary>
    public IEnumerable<(long First, UserBatch Users)> Read(View users, int chunkDrops, Run run)
    {
        UserBounds bounds = new(scenario, users.Name, new());
        foreach ((long first, int drops) in users.Chunks(chunkDrops, run))
        {
            RequirePlaces(users, first, drops);
            UserBatch batch = users.Columns == 2 ? new(drops, Users, users.Memory(first, drops)) : new(drops, Users);
            if (users.Columns == 3)
            {
                new UserFile(users.Name, new()).Fill(batch, users.Span(first, drops));
            }

            batch.Origin = run.OriginOf(first);
            bounds.Add(batch);
            yield return (first, batch);
        }

        bounds.Report();
    }

    /// <summary>One layout of an array, in order.</summary>
    /// <exception cref="InputException">The scenario does not allow it.</exception>
    public Layout ReadLayout(View layouts, long number)
    {
        double[] x = layouts.Span(number, 1).ToArray();
        for (int n = 0; n < Waveguides; n++)
        {
            Track.Order(x.AsSpan(n * Antennas, Antennas));
        }

        Layout layout = new(Waveguides, Antennas, x);
        string which = layouts.Drops == 1 ? layouts.Name : $"{layouts.Name} {number}";
        return layout.FaultBeyondRounding(_tracks) is var (place, cause)
            ? throw new InputException(cause, place: $"{which}, {place}")
            : layout;
    }

    private void RequirePlaces(View users, long first, int drops)
    {
        Span<double> values = users.Span(first, drops);
        for (int i = 0; i < values.Length; i++)
        {
            if (Math.Abs(values[i]) <= Limits.Metres)
            {
                continue;
            }

            int user = i - i % users.Columns;
            if (!(scenario.Users.Varying && double.IsNaN(values[user]) && double.IsNaN(values[user + 1])))
            {
                throw users.Error(
                    $"{values[i]} is not a position in metres; where NaN marks someone who is absent, set users.varying",
                    first * users.Width + i
                );
            }
        }
    }

    /// <summary>
    /// Computes each chunk's channels, in the memory that <paramref name="target"/> gives or else in new.
    /// </summary>
    private void ForChannels(
        View users,
        View? layouts,
        Run run,
        Func<long, int, Memory<double>?> target,
        Action<long, ChannelBatch, ChannelModel> computed
    )
    {
        int slots = layouts?.Drops == users.Drops * Slots ? Slots : 1;
        bool isFixed = layouts is null or { Drops: 1 };
        layouts?.Require(isFixed ? 1 : users.Drops * slots, Waveguides, Antennas, "drop, waveguide, antenna");
        Layout? held =
            layouts is null ? _even
            : isFixed ? ReadLayout(layouts, 0)
            : null;
        int chunkDrops = Math.Min(
            Batch.ChunkDrops(scenario),
            isFixed ? int.MaxValue : Batch.ChunkDrops(Waveguides, Antennas, slots)
        );
        _models.Use(
            run.Threads,
            () => new(scenario, run.Threads),
            model =>
            {
                foreach ((long first, UserBatch batch) in Read(users, chunkDrops, run))
                {
                    int rows = batch.Drops * scenario.Subcarriers;
                    ChannelBatch channels = new(rows, Users, Waveguides, target(first, rows))
                    {
                        Subcarriers = scenario.Subcarriers,
                    };
                    if (held is null)
                    {
                        model.ComputeEach(
                            ReadLayouts(layouts!, first * slots, batch.Drops * slots, slots),
                            batch,
                            channels
                        );
                    }
                    else
                    {
                        model.Compute(held, batch, channels);
                    }

                    computed(first, channels, model);
                }
            }
        );
    }

    private LayoutBatch ReadLayouts(View layouts, long first, int count, int slots)
    {
        LayoutBatch batch = new(count, Waveguides, Antennas) { Slots = slots };
        for (int i = 0; i < count; i++)
        {
            ReadLayout(layouts, first + i).Positions.CopyTo(batch[i]);
        }

        return batch;
    }
}
