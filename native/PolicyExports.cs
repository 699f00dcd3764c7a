using System.Runtime.InteropServices;
using PassML.Inference.Policies;
using static PassML.Native.Exports;

namespace PassML.Native;

/// <summary>The functions of bindings/c/passml.h that step a link or the motors for a caller's own policy.</summary>
internal static unsafe class PolicyExports
{
    [UnmanagedCallersOnly(EntryPoint = "engine_link_compare")]
    public static Status Compare(
        long scenario,
        NativeArray* policies,
        NativeArray* layout,
        byte* controller,
        double effort,
        byte* predictor,
        byte* model,
        long steps,
        long* link,
        NativeRun* run
    ) =>
        CallResult.Of(() =>
        {
            (ScenarioHandle held, CallOptions call) = (Room(scenario).OnSteps, new(run));
            ArrayView flags = ArrayView.Real(policies, "policies");
            flags.Require(1, 1, flags.Columns, "1, 1, policy");
            bool[] decides = Array.ConvertAll(flags.Span(0, 1).ToArray(), flag => flag != 0);
            ScenarioRules.Require(
                layout is null || controller is null,
                "layout",
                $"is held, so it cannot go with a controller"
            );
            ControllerKind kind = Optional(controller) is { } name ? Names.Parse<ControllerKind>(name) : default;
            Layout? given = layout is null ? null : LayoutOf(held, layout);
            bool searches = given is null && kind != ControllerKind.Aimed;
            PlacementCalls.ReviewEffort(effort, isUsed: searches, "nothing is searched");
            ControllerOptions options = new()
            {
                BaseStation = StationOf(predictor, model),
                Effort = effort,
                Seed = call.Seed,
                Threads = call.Threads,
            };
            PolicyComparison Create(CancellationToken cancel) =>
                new(held.Scenario, decides, given, kind, options with { Cancel = cancel }, steps == 0 ? null : steps);
            Handles.Add(link, () => new LinkHandle(held, call.Watched(Create)));
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_link_episodes")]
    public static Status Episodes(
        long scenario,
        NativeArray* layout,
        byte* predictor,
        byte* model,
        long rounds,
        long* link
    ) =>
        CallResult.Of(() =>
        {
            ScenarioHandle held = Room(scenario).OnSteps;
            LinkEpisodes episodes = new(held.Scenario, LayoutOf(held, layout), StationOf(predictor, model), rounds);
            Handles.Add(link, () => new LinkHandle(held, episodes));
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_link_reset")]
    public static Status ResetLink(long link, NativeRun* run) =>
        CallResult.Of(() => Handles.Get<LinkHandle>(link).Reset(new(run)));

    [UnmanagedCallersOnly(EntryPoint = "engine_link_observe")]
    public static Status Observe(long link, NativeTurn* turn, NativeArray* seen) =>
        CallResult.Of(() => *Given(turn, "turn") = Handles.Get<LinkHandle>(link).Observe(seen));

    [UnmanagedCallersOnly(EntryPoint = "engine_link_decide")]
    public static Status Decide(
        long link,
        NativeArray* served,
        NativeArray* w,
        NativeArray* rates,
        NativeArray* sent,
        double* objective
    ) =>
        CallResult.Of(() =>
        {
            ArrayView? beamformers = w is null ? null : ArrayView.Complex(w, "beamformers");
            double soFar = Handles
                .Get<LinkHandle>(link)
                .Decide(ArrayView.Optional(served, "served"), beamformers, ArrayView.Optional(rates, "rates"), sent);
            Store(objective, soFar);
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_link_results")]
    public static Status Results(long link, long policy, byte** json) =>
        CallResult.Of(() => *Given((nint*)json, "json") = (nint)Handles.Get<LinkHandle>(link).Results(policy));

    [UnmanagedCallersOnly(EntryPoint = "engine_motors_create")]
    public static Status CreateMotors(
        long scenario,
        NativeArray* start,
        byte* predictor,
        byte* model,
        long periods,
        long* motors
    ) =>
        CallResult.Of(() =>
        {
            ScenarioHandle held = Room(scenario).OnSteps;
            Handles.Add(motors, () =>
                new MotorsHandle(held, LayoutOf(held, start), StationOf(predictor, model), periods)
            );
        });

    [UnmanagedCallersOnly(EntryPoint = "engine_motors_reset")]
    public static Status ResetMotors(long motors, NativeArray* period, NativeRun* run) =>
        CallResult.Of(() => Handles.Get<MotorsHandle>(motors).Reset(period, new(run)));

    [UnmanagedCallersOnly(EntryPoint = "engine_motors_step")]
    public static Status StepMotors(long motors, NativeArray* targets, NativeArray* period, double* objective) =>
        CallResult.Of(() =>
            Store(objective, Handles.Get<MotorsHandle>(motors).Step(ArrayView.Real(targets, "targets"), period))
        );

    private static void Store(double* target, double value)
    {
        if (target is not null)
        {
            *target = value;
        }
    }

    /// <summary>The model is a link network, or else the learned predictor's.</summary>
    private static BaseStation StationOf(byte* predictor, byte* model)
    {
        (string? name, string? path) = (Optional(predictor), Optional(model));
        LinkModel? network = path is not null && LinkModel.IsIn(path) ? LinkModel.Load(path) : null;
        string? forecaster = network is null ? path : null;
        return new()
        {
            Predictor = name is null && forecaster is null ? null : PilotHandle.PredictorOf(name, forecaster),
            LinkNetwork = network,
        };
    }

    /// <summary>Null is the even layout.</summary>
    private static Layout LayoutOf(ScenarioHandle held, NativeArray* layout)
    {
        ArrayView? given = ArrayView.Optional(layout, "layout");
        given?.Require(1, held.Waveguides, held.Antennas, "1, waveguide, antenna");
        return given is null ? Layout.Even(held.Scenario) : held.ReadLayout(given, 0);
    }
}
