using Microsoft.ML.OnnxRuntime;
using PassML.Inference.LongTerm.PerDrop.Placer;
using PassML.Inference.Onnx;

namespace PassML.Inference;

/// <summary>A trained placer: a Transformer from where users are to where antennas go. It is thread-safe.</summary>
public sealed class PlacerModel
{
    private static readonly Lazy<PlacerModel> BuiltIn = new(() => new(OnnxFile.Embedded("placer.onnx"), "placer.onnx"));

    internal PlacerModel(byte[] bytes, string name) => File = new(bytes, name, OnnxFile.Placer);

    /// <summary>The built-in model, for rooms of every size.</summary>
    public static PlacerModel Pretrained => BuiltIn.Value;

    /// <summary>Identifies the network and its weights.</summary>
    public string Checksum => File[OnnxFile.ChecksumKey]!;

    // The range that training covers.
    internal static Bound Waveguides { get; } = new(1, 8);

    internal static Bound Antennas { get; } = new(1, 32);

    internal static Bound FrequencyGHz { get; } = new(5, 150);

    internal static Bound Index { get; } = new(1.1, 2.2);

    internal static Bound LossDbPerMetre { get; } = new(0, 0.5);

    /// <summary>The least spacing, in wavelengths.</summary>
    internal static Bound Spacing { get; } = new(0.25, 3);

    /// <summary>As a share of the waveguides' height above the users.</summary>
    internal static Bound Spread { get; } = new(0, 1.5);

    /// <summary>Of <see cref="SnrDbOf"/>.</summary>
    internal static Bound SnrDb { get; } = new(-5, 85);

    internal OnnxFile File { get; }

    /// <summary>Reads a model that passml-train exported, or that ML.NET saved.</summary>
    /// <exception cref="InputException">The file is corrupt, is not a PassML placer, or has a newer format.</exception>
    public static PlacerModel Load(string path)
    {
        PlacerModel model = new(ModelArchive.ReadModel(path), path);
        model.File.Return(model.File.Rent());
        return model;
    }

    /// <summary>Writes the ONNX file.</summary>
    public void Save(string path) => OutputFile.Of(path, File.Bytes).Save();

    /// <summary>The SNR from one antenna with the whole power, straight above a user.</summary>
    internal static double SnrDbOf(Scenario scenario) =>
        20 * Math.Log10(scenario.Link.Gain * scenario.Amplitude / (scenario.Waveguides.Height - scenario.Users.Height));

    /// <summary>Says, through <see cref="Notices"/>, what about a scenario the network was not trained for.</summary>
    internal static void WarnOfLimits(Scenario scenario, double spread)
    {
        Waveguides guides = scenario.Waveguides;
        (string Name, double Value, Bound Range)[] quantities =
        [
            ("waveguides.count", guides.Count, Waveguides),
            ("users.count", scenario.Users.Count, new(1, 2 * guides.Count + 2)),
            ("waveguides.antennas", guides.Antennas, Antennas),
            ("frequencyGHz", scenario.FrequencyGHz, FrequencyGHz),
            ("waveguides.effectiveIndex", guides.EffectiveIndex, Index),
            ("waveguides.lossDbPerMetre", guides.LossDbPerMetre, LossDbPerMetre),
            ("the least spacing in wavelengths", scenario.MinSpacing / scenario.Wavelength, Spacing),
            ("the SNR below one antenna in dB", SnrDbOf(scenario), SnrDb),
            ("the spread over the waveguides' height", spread / (guides.Height - scenario.Users.Height), Spread),
        ];
        TrainedRange.Warn("placer", "its layouts are feasible, but may be poor", quantities);

        (string Key, bool IsOn)[] settings =
        [
            ("waveguides.grid", guides.Grid is not null),
            ("waveguides.mountingPoints", guides.MountingPoints is not null),
            ("waveguides.keepOut", guides.KeepOut.Count > 0),
            ("csiError", !scenario.CsiModel.IsExact),
            ("modem", scenario.Modem is not null),
            ("access", scenario.Access != Access.Sdma),
            ("direction", scenario.Direction != Direction.Downlink),
            ("users.weights", scenario.Users.Weights is not null),
            ("objective", scenario.Link.OtherObjective is not null),
        ];
        IEnumerable<string> keys =
        [
            .. scenario.Effects(without: EffectTraits.KnownToPlacer).Select(effect => effect.Key),
            .. settings.Where(setting => setting.IsOn).Select(setting => setting.Key),
        ];
        if (string.Join(", ", keys.Distinct()) is [_, ..] unknown)
        {
            Notices.Raise(
                $"the learned placer does not know of {unknown}: "
                    + $"its proposals are only made feasible and scored with them"
            );
        }
    }

    /// <summary>One pass of the network: a feasible layout [waveguide, antenna] for each query.</summary>
    internal double[][] Propose(IReadOnlyList<PlacerQuery> queries, FeasibleSet[] feasibleSets) =>
        Array.ConvertAll(Run(queries), layout => MadeFeasible(layout, feasibleSets));

    /// <summary>The layouts as the network gives them.</summary>
    internal double[][] Run(IReadOnlyList<PlacerQuery> queries)
    {
        OnnxRuntimeLibrary.Require();
        PlacerInputs inputs = new(queries);
        OrtValue[] values =
        [
            .. inputs.All.Select(input => OrtValue.CreateTensorValueFromMemory(input.Values, input.Shape)),
        ];
        InferenceSession session = File.Rent();
        try
        {
            using RunOptions options = new();
            using IDisposableReadOnlyCollection<OrtValue> outputs = session.Run(
                options,
                PlacerInputs.Names,
                values,
                PlacerInputs.Outputs
            );
            double[] LayoutOf(int b) =>
                inputs.Layout(b, outputs[0].GetTensorDataAsSpan<float>(), outputs[1].GetTensorDataAsSpan<float>());
            return [.. Enumerable.Range(0, queries.Count).Select(LayoutOf)];
        }
        finally
        {
            File.Return(session);
            Array.ForEach(values, value => value.Dispose());
        }
    }

    /// <summary>A group that overhangs an end slides in whole, since projection alone would crush its gaps.</summary>
    private static double[] MadeFeasible(double[] layout, FeasibleSet[] feasibleSets)
    {
        int antennas = layout.Length / feasibleSets.Length;
        for (int n = 0; n < feasibleSets.Length; n++)
        {
            Span<double> group = layout.AsSpan(n * antennas, antennas);
            double shift = Math.Max(0, -group[0]) - Math.Max(0, group[^1] - feasibleSets[n].Length);
            foreach (ref double x in group)
            {
                x += shift;
            }

            feasibleSets[n].Project(group);
        }

        return layout;
    }
}
