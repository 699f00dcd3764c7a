using System.Numerics;
using System.Runtime.InteropServices;
using PassML.Core.Internals;

namespace PassML.Native;

/// <summary>Something that a caller holds, and whose sizes it can ask for.</summary>
internal interface IRoomHandle
{
    ScenarioHandle Room { get; }
}

/// <summary>
/// A scenario that a caller holds, and the calls that need little else. Any number of threads may share it.
/// </summary>
internal sealed class ScenarioHandle(Scenario scenario) : IRoomHandle
{
    private readonly Pool<int, ChannelModel> _models = new();
    private readonly Layout _even = Layout.Even(scenario);
    private readonly FeasibleSet[] _feasibleSets = FeasibleSet.All(scenario);

    /// <summary>That of the last call. One of a trace takes far longer to make than a batch takes to draw.</summary>
    private (long Seed, DropPurpose Purpose, DropSource? Source) _last;
    private readonly Lock _choosing = new();

    public Scenario Scenario => scenario;

    public ScenarioHandle Room => this;

    /// <summary>The same with its trace on the motion's steps, as a run over time needs it.</summary>
    public ScenarioHandle OnSteps =>
        Stepped?.Invoke() ?? new(TraceSource.OnSteps(scenario with { Motion = Controller.MotionOf(scenario) }));

    /// <summary>Gives that for a copy from a snapshot, whose trace has lost its times.</summary>
    public Func<ScenarioHandle>? Stepped { get; init; }

    public int Waveguides => scenario.Waveguides.Count;

    public int Antennas => scenario.Waveguides.Antennas;

    /// <summary>Layouts in a drop, where antennas are placed for each.</summary>
    public int Slots => new PerDropPlacement().SlotsIn(scenario);

    private int Users => scenario.Users.Count;

    public NativeScenario Describe() =>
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

    public void Draw(ArrayView users, CallOptions run)
    {
        RequireUsers(users);
        DropSource source = SourceFor(run);
        foreach ((long first, int drops) in users.Chunks(Batch.ChunkDrops(scenario), run))
        {
            TableKind kind = users.Columns == 2 ? TableKind.Users : TableKind.UsersWithHeights;
            source.Draw(drops, run.FirstDrop + first).Records(kind).Span.CopyTo(users.Span(first, drops));
        }
    }

    private DropSource SourceFor(CallOptions run)
    {
        lock (_choosing)
        {
            if (_last.Source is null || (_last.Seed, _last.Purpose) != (run.Seed, run.Purpose))
            {
                _last = (run.Seed, run.Purpose, new(scenario, run.Seed, run.Purpose));
            }

            return _last.Source;
        }
    }

    public void Channel(ArrayView users, ArrayView? layouts, ArrayView h, CallOptions run)
    {
        int subcarriers = scenario.Subcarriers;
        RequireUsers(users);
        h.Require(
            users.Drops * subcarriers,
            Users,
            Waveguides,
            subcarriers > 1 ? "drop × subcarrier, user, waveguide" : "drop, user, waveguide"
        );
        UseModel(run, model =>
        {
            foreach ((long first, UserBatch batch, IAntennaPositions antennas) in Read(users, layouts, run))
            {
                int rows = batch.Drops * subcarriers;
                ChannelBatch channels = new(rows, Users, Waveguides, h.Memory(first * subcarriers, rows));
                model.Fill(batch, antennas, channels);
                channels.ToPublicForm();
            }
        });
    }

    public void Slopes(ArrayView users, ArrayView? layouts, ArrayView slopes, CallOptions run)
    {
        int perDrop = scenario.Subcarriers * Users;
        RequireUsers(users);
        slopes.Require(users.Drops * perDrop, Waveguides, Antennas, "drop × subcarrier × user, waveguide, antenna");
        ChannelSlopes kernel = new(scenario, scenario.Subcarriers);
        foreach ((long first, UserBatch batch, IAntennaPositions antennas) in Read(users, layouts, run))
        {
            kernel.Compute(
                batch,
                antennas,
                MemoryMarshal.Cast<double, Complex>(slopes.Span(first * perDrop, batch.Drops * perDrop))
            );
        }
    }

    public void Evaluate(string? method, ArrayView users, ArrayView? layouts, ArrayView rates, CallOptions run)
    {
        RequireUsers(users);
        rates.Require(users.Drops, Users, 1, "drop, user, 1");
        Precoder precoder = method is null ? Precoder.For(scenario.Link) : Methods.Named(method);
        UseModel(run, model =>
        {
            using RatePipeline pipeline = new(scenario, run.Threads, model);
            MethodRun served = pipeline.Add(precoder);
            foreach ((long first, UserBatch batch, IAntennaPositions antennas) in Read(users, layouts, run))
            {
                pipeline.Serve(batch, antennas, _ => run.Check());
                served.Rates.ToPublicForm().Span.CopyTo(rates.Span(first, batch.Drops));
            }
        });
    }

    public void RequireUsers(ArrayView users) =>
        users.Require(users.Drops, Users, users.Columns == 3 ? 3 : 2, "drop, user, xy");

    /// <summary>The users in chunks, each with the number of its first drop. Only heights need a copy.</summary>
    public IEnumerable<(long First, UserBatch Users)> Read(ArrayView users, int chunkDrops, CallOptions run)
    {
        UserBounds bounds = new(scenario, users.Name, new(), columns: null);
        foreach ((long first, int drops) in users.Chunks(chunkDrops, run))
        {
            RequirePlaces(users, first, drops);
            UserBatch batch = users.Columns == 2 ? new(drops, Users, users.Memory(first, drops)) : new(drops, Users);
            if (users.Columns == 3)
            {
                new UserFile(users.Name, new()).Fill(batch, users.Span(first, drops));
            }

            batch.Origin = run.OriginOf(first);
            if (bounds.Add(batch))
            {
                yield return (first, batch);
            }
        }

        bounds.Report();
    }

    /// <summary>One layout of an array, in order.</summary>
    /// <exception cref="InputException">The scenario does not allow it.</exception>
    public Layout ReadLayout(ArrayView layouts, long number)
    {
        double[] x = layouts.Span(number, 1).ToArray();
        for (int n = 0; n < Waveguides; n++)
        {
            FeasibleSet.Order(x.AsSpan(n * Antennas, Antennas));
        }

        Layout layout = new(Waveguides, Antennas, x);
        string which = layouts.Drops == 1 ? layouts.Name : $"{layouts.Name} {number}";
        return layout.FaultBeyondRounding(_feasibleSets) is var (place, cause)
            ? throw new InputException(cause, place: $"{which}, {place}")
            : layout;
    }

    private void RequirePlaces(ArrayView users, long first, int drops)
    {
        Span<double> values = users.Span(first, drops);
        for (int i = 0; i < values.Length; i++)
        {
            if (Math.Abs(values[i]) <= Limits.Metres)
            {
                continue;
            }

            int user = i - i % users.Columns;
            if (!(double.IsNaN(values[user + 1]) && scenario.Users.Allows(new(values[user], values[user + 1]))))
            {
                throw users.Error(
                    $"{values[i]} is not a position in metres; where NaN marks someone absent, set users.varying",
                    first * users.Width + i
                );
            }
        }
    }

    private void UseModel(CallOptions run, Action<ChannelModel> work) =>
        _models.Use(run.Threads, () => new(scenario, run.Threads), work);

    /// <summary>The users in chunks, each with its antennas and with the origin of its random draws.</summary>
    private IEnumerable<(long First, UserBatch Users, IAntennaPositions Antennas)> Read(
        ArrayView users,
        ArrayView? layouts,
        CallOptions run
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
        foreach ((long first, UserBatch batch) in Read(users, chunkDrops, run))
        {
            if (!run.IsNumbered && scenario.HasRandomDraws())
            {
                UnnumberedDrops.ChooseDraws(scenario, batch, users.Drops, run);
            }

            yield return (
                first,
                batch,
                held ?? (IAntennaPositions)ReadLayouts(layouts!, first * slots, batch.Drops * slots, slots)
            );
        }
    }

    private LayoutBatch ReadLayouts(ArrayView layouts, long first, int count, int slots)
    {
        LayoutBatch batch = new(count, Waveguides, Antennas) { Slots = slots };
        for (int i = 0; i < count; i++)
        {
            ReadLayout(layouts, first + i).Positions.CopyTo(batch[i]);
        }

        return batch;
    }
}
