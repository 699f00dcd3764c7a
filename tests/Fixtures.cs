using System.Text.Json.Nodes;
using MathNet.Numerics.LinearAlgebra;

namespace PassML.Tests;

internal static class Fixtures
{
    /// <summary>Unit power and unit noise.</summary>
    public static readonly Link Unit = new(30, 30);

    private static readonly string Root = FindRoot(AppContext.BaseDirectory);

    /// <summary>The tests are a program that trains, as passml-train is.</summary>
    [System.Runtime.CompilerServices.ModuleInitializer]
    public static void TuneAllocator() => Training.Allocator.KeepFreedMemory();

    public static string Repo(string path) => Path.Combine(Root, path);

    public static string Shipped(string name) => Repo($"datasets/scenarios/{name}.json");

    /// <summary>Test vectors from an independent NumPy model.</summary>
    public static JsonNode Golden(string name) =>
        JsonNode.Parse(File.ReadAllText(Repo($"tests/Data/golden/{name}.json")));

    /// <summary>The rows of a table that has a header.</summary>
    public static Dictionary<string, string>[] CsvRecords(string path)
    {
        using Microsoft.VisualBasic.FileIO.TextFieldParser table = new(path) { Delimiters = [","] };
        List<string[]> lines = [];
        while (table.ReadFields() is { } cells)
        {
            lines.Add(cells);
        }

        return [.. lines[1..].Select(cells => lines[0].Zip(cells).ToDictionary())];
    }

    public static IEnumerable<double> Flat(JsonNode node) =>
        node is JsonArray items ? items.SelectMany(Flat) : [(double)node];

    public static Scenario IdealHall(int users = 4, int waveguides = 4, int antennas = 8) =>
        new()
        {
            Area = new(20, 10),
            Waveguides = new() { Count = waveguides, Antennas = antennas },
            Users = new() { Count = users },
        };

    public static Scenario At(this Scenario scenario, double spread, params Position[] spots) =>
        scenario with
        {
            Users = new() { Count = spots.Length, Distribution = new HotspotUsers(spots, spread) },
        };

    public static ChannelBatch EvenChannels(Scenario scenario, int drops) =>
        new ChannelModel(scenario).Compute(Layout.Even(scenario), new DropSource(scenario).Draw(drops));

    /// <summary>
    /// Users of <see cref="IdealHall"/> with heights, of whom each but the first is absent half the time.
    /// </summary>
    public static UserBatch Passersby(int drops, int most, int seed = 1)
    {
        UserBatch users = new DropSource(IdealHall(most), seed).Draw(drops);
        Random random = new(seed);
        for (int i = 0; i < drops * most; i++)
        {
            bool absent = i % most > 0 && random.Next(2) == 0;
            users.Values[i] = absent ? Position.Absent : users.Values[i];
            users.Heights[i] = absent ? 0 : 0.5 + random.NextDouble();
        }

        return users;
    }

    public static ChannelBatch Rayleigh(int drops, int users, int waveguides, double snrDb, int seed = 1)
    {
        ChannelBatch channels = new(drops, users, waveguides);
        MathNet.Numerics.Distributions.Normal.Samples(
            new Random(seed),
            channels.Data,
            0,
            Math.Pow(10, snrDb / 20) / Math.Sqrt(2)
        );
        return channels;
    }

    public static double[] SumRates(Precoder precoder, ChannelBatch channels, Link link) =>
        Metrics.SumRates(channels, precoder.Solve(channels, link), link.NoiseDbm);

    public static Matrix<Complex> MatrixOf(ChannelBatch channels, int drop) =>
        Matrix<Complex>.Build.DenseOfRowMajor(channels.Users, channels.Waveguides, channels[drop].ToArray());

    public static double Power(ReadOnlySpan<Complex> values) => values.ToArray().Sum(z => z.Magnitude * z.Magnitude);

    /// <summary>Equal to within a share of the largest expected value.</summary>
    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double relative)
    {
        double[] want = [.. expected];
        double[] got = [.. actual];
        Assert.Equal(want.Length, got.Length);
        double tolerance = relative * want.Max(Math.Abs);
        Assert.All(want.Zip(got), pair => Assert.InRange(pair.Second, pair.First - tolerance, pair.First + tolerance));
    }

    public static void AssertRefused(Action action, params string[] mentions)
    {
        string message = Assert.Throws<InputException>(action).Message;
        Assert.All(mentions, mention => Assert.Contains(mention, message));
    }

    /// <summary>The remarks that the library makes while something runs.</summary>
    public static List<string> NoticesOf(Action action)
    {
        System.Collections.Concurrent.ConcurrentQueue<string> notices = [];
        using (Notices.Listen(notices.Enqueue))
        {
            action();
        }

        return [.. notices];
    }

    /// <summary>Trains, and returns the model's file. It leaves out the report, which takes longer.</summary>
    public static byte[] ModelOf(Training.TrainingRun run)
    {
        OutputSet.Write(run.Train(default).Trained.Files(run.ModelPath));
        return File.ReadAllBytes(run.ModelPath);
    }

    /// <summary>The pipeline with a short SSCA.</summary>
    public static Studies.Summary Pipeline(Training.EndToEndRun run) =>
        (run with { Ssca = new() { Iterations = 5 } }).Run(new(default));

    public static Outcome Passml(params string[] args) => Run(Cli.Program.Tool, args);

    public static Outcome PassmlTrain(params string[] args) => Run(Training.Program.Tool, args);

    public static Outcome Run(Terminal.Tool tool, string[] args, CancellationToken cancel = default)
    {
        using StringWriter output = new();
        using StringWriter errors = new();
        int code = tool.Run(args, output, errors, cancel);
        return new(code, output.ToString(), errors.ToString());
    }

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "PassML.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder));
}

internal sealed record Outcome(int Code, string Output, string Errors)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Output);

    public double this[string key] => (double)Json[key];

    public Outcome Succeeded()
    {
        Assert.True(Code == 0, Errors);
        return this;
    }

    /// <summary>Exit 2, one line besides any progress that mentions all of these, and no result.</summary>
    public void AssertBadInput(params string[] mentions)
    {
        Assert.True(Code == 2, $"exit {Code}: {Errors}");
        Assert.Equal("", Output);
        string line = Assert.Single(Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries), text =>
            !text.Contains(" %, ")
        );
        Assert.All(mentions, mention => Assert.Contains(mention, line));
    }
}

/// <summary>Tests that change what the whole process shares, and so run when no other does.</summary>
[CollectionDefinition(nameof(Alone), DisableParallelization = true)]
public sealed class Alone;

/// <summary>A test class with a folder of its own for each test.</summary>
public abstract class InFolder : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("passml-test-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    protected string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(In(name), bytes);
        return In(name);
    }
}
