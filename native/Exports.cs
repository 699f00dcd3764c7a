using System.Runtime.InteropServices;

namespace PassML.Native;

/// <summary>
/// The functions of bindings/c/passml.h, under the names that its loader looks for. No exception leaves them.
/// </summary>
internal static unsafe class Exports
{
    /// <summary>The loader calls this once, with its own folder.</summary>
    [UnmanagedCallersOnly(EntryPoint = "engine_start")]
    public static void Start(byte* folder) => OnnxFile.ModelsFolder = Marshal.PtrToStringUTF8((nint)folder);

    [UnmanagedCallersOnly(EntryPoint = "engine_error")]
    public static byte* Error() => Outcome.OfThread.Error;

    [UnmanagedCallersOnly(EntryPoint = "engine_warnings")]
    public static byte* Warnings() => Outcome.OfThread.Warnings;

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_parse")]
    public static Status ParseScenario(byte* json, long* scenario) =>
        Outcome.Of(() => Handles.Add(scenario, () => new Room(Scenario.Parse(Text(json, "scenario")))));

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_load")]
    public static Status LoadScenario(byte* path, long* scenario) =>
        Outcome.Of(() => Handles.Add(scenario, () => new Room(Scenario.Load(Text(path, "path")))));

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_room")]
    public static Status Describe(long scenario, NativeRoom* room) =>
        Outcome.Of(() => *Given(room, "room") = Handles.Get<Room>(scenario).Describe());

    [UnmanagedCallersOnly(EntryPoint = "engine_release")]
    public static Status Release(long handle) => Outcome.Of(() => Handles.Remove(handle));

    [UnmanagedCallersOnly(EntryPoint = "engine_drops")]
    public static Status Drops(long scenario, NativeArray* users, NativeRun* run) =>
        Outcome.Of(() => Handles.Get<Room>(scenario).Draw(View.Real(users, "users"), new(run)));

    [UnmanagedCallersOnly(EntryPoint = "engine_channel")]
    public static Status Channel(
        long scenario,
        NativeArray* users,
        NativeArray* layouts,
        NativeArray* h,
        NativeRun* run
    ) =>
        Outcome.Of(() =>
            Handles
                .Get<Room>(scenario)
                .Channel(View.Real(users, "users"), View.Optional(layouts, "layout"), View.Complex(h, "h"), new(run))
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_precode")]
    public static Status Precode(
        byte* method,
        byte* model,
        NativeLink* link,
        NativeArray* h,
        NativeArray* weights,
        NativeArray* w,
        NativeRun* run
    ) =>
        Outcome.Of(() =>
        {
            Precoding.Method precoder = new(
                Text(method, "method"),
                Marshal.PtrToStringUTF8((nint)model),
                *Given(link, "link")
            );
            Precoding.Solve(
                precoder,
                View.Complex(h, "h"),
                View.Optional(weights, "weights"),
                View.Complex(w, "w"),
                new(run)
            );
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_rates")]
    public static Status Rates(NativeArray* h, NativeArray* w, double noiseDbm, NativeArray* rates, NativeRun* run) =>
        Outcome.Of(() =>
            Precoding.Rates(View.Complex(h, "h"), View.Complex(w, "w"), noiseDbm, View.Real(rates, "rates"), new(run))
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_evaluate")]
    public static Status Evaluate(
        long scenario,
        byte* method,
        NativeArray* users,
        NativeArray* layouts,
        NativeArray* rates,
        NativeRun* run
    ) =>
        Outcome.Of(() =>
            Handles
                .Get<Room>(scenario)
                .Evaluate(
                    Marshal.PtrToStringUTF8((nint)method),
                    View.Real(users, "users"),
                    View.Optional(layouts, "layout"),
                    View.Real(rates, "rates"),
                    new(run)
                )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_place")]
    public static Status Place(long scenario, byte* method, double effort, NativeArray* layout, NativeRun* run) =>
        Outcome.Of(() =>
            Placing.Once(
                Handles.Get<Room>(scenario),
                Text(method, "method"),
                effort,
                View.Real(layout, "layout"),
                new(run)
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_place_each")]
    public static Status PlaceEach(
        long scenario,
        byte* method,
        double effort,
        double spread,
        NativeArray* users,
        NativeArray* layouts,
        NativeRun* run
    ) =>
        Outcome.Of(() =>
        {
            PerDropPlacement placement = new(Names.Parse<PerDropMethod>(Text(method, "method")))
            {
                Effort = effort,
                Spread = spread,
            };
            Placing.Each(
                Handles.Get<Room>(scenario),
                placement,
                View.Real(users, "users"),
                View.Real(layouts, "layouts"),
                new(run)
            );
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_controller_create")]
    public static Status CreateController(long scenario, byte* kind, double effort, long* controller, NativeRun* run) =>
        Outcome.Of(() =>
            Handles.Add(controller, () =>
                new Steering(
                    Handles.Get<Room>(scenario),
                    Names.Parse<ControllerKind>(Text(kind, "kind")),
                    effort,
                    new(run)
                )
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_controller_follow")]
    public static Status Follow(long controller, NativeArray* users, NativeArray* layouts, NativeRun* run) =>
        Outcome.Of(() =>
            Handles.Get<Steering>(controller).Follow(View.Real(users, "users"), View.Real(layouts, "layouts"), new(run))
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_controller_decide")]
    public static Status Decide(
        long controller,
        NativeArray* seen,
        NativeArray* antennas,
        NativeArray* path,
        NativeRun* run
    ) =>
        Outcome.Of(() =>
            Handles
                .Get<Steering>(controller)
                .Decide(View.Real(seen, "seen"), View.Real(antennas, "antennas"), View.Real(path, "path"), new(run))
        );

    public static T* Given<T>(T* pointer, string name)
        where T : unmanaged => pointer is null ? throw new InputException("is a null pointer", place: name) : pointer;

    private static string Text(byte* text, string name) => Marshal.PtrToStringUTF8((nint)Given(text, name))!;
}
