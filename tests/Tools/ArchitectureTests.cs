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
        IEnumerable<Type> hidden = new[] { Core, Inference, Studies }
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
        Assert.Equal(["MethodRun", "Metrics", "PrecodingCalls"], CallGraph.UsersOf(typeof(Scorer), "Score", "Measure"));
        Assert.Equal(["PredictorLearner"], CallGraph.UsersOf(typeof(Metrics))); // the rate beside its loss
        Assert.Equal(["MethodRun", "RowsOfDrop"], CallGraph.UsersOf(typeof(Evaluation), "Add", "AddDrop"));

        // Any other rate is what a precoder expects of its estimate, what a search climbs, or a training loss.
        string[] kernels =
        [
            "core/Rates",
            "core/Precoding",
            "core/Schemes",
            "core/Scheduling",
            "inference/ShortTerm/LinkScheduling",
            "core/Objectives",
            "core/Evaluation",
        ];
        string[] exceptions = ["inference/LongTerm", "trainers/Learning"];
        string allowed = string.Concat(kernels.Concat(exceptions).SelectMany(SourcesIn).Select(File.ReadAllText));
        Assert.All(
            CallGraph.UsersOf(typeof(ReceivedSignals)).Concat(CallGraph.UsersOf(typeof(RateModel), "Rate")),
            name => Assert.Matches($@"(class|record|struct) {name.Split('`')[0]}\b", allowed)
        );
    }

    [Fact]
    public void A_base_station_cannot_reach_the_true_channel()
    {
        // Kernels and solvers are listed too, since they are handed over as delegates.
        HashSet<string> reached = CallGraph.ReachedFrom(
            typeof(IBaseStation),
            typeof(ISolver),
            typeof(PrecoderKernel),
            typeof(PredictorKernel)
        );
        Type[] truth =
        [
            typeof(Observation),
            typeof(IChannelSource),
            typeof(ChannelModel),
            typeof(ChannelKernel),
            typeof(PilotSounder),
            typeof(PilotExample),
            typeof(Scorer),
            typeof(RatePipeline),
        ];

        Assert.Contains(nameof(KktSolver), reached);
        Assert.Empty(truth.Select(type => type.Name).Intersect(reached));
        Assert.Contains(nameof(ChannelKernel), CallGraph.ReachedFrom(typeof(IChannelSource)));
    }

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
