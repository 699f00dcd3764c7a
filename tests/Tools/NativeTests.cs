using System.Runtime.InteropServices;
using PassML.Native;

namespace PassML.Tests;

/// <summary>
/// The C interface, called through its function pointers. scripts/check-bindings.sh runs it compiled.
/// </summary>
public unsafe class NativeTests
{
    private static readonly delegate* unmanaged<byte*, long*, Status> Parse = &Exports.ParseScenario;
    private static readonly delegate* unmanaged<long, Status> Release = &Exports.Release;
    private static readonly delegate* unmanaged<
        long,
        NativeArray*,
        NativeArray*,
        NativeArray*,
        NativeRun*,
        Status> Channel = &Exports.Channel;
    private static readonly delegate* unmanaged<
        byte*,
        byte*,
        NativeLink*,
        NativeArray*,
        NativeArray*,
        NativeArray*,
        NativeRun*,
        Status> Precode = &Exports.Precode;
    private static readonly delegate* unmanaged<long, byte*, double, NativeArray*, NativeRun*, Status> Place =
        &Exports.Place;
    private static readonly delegate* unmanaged<byte*> Error = &Exports.Error;
    private static readonly delegate* unmanaged<byte*> Warnings = &Exports.Warnings;

    [Fact]
    public void Several_threads_get_the_library_s_channels_and_beamformers()
    {
        Scenario scenario = IdealHall(3, 2) with { RicianFactorDb = 5 };
        long handle = Open(scenario.ToJson());
        UserBatch users = new DropSource(scenario).Draw(300);
        ChannelBatch expected = new ChannelModel(scenario).Compute(Layout.Even(scenario), users);

        Parallel.For(0, 8, _ =>
        {
            double[] h = new double[expected.Data.Length];
            double[] w = new double[h.Length];
            NativeLink link = new()
            {
                PowerDbm = 20,
                NoiseDbm = -90,
                Target = double.NaN,
            };
            fixed (
                double* places = users.Data,
                    channels = h,
                    beams = w
            )
            fixed (byte* method = "kdl"u8)
            {
                NativeArray* arrays = stackalloc[] {
                    Over(places, 300, 3, 2),
                    Over(channels, 300, 3, 2),
                    Over(beams, 300, 2, 3),
                };
                Assert.Equal(Status.Ok, Channel(handle, arrays, null, arrays + 1, null));
                Assert.Equal(Status.Ok, Precode(method, null, &link, arrays + 1, null, arrays + 2, null));
            }

            Assert.Equal(expected.Data, h);
            Assert.Equal(new KdlPrecoder().Solve(expected, scenario.Link).Data, w);
        });
    }

    [Fact]
    public void Faults_come_back_as_a_status_and_the_usual_message()
    {
        long scenario = Open(IdealHall(1, 1).ToJson());
        double* values = stackalloc double[] { 25, 5, double.NaN, 5, 0, 0, 0, 0 };
        NativeArray* arrays = stackalloc[] {
            Over(values, 1, 1, 2),
            Over(values + 2, 1, 1, 2),
            Over(values + 4, 1, 1, 1),
            Over(values + 4, 2, 1, 1),
        };

        Assert.Equal(Status.Ok, Channel(scenario, arrays, null, arrays + 2, null));
        Assert.Contains("outside the 20 × 10 m area", Marshal.PtrToStringUTF8((nint)Warnings()));
        AssertBad(Channel(scenario, arrays + 1, null, arrays + 2, null), "users[0, 0, 0]: NaN");
        AssertBad(Channel(scenario, arrays, null, arrays + 3, null), "it must be [1, 1, 1]");
        AssertBad(Channel(scenario, null, null, arrays + 2, null), "users: is a null pointer");
        Assert.Equal(Status.Ok, Release(scenario));
        AssertBad(Channel(scenario, arrays, null, arrays + 2, null), "was released");
        Assert.Equal(0, Open("{\"are\": 1}"));
        AssertBad(Status.BadInput, "did you mean 'area'");
    }

    [Fact]
    public void A_flag_stops_a_search_that_would_take_hours()
    {
        int* flag = stackalloc int[] { 0 };
        double* x = stackalloc double[32];
        NativeArray layout = Over(x, 1, 4, 8);
        NativeRun run = new() { Cancel = flag };
        using Timer later = new(_ => Volatile.Write(ref *flag, 1), null, 100, Timeout.Infinite);
        fixed (byte* method = "search"u8)
        {
            Assert.Equal(Status.Cancelled, Place(Open(IdealHall().ToJson()), method, 1000, &layout, &run));
        }
    }

    private static NativeArray Over(double* data, long drops, long rows, long columns) =>
        new()
        {
            Data = data,
            Drops = drops,
            Rows = rows,
            Columns = columns,
        };

    private static long Open(string json)
    {
        long scenario;
        fixed (byte* text = System.Text.Encoding.UTF8.GetBytes(json + '\0'))
        {
            Parse(text, &scenario);
        }

        return scenario;
    }

    private static void AssertBad(Status status, string mention)
    {
        Assert.Equal(Status.BadInput, status);
        Assert.Contains(mention, Marshal.PtrToStringUTF8((nint)Error()));
    }
}
