using System.Runtime.InteropServices;
using PassML.Inference.Onnx;

namespace PassML.Native;

/// <summary>
/// The functions of bindings/c/passml.h, under the names that its loader looks for. No exception leaves them.
/// </summary>
internal static unsafe class Exports
{
    /// <summary>
    /// The loader calls this once, with its own folder and the last handle that any earlier engine gave out.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "engine_start")]
    public static void Start(byte* folder, long lastHandle)
    {
        OnnxRuntimeLibrary.Folder = Optional(folder);
        Handles.StartAfter(lastHandle);
    }

    /// <summary>
    /// The loader keeps this text of each scenario, and frees it. It is null if there is no such scenario.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_snapshot")]
    public static byte* Snapshot(long scenario)
    {
        // The warnings of the call that made the scenario must stay, so this has no outcome of its own.
        nint text = 0;
        CallResult.Attempt(() => text = Marshal.StringToCoTaskMemUTF8(ScenarioSnapshot.Write(Room(scenario))));
        return (byte*)text;
    }

    /// <summary>The loader gives a forked child's engine each of its parent's scenarios.</summary>
    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_inherit")]
    public static Status Inherit(byte* snapshot, long scenario) =>
        CallResult.Of(() => Handles.Inherit(scenario, ScenarioSnapshot.Read(Text(snapshot, "snapshot"))));

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_restore")]
    public static Status RestoreScenario(byte* snapshot, long* scenario) =>
        CallResult.Of(() => Handles.Add(scenario, () => ScenarioSnapshot.Read(Text(snapshot, "snapshot"))));

    [UnmanagedCallersOnly(EntryPoint = "engine_error")]
    public static byte* Error() => CallResult.OfThread.Error;

    [UnmanagedCallersOnly(EntryPoint = "engine_warnings")]
    public static byte* Warnings() => CallResult.OfThread.Warnings;

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_parse")]
    public static Status ParseScenario(byte* json, long* scenario) =>
        CallResult.Of(() => Handles.Add(scenario, () => new ScenarioHandle(Scenario.Parse(Text(json, "scenario")))));

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_load")]
    public static Status LoadScenario(byte* path, long* scenario) =>
        CallResult.Of(() => Handles.Add(scenario, () => new ScenarioHandle(Scenario.Load(Text(path, "path")))));

    [UnmanagedCallersOnly(EntryPoint = "engine_scenario_room")]
    public static Status Describe(long scenario, NativeScenario* held) =>
        CallResult.Of(() => *Given(held, "room") = Handles.Get<IRoomHandle>(scenario).Room.Describe());

    [UnmanagedCallersOnly(EntryPoint = "engine_release")]
    public static Status Release(long handle) => CallResult.Of(() => Handles.Remove(handle));

    [UnmanagedCallersOnly(EntryPoint = "engine_drops")]
    public static Status Drops(long scenario, NativeArray* users, NativeRun* run) =>
        CallResult.Of(() => Room(scenario).Draw(ArrayView.Real(users, "users"), new(run)));

    [UnmanagedCallersOnly(EntryPoint = "engine_channel")]
    public static Status Channel(
        long scenario,
        NativeArray* users,
        NativeArray* layouts,
        NativeArray* h,
        NativeRun* run
    ) =>
        CallResult.Of(() =>
            Room(scenario)
                .Channel(
                    ArrayView.Real(users, "users"),
                    ArrayView.Optional(layouts, "layout"),
                    ArrayView.Complex(h, "h"),
                    new(run)
                )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_channel_slopes")]
    public static Status Slopes(
        long scenario,
        NativeArray* users,
        NativeArray* layouts,
        NativeArray* slopes,
        NativeRun* run
    ) =>
        CallResult.Of(() =>
            Room(scenario)
                .Slopes(
                    ArrayView.Real(users, "users"),
                    ArrayView.Optional(layouts, "layout"),
                    ArrayView.Complex(slopes, "slopes"),
                    new(run)
                )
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
        CallResult.Of(() =>
        {
            PrecodingCalls.Method precoder = new(Text(method, "method"), Optional(model), *Given(link, "link"));
            PrecodingCalls.Solve(
                precoder,
                ArrayView.Complex(h, "h"),
                ArrayView.Optional(weights, "weights"),
                ArrayView.Complex(w, "w"),
                new(run)
            );
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_rates")]
    public static Status Rates(NativeArray* h, NativeArray* w, double noiseDbm, NativeArray* rates, NativeRun* run) =>
        CallResult.Of(() =>
            PrecodingCalls.Rates(
                ArrayView.Complex(h, "h"),
                ArrayView.Complex(w, "w"),
                noiseDbm,
                ArrayView.Real(rates, "rates"),
                new(run)
            )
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
        CallResult.Of(() =>
            Room(scenario)
                .Evaluate(
                    Optional(method),
                    ArrayView.Real(users, "users"),
                    ArrayView.Optional(layouts, "layout"),
                    ArrayView.Real(rates, "rates"),
                    new(run)
                )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_place")]
    public static Status Place(long scenario, byte* method, double effort, NativeArray* layout, NativeRun* run) =>
        CallResult.Of(() =>
            PlacementCalls.Once(
                Room(scenario),
                Text(method, "method"),
                effort,
                ArrayView.Real(layout, "layout"),
                new(run)
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_place_for")]
    public static Status PlaceFor(
        long scenario,
        nint objective,
        void* context,
        double effort,
        NativeArray* layout,
        NativeRun* run
    ) =>
        CallResult.Of(() =>
            PlacementCalls.For(
                Room(scenario),
                new ObjectiveCallback(objective, context).Score,
                effort,
                ArrayView.Real(layout, "layout"),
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
        CallResult.Of(() =>
        {
            PerDropPlacement placement = new(Names.Parse<PerDropMethod>(Text(method, "method")))
            {
                Effort = effort,
                Spread = spread,
            };
            PlacementCalls.Each(
                Room(scenario),
                placement,
                ArrayView.Real(users, "users"),
                ArrayView.Real(layouts, "layouts"),
                new(run)
            );
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_controller_create")]
    public static Status CreateController(long scenario, byte* kind, double effort, long* controller, NativeRun* run) =>
        CallResult.Of(() =>
            Handles.Add(controller, () =>
                new ControllerHandle(Room(scenario), Names.Parse<ControllerKind>(Text(kind, "kind")), effort, new(run))
            )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_controller_follow")]
    public static Status Follow(long controller, NativeArray* users, NativeArray* layouts, NativeRun* run) =>
        CallResult.Of(() =>
            Handles
                .Get<ControllerHandle>(controller)
                .Follow(ArrayView.Real(users, "users"), ArrayView.Real(layouts, "layouts"), new(run))
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_controller_decide")]
    public static Status Decide(
        long controller,
        NativeArray* seen,
        NativeArray* antennas,
        NativeArray* path,
        NativeRun* run
    ) =>
        CallResult.Of(() =>
            Handles
                .Get<ControllerHandle>(controller)
                .Decide(
                    ArrayView.Real(seen, "seen"),
                    ArrayView.Real(antennas, "antennas"),
                    ArrayView.Real(path, "path"),
                    new(run)
                )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_radio_create")]
    public static Status CreateRadio(long scenario, byte* predictor, byte* model, long* radio) =>
        CallResult.Of(() =>
        {
            Predictor chosen = PilotHandle.PredictorOf(Optional(predictor), Optional(model));
            Handles.Add(radio, () => new PilotHandle(Room(scenario), chosen));
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_radio_step")]
    public static Status StepRadio(
        long radio,
        NativeArray* pilots,
        NativeArray* layouts,
        NativeArray* users,
        NativeArray* ahead,
        NativeArray* w
    ) =>
        CallResult.Of(() =>
            Handles
                .Get<PilotHandle>(radio)
                .Step(
                    ArrayView.Complex(pilots, "pilots"),
                    ArrayView.Real(layouts, "layouts"),
                    ArrayView.Real(users, "users"),
                    ArrayView.Real(ahead, "ahead"),
                    ArrayView.Complex(w, "w")
                )
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_radio_rates")]
    public static Status GetBlockRates(long radio, NativeArray* rates) =>
        CallResult.Of(() => Handles.Get<PilotHandle>(radio).GetRates(ArrayView.Real(rates, "rates")));

    [UnmanagedCallersOnly(EntryPoint = "engine_radio_acknowledge")]
    public static Status Acknowledge(long radio, NativeArray* arrived) =>
        CallResult.Of(() => Handles.Get<PilotHandle>(radio).Acknowledge(ArrayView.Real(arrived, "arrived")));

    [UnmanagedCallersOnly(EntryPoint = "engine_forecast")]
    public static Status Forecast(
        NativeArray* channels,
        long subcarriers,
        NativeArray* times,
        int ahead,
        int coherent,
        byte* predictor,
        byte* model,
        NativeArray* forecasts,
        NativeArray* variances,
        NativeRun* run
    ) =>
        Forecast(
            isRaw: false,
            channels,
            subcarriers,
            times,
            ahead,
            coherent,
            predictor,
            model,
            forecasts,
            variances,
            run
        );

    [UnmanagedCallersOnly(EntryPoint = "engine_forecast_raw")]
    public static Status ForecastRaw(
        NativeArray* channels,
        long subcarriers,
        NativeArray* times,
        int ahead,
        int coherent,
        byte* predictor,
        byte* model,
        NativeArray* forecasts,
        NativeArray* variances,
        NativeRun* run
    ) =>
        Forecast(
            isRaw: true,
            channels,
            subcarriers,
            times,
            ahead,
            coherent,
            predictor,
            model,
            forecasts,
            variances,
            run
        );

    public static T* Given<T>(T* pointer, string name)
        where T : unmanaged => pointer is null ? throw new InputException("is a null pointer", place: name) : pointer;

    private static Status Forecast(
        bool isRaw,
        NativeArray* channels,
        long subcarriers,
        NativeArray* times,
        int ahead,
        int coherent,
        byte* predictor,
        byte* model,
        NativeArray* forecasts,
        NativeArray* variances,
        NativeRun* run
    ) =>
        CallResult.Of(() =>
            ForecastCall.Run(
                ArrayView.Complex(channels, "channels"),
                subcarriers,
                ArrayView.Optional(times, "times"),
                ahead,
                coherent != 0,
                isRaw,
                PilotHandle.PredictorOf(Optional(predictor), Optional(model)),
                ArrayView.Complex(forecasts, "forecasts"),
                ArrayView.Real(variances, "variances"),
                new(run)
            )
        );

    public static ScenarioHandle Room(long scenario) => Handles.Get<ScenarioHandle>(scenario);

    public static string? Optional(byte* text) => Marshal.PtrToStringUTF8((nint)text);

    private static string Text(byte* text, string name) => Marshal.PtrToStringUTF8((nint)Given(text, name))!;
}
