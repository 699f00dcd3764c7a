using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Inference.MLNet.Channels;

/// <summary>
/// Takes rows of any sizes and links through the <see cref="RatePipeline"/>, with a batch for those that are alike.
/// </summary>
/// <param name="precoder">The precoder, or null to measure the beamformers that the rows already have.</param>
/// <param name="threads">0 for every core.</param>
internal sealed class RowBatcher(Precoder? precoder, int threads) : IDisposable
{
    /// <summary>A stream in which every row has a link of its own must not keep a solver for each.</summary>
    private const int MostKept = 64;

    private readonly Dictionary<RowShape, AlikeRows> _batches = [];

    /// <summary>Whether every row must have an exact channel.</summary>
    private bool NeedsExactCsi { get; init; }

    public static RowBatcher For(KdlModel model, int threads) =>
        new(new KdlPrecoder(model), threads) { NeedsExactCsi = model is { IsCsiAware: false, Standalone: null } };

    /// <summary>Gives each row its beamformers and its rates.</summary>
    public void Serve(ReadOnlySpan<ChannelSample> samples)
    {
        if (_batches.Count > MostKept)
        {
            Dispose();
        }

        List<AlikeRows> used = [];
        AlikeRows? last = null;
        foreach (ChannelSample sample in samples)
        {
            RowShape shape = ShapeOf(sample);
            last = last?.Shape == shape ? last : BatchFor(shape, sample);
            if (!used.Contains(last))
            {
                last.Samples.Clear();
                used.Add(last);
            }
            last.Samples.Add(sample);
        }
        used.ForEach(batch => batch.Serve());
    }

    public void Dispose()
    {
        _batches.Values.ToList().ForEach(batch => batch.Dispose());
        _batches.Clear();
    }

    private static void Scale(ReadOnlySpan<double> source, double factor, Span<double> target)
    {
        for (int i = 0; i < source.Length; i++)
        {
            target[i] = source[i] * factor;
        }
    }

    /// <summary>
    /// Rows of any power share a batch at unit power and noise, unless the network may depend on the scale.
    /// </summary>
    private RowShape ShapeOf(ChannelSample sample)
    {
        SampleLink link = precoder?.ForeignFile is null ? sample.Link.AtUnitPower : sample.Link;
        return new(sample.Users, sample.Waveguides, link, IsWeighted: sample.Weights is not null);
    }

    private AlikeRows BatchFor(RowShape shape, ChannelSample sample)
    {
        if (NeedsExactCsi && !sample.Link.CsiModel.IsExact)
        {
            throw sample.Error(
                nameof(ChannelRow.CsiError),
                "this model is for perfect CSI; use KdlModel.PretrainedForImperfectCsi"
            );
        }
        return _batches.GetValueOrDefault(shape) ?? (_batches[shape] = new(shape, precoder, threads));
    }

    private readonly record struct RowShape(int Users, int Waveguides, SampleLink Link, bool IsWeighted);

    private sealed class AlikeRows : IDisposable
    {
        private readonly RatePipeline _pipeline;
        private readonly MethodRun _run;
        private readonly bool _namesRows;
        private ChannelBatch? _known;
        private ChannelBatch? _truth;

        public AlikeRows(RowShape shape, Precoder? precoder, int threads)
        {
            Shape = shape;
            _namesRows = precoder?.ForeignFile is not null;
            Link link = shape.Link.ToLink();
            PrecoderSolver? solver = precoder?.CreateSolver(shape.Users, shape.Waveguides, link, threads);
            _pipeline = new(shape.Users, shape.Waveguides, link, threads);
            _run = _pipeline.Add(
                solver is null
                    ? new GivenBeams(Samples, shape.Link.Watts)
                    : new PrecoderMethod(precoder!.Name, solver) { WarmsUp = false }
            );
        }

        public RowShape Shape { get; }

        public List<ChannelSample> Samples { get; } = [];

        public void Serve()
        {
            _known = Gather(_known, sample => sample.Known);
            bool hasTruth = Samples.Exists(sample => sample.Truth is not null);
            ChannelBatch truth = hasTruth ? _truth = Gather(_truth, sample => sample.Truth ?? sample.Known) : _known;
            double[]? weights = Shape.IsWeighted ? [.. Samples.SelectMany(sample => sample.Weights!)] : null;
            _pipeline.Serve(new Observation(truth, new ChannelEstimate(_known, weights)));

            int width = _known.Width;
            for (int row = 0; row < Samples.Count; row++)
            {
                ChannelSample sample = Samples[row];
                double amplitude = Math.Sqrt(sample.Link.Watts / Shape.Link.Watts);
                sample.Beamformers = ChannelSample.Sized(sample.Beamformers, width);
                Scale(_run.Beamformers!.Data.AsSpan(row * width, width), amplitude, sample.Beamformers);
                sample.Rates = ChannelSample.Sized(sample.Rates, Shape.Users);
                _run.Rates[row].CopyTo(sample.Rates);
            }
        }

        public void Dispose() => _pipeline.Dispose();

        private ChannelBatch Gather(ChannelBatch? kept, Func<ChannelSample, double[]> channel)
        {
            ChannelBatch batch =
                kept?.TryResize(Samples.Count) == true ? kept : new(Samples.Count, Shape.Users, Shape.Waveguides);
            // So that a message names the row, where a batch's rows follow each other.
            batch.Origin = new(0, _namesRows ? Samples[0].Position : 0);
            for (int row = 0; row < Samples.Count; row++)
            {
                double gain = Samples[row].Link.Gain / Shape.Link.Gain;
                Scale(channel(Samples[row]), gain, batch.Data.AsSpan(row * batch.Width));
            }
            return batch;
        }
    }

    /// <summary>Sends the beamformers that the rows came with, scaled to a limit of this many watts.</summary>
    private sealed class GivenBeams(List<ChannelSample> samples, double watts) : IServingMethod
    {
        public string Name => nameof(BeamformerRow.Beamformers);

        public Decision Decide(ChannelEstimate csi, Action<int>? solved)
        {
            BeamformerBatch beamformers = BeamformerBatch.For(csi.Channels);
            foreach ((int row, ChannelSample sample) in samples.Index())
            {
                double[] given = sample.Beamformers;
                string? fault =
                    given.Length == beamformers.Width
                        ? BeamformerBatch.Fault(MemoryMarshal.Cast<double, Complex>(given), sample.Link.Watts)
                        : $"has {given.Length} numbers, and the channel {beamformers.Width}";
                if (fault is not null)
                {
                    throw sample.Error(Name, fault);
                }
                Scale(given, Math.Sqrt(watts / sample.Link.Watts), beamformers.Data.AsSpan(row * beamformers.Width));
            }
            return new BeamDecision(beamformers);
        }

        public void Dispose() { }
    }
}
