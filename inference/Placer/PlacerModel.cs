using Microsoft.ML.OnnxRuntime;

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

    /// <summary>Reads a model that passml-train exported.</summary>
    /// <exception cref="InputException">The file is corrupt, is not a PassML placer, or has a newer format.</exception>
    public static PlacerModel Load(string path)
    {
        PlacerModel model = new(InputFile.ReadAll(path, Limits.ModelBytes), path);
        model.File.Return(model.File.Rent());
        return model;
    }

    /// <summary>The SNR from one antenna with the whole power, straight above a user.</summary>
    internal static double SnrDbOf(Scenario room) =>
        20 * Math.Log10(room.Link.Gain * room.Amplitude / (room.Waveguides.Height - room.Users.Height));

    /// <summary>Says, through <see cref="Notices"/>, what about a scenario the network was not trained for.</summary>
    internal static void WarnOfLimits(Scenario room, double spread)
    {
        Waveguides guides = room.Waveguides;
        (string Name, double Value, Bound Range)[] quantities =
        [
            ("waveguides.count", guides.Count, Waveguides),
            ("users.count", room.Users.Count, new(1, 2 * guides.Count + 2)),
            ("waveguides.antennas", guides.Antennas, Antennas),
            ("frequencyGHz", room.FrequencyGHz, FrequencyGHz),
            ("waveguides.effectiveIndex", guides.EffectiveIndex, Index),
            ("waveguides.lossDbPerMetre", guides.LossDbPerMetre, LossDbPerMetre),
            ("the least spacing in wavelengths", room.MinSpacing / room.Wavelength, Spacing),
            ("the SNR below one antenna in dB", SnrDbOf(room), SnrDb),
            ("the spread over the waveguides' height", spread / (guides.Height - room.Users.Height), Spread),
        ];
        foreach ((string name, double value, (double low, double high)) in quantities)
        {
            if (value < low || value > high)
            {
                FormattableString fault =
                    $"{name} is {value:G3}, and the learned placer was trained on {low} to {high}";
                Notices.Raise($"{FormattableString.Invariant(fault)}; its layouts are feasible, but may be poor");
            }
        }

        (string Name, bool IsOn)[] effects =
        [
            ("obstacles", room.Obstacles.Count > 0),
            ("waveguides.positionError", guides.PositionError > 0),
            ("waveguides.grid", guides.Grid is not null),
            ("waveguides.mountingPoints", guides.MountingPoints is not null),
            ("waveguides.keepOut", guides.KeepOut.Count > 0),
            ("ricianFactorDb", room.RicianFactorDb is not null),
            ("csiError", room.CsiError > 0),
            ("subcarriers", room.Subcarriers > 1),
            ("lineOfSight", room.LineOfSight is not null),
            ("waveguides.feed", guides.Feed is not null),
            ("waveguides.segments", guides.Segments is not null),
            ("waveguides.radiatedShare", guides.RadiatedShare is not null),
            ("access", room.Access != Access.Sdma),
            ("direction", room.Direction != Direction.Downlink),
            ("users.weights", room.Users.Weights is not null),
            ("objective", room.Objective != Objective.SumRate),
        ];
        if (string.Join(", ", effects.Where(effect => effect.IsOn).Select(effect => effect.Name)) is [_, ..] unknown)
        {
            Notices.Raise(
                $"the learned placer does not know of {unknown}: its proposals are only made feasible and scored with them"
            );
        }
    }

    /// <summary>One pass of the network: a feasible layout [waveguide, antenna] for each query.</summary>
    internal double[][] Propose(IReadOnlyList<PlacerQuery> queries, Track[] tracks)
    {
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
            return [.. Enumerable.Range(0, queries.Count).Select(b => MadeFeasible(LayoutOf(b), tracks))];
        }
        finally
        {
            File.Return(session);
            Array.ForEach(values, value => value.Dispose());
        }
    }

    /// <summary>A group that overhangs an end slides in whole, since projection alone would crush its gaps.</summary>
    private static double[] MadeFeasible(double[] layout, Track[] tracks)
    {
        int antennas = layout.Length / tracks.Length;
        for (int n = 0; n < tracks.Length; n++)
        {
            Span<double> group = layout.AsSpan(n * antennas, antennas);
            double shift = Math.Max(0, -group[0]) - Math.Max(0, group[^1] - tracks[n].Length);
            foreach (ref double x in group)
            {
                x += shift;
            }

            tracks[n].Project(group);
        }

        return layout;
    }
}
