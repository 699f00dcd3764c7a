using System.Runtime.InteropServices;
using System.Text;
using Microsoft.ML;
using PassML.Native;

namespace PassML.Tests;

/// <summary>The command, the library, the C call and ML.NET give one rate, for any mix of features.</summary>
public class OneRouteTests : InFolder
{
    private const int Drops = 24;

    // The network is in single precision, and sums in another order for a batch of another size.
    private const double NetworkTolerance = 1e-4;

    [Fact]
    public void The_command_the_library_and_the_c_call_agree() => Assert.All(RandomScenarios.Any(60), scenario =>
        {
            Precoder precoder = Precoder.For(scenario.Link);
            Evaluation library = Evaluator.Evaluate(scenario, Layout.Even(scenario), precoder, Drops);

            Assert.Equal(library.MeanSumRate, ByCommand(scenario, precoder), 1e-9);
            Assert.Equal(library.MeanSumRate, ByCCall(scenario, precoder), 1e-9);
        });

    [Fact]
    public void ML_NET_agrees_with_them_as_fitted_saved_loaded_chained_and_shuffled()
    {
        Scenario[] scenarios =
        [
            .. RandomScenarios.Any(60).Where(scenario => !ChannelDrops.Unlearned(scenario.Link).Any()).Take(10),
            IdealHall(3, 2) with
            {
                CsiError = 0.05,
                Band = new(400) { Subcarriers = 4 },
            },
            IdealHall(3, 2) with
            {
                CsiError = 0.05,
                Users = new() { Count = 3, Weights = [1, 2, 5] },
            },
        ];
        Assert.All(scenarios, scenario =>
        {
            KdlModel model = scenario.CsiError > 0 ? KdlModel.PretrainedForImperfectCsi : KdlModel.Pretrained;
            KdlPrecoder precoder = new(model);
            Evaluation library = Evaluator.Evaluate(scenario, Layout.Even(scenario), precoder, Drops);
            Assert.Equal(library.MeanSumRate, ByCommand(scenario, precoder), NetworkTolerance);
            Assert.Equal(library.MeanSumRate, ByCCall(scenario, precoder), NetworkTolerance);

            MLContext context = new(seed: 1);
            IDataView rows = context.Data.LoadChannels(scenario, Drops, purpose: DropPurpose.Evaluation);
            IDataView shuffled = context.Data.ShuffleRows(rows, seed: 2);
            foreach (ITransformer transformer in Transformers(context, model, rows))
            {
                IDataView scored = transformer.Transform(shuffled);
                Evaluation evaluated = context.Pass().Evaluate(scored);
                double column = context.Data.CreateEnumerable<BeamformerRow>(scored, true).Average(row => row.SumRate);

                Assert.Equal(Drops, evaluated.Drops);
                Assert.Equal(library.MeanSumRate, column, NetworkTolerance);
                Assert.Equal(library.MeanSumRate, evaluated.MeanSumRate, NetworkTolerance);
                Assert.Equal(library.MeanMinRate, evaluated.MeanMinRate, NetworkTolerance);
            }
        });
    }

    [Fact]
    public void Scoring_refuses_a_rate_that_is_not_a_number()
    {
        ChannelBatch channels = Rayleigh(4, 2, 2, 10);
        BeamformerBatch beamformers = Precoder.Zf.Solve(channels, Unit);
        beamformers[2][0] = Complex.NaN;
        Scorer scorer = new(2, 2, Unit, threads: 1);

        Exception error = Assert.Throws<NotFiniteNumberException>(() =>
            scorer.Score(channels, new BeamDecision(beamformers), null)
        );

        Assert.Contains("drop 2", error.Message);
    }

    /// <summary>The network alone and in a chain, each as fitted and as loaded in both ways.</summary>
    private IEnumerable<ITransformer> Transformers(MLContext context, KdlModel model, IDataView rows)
    {
        var alone = context.Pass().Transforms.Kdl(model);
        var chained = context.Transforms.CopyColumns("Copy", "Users").Append(alone);
        foreach (ITransformer fitted in new[] { alone.Fit(rows), chained.Fit(rows) })
        {
            context.Model.Save(fitted, rows.Schema, In("model.zip"));
            MLContext other = new();
            other.ComponentCatalog.RegisterAssembly(typeof(KdlModel).Assembly);

            yield return fitted;
            yield return other.Model.Load(In("model.zip"), out _);
            yield return new MLContext().Pass().Load(In("model.zip"));
        }
    }

    private double ByCommand(Scenario scenario, Precoder precoder)
    {
        string file = Write("room.json", scenario.ToJson());
        return Passml("evaluate", file, "--drops", $"{Drops}", "--method", precoder.Name, "--json")["meanSumRate"];
    }

    private static unsafe double ByCCall(Scenario scenario, Precoder precoder)
    {
        delegate* unmanaged<byte*, long*, Status> parse = &Exports.ParseScenario;
        delegate* unmanaged<long, NativeArray*, NativeRun*, Status> draw = &Exports.Drops;
        delegate* unmanaged<long, byte*, NativeArray*, NativeArray*, NativeArray*, NativeRun*, Status> evaluate =
            &Exports.Evaluate;
        delegate* unmanaged<byte*> error = &Exports.Error;
        int users = scenario.Users.Count;
        double* places = stackalloc double[Drops * users * 2];
        double* rates = stackalloc double[Drops * users];
        NativeArray drops = new()
        {
            Data = places,
            Drops = Drops,
            Rows = users,
            Columns = 2,
        };
        NativeArray result = drops with { Data = rates, Columns = 1 };
        long handle;
        fixed (byte* json = Encoding.UTF8.GetBytes(scenario.ToJson() + '\0'))
        fixed (byte* method = Encoding.UTF8.GetBytes(precoder.Name + '\0'))
        {
            bool succeeded =
                parse(json, &handle) == Status.Ok
                && draw(handle, &drops, null) == Status.Ok
                && evaluate(handle, method, &drops, null, &result, null) == Status.Ok;
            Assert.True(succeeded, Marshal.PtrToStringUTF8((nint)error()));
        }

        return new Span<double>(rates, Drops * users).ToArray().Sum() / Drops;
    }
}
