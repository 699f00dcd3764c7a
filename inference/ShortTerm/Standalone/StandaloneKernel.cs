using System.Numerics;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;
using PassML.Inference.Onnx;
using static PassML.Core.Internals.Simd;
using static PassML.Inference.ShortTerm.Standalone.StandaloneModel;

namespace PassML.Inference.ShortTerm.Standalone;

/// <summary>
/// Runs a <see cref="StandaloneModel"/> on a tile of drops. It is given the real channel, power and noise, since it
/// may have learned on their scale.
/// </summary>
internal sealed unsafe class StandaloneKernel(Problem problem, StandaloneModel model)
    : PrecoderKernel(problem),
        IDisposable
{
    private static readonly string[] Outputs = [BeamformersRe, BeamformersIm];

    private readonly InferenceSession _session = model.Sessions.Rent();
    private readonly RunOptions _options = new();
    private readonly int _paddedUsers = model.Users ?? problem.Users;
    private Batching? _batching;
    private bool _isProbing;

    public override void Solve(ComplexLane* h, ComplexLane* w, int packs) => SolveDrops(h, w, packs * Width);

    public override void SolveOne(ComplexLane* h, ComplexLane* w) => SolveDrops(h, w, drops: 1);

    public void Dispose()
    {
        _options.Dispose();
        model.Sessions.Return(_session);
    }

    private void SolveDrops(ComplexLane* h, ComplexLane* w, int drops)
    {
        int entries = Problem.Entries;
        Complex[] channels = new Complex[drops * entries];
        fixed (Complex* target = channels)
        {
            Tile.Store(h, drops, Problem.Users, Problem.Waveguides, transpose: false, 1 / Problem.Link.Gain, target);
        }

        Complex[] beams = new Complex[drops * entries]; // [drop, user, waveguide], as the lanes have them
        int batch = (_batching ??= Probe()).Size ?? drops;
        for (int first = 0; first < drops; first += batch)
        {
            Run(channels, beams, [.. Enumerable.Range(first, batch).Select(drop => Math.Min(drop, drops - 1))]);
        }

        fixed (Complex* source = beams)
        {
            Tile.Load(source, drops, entries, 1 / Math.Sqrt(Problem.Link.PowerWatts), w);
        }
    }

    /// <summary>
    /// Once for each file and size, but its remarks are repeated, since any run may be a caller's first.
    /// </summary>
    private Batching Probe()
    {
        if (model.IsOurs)
        {
            return new(model.Batch, Remark: null);
        }

        _isProbing = true;
        try
        {
            Batching found = model
                .Probed.GetOrAdd((Problem.Users, Problem.Waveguides), _ =>
                    new(new BatchProbe(Problem, model, Run).Find)
                )
                .Value;
            string?[] remarks =
            [
                found.Remark,
                model.Takes(PowerDbm)
                    ? null
                    : $"it has no input {PowerDbm}, so it sends the same power whatever is asked",
            ];
            remarks.OfType<string>().ToList().ForEach(remark => Notices.Raise($"{model.Sessions.Name}: {remark}"));
            return found;
        }
        finally
        {
            _isProbing = false;
        }
    }

    private void Run(Complex[] channels, Complex[] beams, int[] drops)
    {
        string[] names = [.. model.Inputs];
        OrtValue[] inputs = Array.ConvertAll(names, name => Input(name, channels, drops));
        try
        {
            using IDisposableReadOnlyCollection<OrtValue> outputs = _session.Run(_options, names, inputs, Outputs);
            (double[] re, double[] im) = (Read(outputs[0], drops.Length), Read(outputs[1], drops.Length));
            for (int i = 0; i < drops.Length * Problem.Entries; i++)
            {
                (int b, int entry) = Math.DivRem(i, Problem.Entries);
                (int k, int n) = Math.DivRem(entry, Problem.Waveguides);
                int from = (b * Problem.Waveguides + n) * _paddedUsers + k;
                beams[drops[b] * Problem.Entries + entry] = new(re[from], im[from]);
            }
        }
        catch (OnnxRuntimeException error)
        {
            throw new InputException(
                $"it fails on channels of [{drops.Length}, {_paddedUsers}, "
                    + $"{Problem.Waveguides}]: {RuntimeErrors.Explain(error)}",
                model.Sessions.Name
            );
        }
        finally
        {
            Array.ForEach(inputs, input => input.Dispose());
        }
    }

    private OrtValue Input(string name, Complex[] channels, int[] drops)
    {
        Link link = Problem.Link;
        Complex Entry(int drop, int i) => i < Problem.Entries ? channels[drop * Problem.Entries + i] : 0;
        (long[] Shape, Func<int, int, double> Value) input = name switch
        {
            ChannelRe => ([_paddedUsers, Problem.Waveguides], (drop, i) => Entry(drop, i).Real),
            ChannelIm => ([_paddedUsers, Problem.Waveguides], (drop, i) => Entry(drop, i).Imaginary),
            Weights => ([_paddedUsers], WeightOf),
            PowerDbm => ([], (_, _) => link.PowerDbm),
            NoiseDbm => ([], (_, _) => link.NoiseDbm),
            _ => ([], (_, _) => link.CsiError),
        };
        int width = (int)ArrayVariable.Product(input.Shape);
        double[] values = new double[drops.Length * width];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = input.Value(drops[i / width], i % width);
        }

        long[] shape = [drops.Length, .. input.Shape];
        return model.IsDouble(name)
            ? OrtValue.CreateTensorValueFromMemory(values, shape)
            : OrtValue.CreateTensorValueFromMemory(Array.ConvertAll(values, value => (float)value), shape);
    }

    private double WeightOf(int drop, int k)
    {
        Problem.SelectPack(_isProbing ? 0 : drop / Width);
        return k >= Problem.Users ? 0
            : _isProbing ? 1
            : Problem.Weights.Pointer[k][drop % Width];
    }

    private double[] Read(OrtValue output, int batch)
    {
        OrtTensorTypeAndShapeInfo tensor = output.GetTensorTypeAndShape();
        if (!tensor.Shape.AsSpan().SequenceEqual([batch, Problem.Waveguides, _paddedUsers]))
        {
            throw model.Refused(
                $"it gives [{string.Join(", ", tensor.Shape)}] for channels of [{batch}, "
                    + $"{_paddedUsers}, {Problem.Waveguides}]"
            );
        }

        return tensor.ElementDataType == TensorElementType.Double
            ? output.GetTensorDataAsSpan<double>().ToArray()
            : Array.ConvertAll(output.GetTensorDataAsSpan<float>().ToArray(), value => (double)value);
    }
}
