using System.Numerics;
using System.Runtime.InteropServices;

namespace PassML.Inference;

/// <summary>
/// Takes rows of any sizes and links through the precoder and the rates, with a batch for those that are alike.
/// </summary>
/// <param name="precoder">The precoder, or null to measure the beamformers that the rows already have.</param>
/// <param name="threads">0 for every core.</param>
internal sealed class SampleServer(Precoder? precoder, int threads) : IDisposable
{
    /// <summary>A stream in which every row has a link of its own must not keep a solver for each.</summary>
    private const int MostKept = 64;

    private readonly Dictionary<Problem, Transmitter> _transmitters = [];

    /// <summary>Whether a row may have a CSI error.</summary>
    private bool AllowsCsiError { get; init; } = true;

    public static SampleServer For(KdlModel model, int threads) =>
        new(new KdlPrecoder(model), threads) { AllowsCsiError = model.IsCsiAware || model.Standalone is not null };

    public void Serve(ReadOnlySpan<ChannelSample> samples)
    {
        if (_transmitters.Count > MostKept)
        {
            Dispose();
        }

        List<Transmitter> used = [];
        Transmitter? last = null;
        foreach (ChannelSample sample in samples)
        {
            Problem problem = ProblemOf(sample);
            last = last?.Problem == problem ? last : TransmitterFor(problem, sample);
            if (!used.Contains(last))
            {
                last.Samples.Clear();
                used.Add(last);
            }

            last.Samples.Add(sample);
        }

        used.ForEach(transmitter => transmitter.ServeSamples());
    }

    public void Dispose()
    {
        _transmitters.Values.ToList().ForEach(transmitter => transmitter.Dispose());
        _transmitters.Clear();
    }

    /// <summary>
    /// Rows of any power share a batch at unit power and noise, unless the network may depend on the scale.
    /// </summary>
    private Problem ProblemOf(ChannelSample sample)
    {
        (double power, double noise) = precoder?.ForeignFile is null
            ? (30, 30)
            : (sample.Link.PowerDbm, sample.Link.NoiseDbm);
        return new(
            sample.Users,
            sample.Waveguides,
            power,
            noise,
            sample.CsiError,
            IsWeighted: sample.Weights is not null
        );
    }

    private Transmitter TransmitterFor(Problem problem, ChannelSample sample)
    {
        if (problem.CsiError > 0 && !AllowsCsiError)
        {
            throw sample.Error(
                nameof(ChannelRow.CsiError),
                "this model is for perfect CSI; use KdlModel.PretrainedForImperfectCsi"
            );
        }

        if (!_transmitters.TryGetValue(problem, out Transmitter? transmitter))
        {
            _transmitters[problem] = transmitter = new(problem, precoder, threads);
        }

        return transmitter;
    }

    private readonly record struct Problem(
        int Users,
        int Waveguides,
        double PowerDbm,
        double NoiseDbm,
        double CsiError,
        bool IsWeighted
    )
    {
        public Link Link => new(PowerDbm, NoiseDbm) { CsiError = CsiError };
    }

    private sealed class Transmitter(Problem problem, Precoder? precoder, int threads)
        : BeamTransmitter(problem.Users, problem.Waveguides, problem.Link, threads)
    {
        private readonly SampleLink _link = SampleLink.Of(problem.Link);
        private readonly PrecoderSolver? _solver = precoder?.CreateSolver(
            problem.Users,
            problem.Waveguides,
            problem.Link,
            threads
        );
        private ChannelBatch? _known;
        private ChannelBatch? _truth;

        public Problem Problem => problem;

        public List<ChannelSample> Samples { get; } = [];

        public void ServeSamples()
        {
            _known = Gather(_known, sample => sample.Known);
            bool hasTruth = Samples.Exists(sample => sample.Truth is not null);
            ChannelBatch truth = hasTruth ? _truth = Gather(_truth, sample => sample.Truth ?? sample.Known) : _known;
            double[] rates = Serve(truth, _known, solved: null);
            int width = _known.Width;
            for (int row = 0; row < Samples.Count; row++)
            {
                ChannelSample sample = Samples[row];
                sample.Beamformers = ChannelSample.Sized(sample.Beamformers, width);
                Scale(
                    Beamformers!.Data.AsSpan(row * width, width),
                    Math.Sqrt(sample.Link.Watts / _link.Watts),
                    sample.Beamformers
                );
                sample.Rates = ChannelSample.Sized(sample.Rates, problem.Users);
                rates.AsSpan(row * problem.Users, problem.Users).CopyTo(sample.Rates);
            }
        }

        public override void Dispose() => _solver?.Dispose();

        protected override void Precode(ChannelBatch known, BeamformerBatch beamformers, Action<int>? solved)
        {
            if (_solver is null)
            {
                TakeGiven(beamformers);
            }
            else if (problem.IsWeighted)
            {
                _solver.SolveWeighted(known, [.. Samples.SelectMany(sample => sample.Weights!)], beamformers);
            }
            else
            {
                _solver.Solve(known, beamformers);
            }
        }

        private static void Scale(ReadOnlySpan<double> source, double factor, Span<double> target)
        {
            for (int i = 0; i < source.Length; i++)
            {
                target[i] = source[i] * factor;
            }
        }

        private void TakeGiven(BeamformerBatch beamformers)
        {
            foreach ((int row, ChannelSample sample) in Samples.Index())
            {
                string? fault =
                    sample.Beamformers.Length == beamformers.Width
                        ? BeamformerBatch.Fault(
                            MemoryMarshal.Cast<double, Complex>(sample.Beamformers),
                            sample.Link.Watts
                        )
                        : $"has {sample.Beamformers.Length} numbers, and the channel {beamformers.Width}";
                if (fault is not null)
                {
                    throw sample.Error(nameof(BeamformerRow.Beamformers), fault);
                }

                Scale(
                    sample.Beamformers,
                    Math.Sqrt(_link.Watts / sample.Link.Watts),
                    beamformers.Data.AsSpan(row * beamformers.Width)
                );
            }
        }

        private ChannelBatch Gather(ChannelBatch? kept, Func<ChannelSample, double[]> channel)
        {
            ChannelBatch batch =
                kept?.TryResize(Samples.Count) == true ? kept : new(Samples.Count, problem.Users, problem.Waveguides);

            // So that a message names the row, where a batch's rows follow each other.
            batch.Origin = new(0, precoder?.ForeignFile is null ? 0 : Samples[0].Position);
            for (int row = 0; row < Samples.Count; row++)
            {
                Scale(channel(Samples[row]), Samples[row].Link.Gain / _link.Gain, batch.Data.AsSpan(row * batch.Width));
            }

            return batch;
        }
    }
}
