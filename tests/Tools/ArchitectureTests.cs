using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace PassML.Tests;

/// <summary>The rules of docs/architecture.md on what each part may use.</summary>
public class ArchitectureTests
{
    private static readonly Assembly Core = typeof(Scenario).Assembly;
    private static readonly Assembly Inference = typeof(KdlModel).Assembly;
    private static readonly Assembly Studies = typeof(Studies.Plan).Assembly;

    [Theory]
    [InlineData(
        "PassML.Core",
        "",
        "PassML.Benchmarks PassML.Inference PassML.Native PassML.Studies PassML.Trainers passml-train"
    )]
    [InlineData("PassML.Inference", "PassML.Core", "PassML.Native PassML.Studies PassML.Trainers passml-train")]
    [InlineData("PassML.Native", "PassML.Core PassML.Inference", "")]
    [InlineData("PassML.Studies", "PassML.Core PassML.Inference", "passml-train")]
    [InlineData("PassML.Trainers", "PassML.Core PassML.Inference", "passml-train")]
    [InlineData("PassML.Terminal", "PassML.Core PassML.Inference PassML.Studies", "")]
    [InlineData("passml", "PassML.Core PassML.Inference PassML.Studies PassML.Terminal", "")]
    public void References_point_one_way_and_internals_are_open_to_few(string name, string uses, string friends)
    {
        static string Listed(IEnumerable<string> names) =>
            string.Join(' ', names.Where(other => other != "PassML.Tests").Order(StringComparer.Ordinal));
        Assembly assembly = Assembly.Load(name);
        string[] referenced = [.. assembly.GetReferencedAssemblies().Select(other => other.Name)];
        Assert.Equal(
            uses,
            Listed(referenced.Where(other => other.StartsWith("PassML", StringComparison.OrdinalIgnoreCase)))
        );
        Assert.Equal(
            friends,
            Listed(assembly.GetCustomAttributes<InternalsVisibleToAttribute>().Select(friend => friend.AssemblyName))
        );
        Assert.Equal(name == "PassML.Trainers", referenced.Contains("TorchSharp"));
    }

    [Theory]
    [InlineData("core/Files")]
    [InlineData("core/Scenarios")]
    [InlineData("core/Support")]
    [InlineData("studies")]
    public void Formats_scenarios_and_studies_know_nothing_of_the_kernels(string folder) =>
        AssertNoneMention(folder, "Internals", "Lane", "unsafe");

    [Theory]
    [InlineData("core")]
    [InlineData("inference")]
    [InlineData("trainers")]
    [InlineData("studies")]
    public void The_libraries_know_nothing_of_the_terminal(string folder) =>
        AssertNoneMention(folder, "Console", "CommandLine", "Spectre");

    /// <summary>
    /// The compiler holds passml to this. The training tool's commands share an assembly with its kernels.
    /// </summary>
    [Fact]
    public void Commands_use_only_the_libraries_public_types()
    {
        IEnumerable<Type> hidden = new[] { Core, Inference, Studies, typeof(KdlTrainer).Assembly }
            .SelectMany(assembly => assembly.GetTypes())
            .Where(type => type.IsNotPublic && char.IsLetter(type.Name[0]));
        AssertNoneMention("training/Commands", [.. hidden.Select(type => type.Name.Split('`')[0])]);
    }

    [Fact]
    public void Only_the_scorer_turns_a_true_channel_into_a_reported_rate()
    {
        Assert.Equal(["Scorer"], CallGraph.UsersOf(typeof(RateMeter)));
        Assert.Equal(["Scorer"], CallGraph.UsersOf(typeof(SchemeSolver)));

        // Metrics and the C call for rates are the scorer alone, for a caller's own channels and beamformers.
        Assert.Equal(
            ["LinkEnvironment", "MethodRun", "Metrics", "PrecodingCalls"],
            CallGraph.UsersOf(typeof(Scorer), "Score", "Measure")
        );
        Assert.Empty(CallGraph.UsersOf(typeof(Metrics)));
        Assert.Equal(["MeasuredRun", "RowsOfDrop"], CallGraph.UsersOf(typeof(Evaluation), "Add", "AddDrop"));

        // Any other rate is what a precoder expects of its estimate, what a search climbs, or a training loss.
        string[] kernels =
        [
            "core/Rates",
            "core/Precoding",
            "core/Schemes",
            "inference/ShortTerm/LinkLevel/Parts",
            "inference/ShortTerm/LinkLevel/Network",
            "core/Objectives",
            "core/Evaluation",
        ];
        string[] exceptions = ["inference/LongTerm", "trainers/Learning"];
        Assert.Empty(
            CallGraph
                .UsersOf(typeof(ReceivedSignals))
                .Concat(CallGraph.UsersOf(typeof(RateModel), "Rate"))
                .Except(TypesIn([.. kernels, .. exceptions]))
        );
    }

    [Fact]
    public void Only_the_loop_joins_the_sounder_the_station_and_the_scorer()
    {
        Assert.Equal(["LinkLoop"], CallGraph.UsersOf(typeof(ILinkEnvironment)));
        Assert.Equal(
            ["LinkLoop"],
            CallGraph.UsersOf(typeof(RunningStation), "Forecast", "ChooseUsers", "MakeBeams", "ChooseRates")
        );
        Assert.Equal(["PilotPrecoder", "RunningBurst"], CallGraph.UsersOf(typeof(LinkLoop)));
        Assert.Equal(["LinkLoop", "PilotPrecoder", "RunningBurst"], CallGraph.UsersOf(typeof(RunningStation)));
        Assert.Equal(["RunningBurst"], CallGraph.UsersOf(typeof(LinkEnvironment)));
        Assert.Equal(["LinkHandle"], CallGraph.UsersOf(typeof(RunningBurst), "get_LastTruth"));

        // Nor can the parts be wired up by hand. The link network's loss starts from the streams of a schedule.
        Assert.Equal(["LinkLearner", "RunningStation"], CallGraph.UsersOf(typeof(IScheduler)));
        Assert.Equal(["RunningStation"], CallGraph.UsersOf(typeof(ILinkPrecoder)));
        Assert.Equal(["RunningStation"], CallGraph.UsersOf(typeof(ILinkAdaptation)));
        Assert.Equal(["LinkLearner", "RunningStation"], CallGraph.UsersOf(typeof(InstantForecast), ".ctor"));
    }

    [Fact]
    public void Only_those_on_a_list_see_a_true_channel()
    {
        string[] scoring = ["MethodRun", "LinkEnvironment"];
        string[] ceiling = ["Burst"];
        string[] training = ["LinkLearner", "PredictorLearner", "PilotSplit", "PilotValidation"];
        string[] filesAndFigures = ["PilotDataset", "PilotExampleRow", "PilotFigures", "GivenForecasts"];
        string[] readers =
        [
            .. CallGraph.UsersOf(typeof(PilotExample), "get_Truth", "get_TruthInGroups", "Deconstruct"),
            .. CallGraph.UsersOf(typeof(Observation), "get_Truth", "Deconstruct"),
        ];

        Assert.Equal(((string[])[.. scoring, .. ceiling, .. training, .. filesAndFigures]).Order(), readers.Order());
    }

    [Fact]
    public void A_base_station_reaches_only_what_is_on_a_list()
    {
        // Kernels and solvers are roots too, since they are handed over as delegates.
        HashSet<string> reached = CallGraph.ReachedFrom(
            typeof(RunningStation),
            typeof(IServingMethod),
            typeof(ISolver),
            typeof(PrecoderKernel),
            typeof(PredictorKernel)
        );
        string[] folders =
        [
            "core/Precoding",
            "core/Schemes",
            "core/Simd",
            "core/Support",
            "core/Files",
            "core/Batches",
            "core/Objectives",
            "core/Scenarios",
            "inference/Onnx",
            "inference/ShortTerm/Kdl",
            "inference/ShortTerm/Scheduler",
            "inference/ShortTerm/Standalone",
            "inference/ShortTerm/Recordings",
            "inference/ShortTerm/LinkLevel/Parts",
            "inference/ShortTerm/LinkLevel/Network",
            "inference/ShortTerm/Prediction/Classical",
            "inference/ShortTerm/Prediction/Learned",
        ];
        string[] others =
        [
            .. "RunningStation BaseStation CellConfig Carrier Block McsTable".Split(' '),
            .. "PolicyDecision PrecoderMethod SchemeMethod".Split(' '),
            .. "Decision BeamDecision SchemeDecision".Split(' '),
            .. "Predictor PredictorKernel RunningForecaster ChannelForecaster ChannelForecast".Split(' '),
            .. "LostRoundFiller AntennaMotion PilotHistory PilotSeries".Split(' '),
            .. "ChannelEstimate CsiModel PositionEstimate RateModel ShannonRate ModemRate".Split(' '),
            .. "ReceivedSignals ChannelBatch LayoutBatch UserBatch Presence RowBatcher ChannelSample SampleLink".Split(
                ' '
            ),
        ];

        Assert.Contains(nameof(KktSolver), reached);
        string[] unlisted = [.. reached.Except(TypesIn(folders)).Except(others)];
        Assert.True(unlisted is [], string.Join(' ', unlisted));
        Assert.Contains(nameof(ChannelKernel), CallGraph.ReachedFrom(typeof(IChannelSource)));
    }

    /// <summary>They compute channels of their own, but never for the users that they are then scored on.</summary>
    [Fact]
    public void Controllers_and_searches_never_draw_the_users_that_they_are_scored_on()
    {
        // A simulation's own users are drawn here, and a controller is given only their measured positions.
        Assert.Equal(
            ["SimulatedRun.cs"],
            SourcesIn("inference/LongTerm")
                .Where(path => File.ReadAllText(path).Contains("DropPurpose.Evaluation"))
                .Select(Path.GetFileName)
        );
        Assert.Equal(["ControlLoop", "ControllerHandle"], CallGraph.UsersOf(typeof(Controller), "Decide"));

        // That purpose is the default of these calls, so each must state another.
        string sources = string.Concat(SourcesIn("inference/LongTerm").Select(File.ReadAllText));
        MatchCollection draws = Regex.Matches(
            sources,
            @"(new DropSource|DropSource \w+ = new|DropStream\.Unseen|SimulatedRun\.Users|Evaluator\.Evaluate)\([^;]*"
        );
        Assert.NotEmpty(draws);
        Assert.All(draws, draw => Assert.Matches(@"[pP]urpose|\)\.Count", draw.Value));
    }

    /// <summary>The names of the types that are declared in some folders.</summary>
    private static IEnumerable<string> TypesIn(string[] folders) =>
        Regex
            .Matches(
                string.Concat(folders.SelectMany(SourcesIn).Select(File.ReadAllText)),
                @"(?:class|record struct|record|struct|interface) (\w+)(<?)"
            )
            .SelectMany(match =>
                match.Groups[2].Length == 0
                    ? [match.Groups[1].Value]
                    : new[] { $"{match.Groups[1]}`1", $"{match.Groups[1]}`2" }
            );

    private static IEnumerable<string> SourcesIn(string folder) =>
        Directory
            .GetFiles(Repo(folder), "*.cs", SearchOption.AllDirectories)
            .Where(path => !path.Replace('\\', '/').Contains("/obj/"));

    /// <summary>Names in comments and in text are not uses, nor are members of the options or the call.</summary>
    private static void AssertNoneMention(string folder, params string[] names)
    {
        string[] files = [.. SourcesIn(folder)];
        Assert.NotEmpty(files);
        Assert.All(files, path =>
        {
            string code = Regex.Replace(File.ReadAllText(path), """//.*|"(?:[^"\\\n]|\\.)*" """.TrimEnd(), "");
            Assert.DoesNotMatch($@"(?<!Options\.|call\.|\w)({string.Join('|', names)})\b", code);
        });
    }
}
