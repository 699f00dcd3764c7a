using System.Runtime.InteropServices;
using System.Text;
using PassML.Native;

namespace PassML.Tests;

/// <summary>Each remaining C call against the library call that it stands for.</summary>
public sealed unsafe class NativeCallTests : InFolder
{
    private static readonly Scenario Walk = IdealHall(3, 2, 4) with { Motion = new(0.1, 0.5, 2), RicianFactorDb = 8 };

    private readonly UserBatch _users = new DropSource(Walk).Draw(12);
    private readonly List<object> _pinned = [];

    [Fact]
    public void A_loaded_scenario_describes_itself_and_is_restored_from_its_snapshot()
    {
        delegate* unmanaged<long, byte*> snapshot = &Exports.Snapshot;
        delegate* unmanaged<byte*, long*, Status> restore = &Exports.RestoreScenario;
        delegate* unmanaged<long, NativeScenario*, Status> describe = &Exports.Describe;
        delegate* unmanaged<long, NativeArray*, NativeRun*, Status> draw = &Exports.Drops;
        byte* text = snapshot(Load());
        long restored;
        NativeScenario sizes;
        double[] users = Pinned(_users.Data.Length);

        Assert.Equal(Status.Ok, restore(text, &restored));
        Marshal.FreeCoTaskMem((nint)text);
        Assert.Equal(Status.Ok, describe(restored, &sizes));
        Assert.Equal(Status.Ok, draw(restored, Over(users, 12, 3, 2), null));
        Assert.Equal((3, 2, 4, 20), (sizes.Users, sizes.Waveguides, sizes.Antennas, sizes.PowerDbm));
        Assert.Equal(_users.Data, users);
    }

    [Fact]
    public void Evaluate_and_rates_give_the_library_s_rates()
    {
        delegate* unmanaged<long, byte*, NativeArray*, NativeArray*, NativeArray*, NativeRun*, Status> evaluate =
            &Exports.Evaluate;
        delegate* unmanaged<NativeArray*, NativeArray*, double, NativeArray*, NativeRun*, Status> measure =
            &Exports.Rates;
        ChannelBatch h = new ChannelModel(Walk).Compute(Layout.Even(Walk), _users);
        BeamformerBatch w = Precoder.Zf.Solve(h, Walk.Link);
        (double[] evaluated, double[] measured) = (Pinned(36), Pinned(36));

        Assert.Equal(Status.Ok, evaluate(Load(), Text("zf"), Users(), null, Over(evaluated, 12, 3, 1), null));
        Assert.Equal(
            Status.Ok,
            measure(Over(Pinned(h.Data), 12, 3, 2), Over(Pinned(w.Data), 12, 2, 3), -90, Over(measured, 12, 3, 1), null)
        );
        Assert.Equal(Metrics.Rates(h, w, -90), evaluated);
        Assert.Equal(evaluated, measured);
    }

    [Fact]
    public void Placing_for_each_drop_gives_the_library_s_layouts()
    {
        delegate* unmanaged<long, byte*, double, double, NativeArray*, NativeArray*, NativeRun*, Status> place =
            &Exports.PlaceEach;
        double[] layouts = Pinned(12 * 8);

        Assert.Equal(Status.Ok, place(Load(), Text("learned"), 1, 0.2, Users(), Over(layouts, 12, 2, 4), null));
        Assert.Equal(
            new PerDropPlacement(PerDropMethod.Learned) { Spread = 0.2 }
                .Place(Walk, _users)
                .Data,
            layouts
        );
    }

    [Fact]
    public void A_controller_follows_and_decides_as_the_library_s_does()
    {
        delegate* unmanaged<long, byte*, double, long*, NativeRun*, Status> create = &Exports.CreateController;
        delegate* unmanaged<long, NativeArray*, NativeArray*, NativeRun*, Status> follow = &Exports.Follow;
        delegate* unmanaged<long, NativeArray*, NativeArray*, NativeArray*, NativeRun*, Status> decide =
            &Exports.Decide;
        Controller Aimed() => Controller.Create(ControllerKind.Aimed, Walk);
        double[] even = Layout.Even(Walk).Positions.ToArray();
        (double[] followed, double[] path) = (Pinned(12 * 8), Pinned(8));
        long first;
        long second;

        Assert.Equal(Status.Ok, create(Load(), Text("aimed"), 1, &first, null));
        Assert.Equal(Status.Ok, create(Load(), Text("aimed"), 1, &second, null));
        Assert.Equal(Status.Ok, follow(first, Users(), Over(followed, 12, 2, 4), null));
        Assert.Equal(Status.Ok, decide(second, Users(), Over(Pinned(even), 1, 2, 4), Over(path, 1, 2, 4), null));
        Assert.Equal(new ControlLoop(Walk, Aimed()).Run(_users, default).Data, followed);
        Aimed().Decide(_users, Layout.Even(Walk)).Steer(even, seconds: 0.1, reach: 0.2);
        Assert.Equal(even, path);
    }

    private long Load()
    {
        delegate* unmanaged<byte*, long*, Status> load = &Exports.LoadScenario;
        long handle;
        Assert.Equal(Status.Ok, load(Text(Write("walk.json", Walk.ToJson())), &handle));
        return handle;
    }

    private NativeArray* Users() => Over(Pinned(_users.Data), 12, 3, 2);

    private double[] Pinned(int length) => Pinned(new double[length]);

    private T[] Pinned<T>(T[] values)
    {
        T[] copy = GC.AllocateArray<T>(values.Length, pinned: true);
        values.CopyTo(copy, 0);
        _pinned.Add(copy);
        return copy;
    }

    private byte* Text(string text) =>
        (byte*)Marshal.UnsafeAddrOfPinnedArrayElement(Pinned(Encoding.UTF8.GetBytes(text + '\0')), 0);

    private NativeArray* Over(double[] pinned, long drops, long rows, long columns)
    {
        double* data = (double*)Marshal.UnsafeAddrOfPinnedArrayElement(pinned, 0);
        NativeArray array = new()
        {
            Data = data,
            Drops = drops,
            Rows = rows,
            Columns = columns,
        };
        return (NativeArray*)Marshal.UnsafeAddrOfPinnedArrayElement(Pinned([array]), 0);
    }
}
