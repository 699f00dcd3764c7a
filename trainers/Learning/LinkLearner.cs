using System.Numerics;
using PassML.Inference.ShortTerm.LinkLevel.Network;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using static PassML.Inference.ShortTerm.LinkLevel.Network.LinkInputs;
using Parts = PassML.Inference.ShortTerm.LinkLevel.Parts;

namespace PassML.Trainers;

/// <summary>
/// Trains the link network on the weighted rate that its blocks deliver. The forecasts are the station's predictor's,
/// and the weights are drawn as fair scheduling would spread them.
/// </summary>
internal sealed unsafe class LinkLearner(TrainingSettings settings, TrainingTarget target)
    : Learner<(PilotExample[] Moments, Rng Rng), LinkLearner.Batch, Tensor>(settings.Network())
{
    private readonly PilotExamples _examples = new(settings, target, DropPurpose.Training);

    protected override (PilotExample[], Rng) Examples(int step, int part) =>
        (
            _examples.Draw(step, part),
            new(Rng.Key(Rng.Key(settings.Seed, DropPurpose.Training, RandomStream.FairWeights), part), step)
        );

    protected override Batch Features((PilotExample[] Moments, Rng Rng) examples) =>
        new(examples.Moments, target.Station, examples.Rng);

    protected override Tensor Forward(TorchNetwork network, Batch batch) =>
        TorchTensor.ToDouble(network.Forward(batch.Tokens));

    protected override (Tensor, double) Loss(
        (PilotExample[] Moments, Rng Rng) examples,
        Batch batch,
        Tensor outputs,
        double progress
    )
    {
        (Tensor sent, Tensor carried) = LinkNetwork.Blocks(outputs, batch.Streams);
        double errorRate = (examples.Moments[0].Cell.LinkAdaptation ?? new()).BlockErrorRate;
        Tensor loss = -(LinkNetwork.Worth(sent, carried, errorRate) * batch.Weights).Sum(0);
        return (loss, TorchTensor.Values((sent * carried.AtLeast(sent)).Sum(0)).Average());
    }

    /// <summary>The scheduler's streams for moments of one size. Arrays have the batch last.</summary>
    internal sealed class Batch
    {
        /// <summary>
        /// The most by which the weights' logarithms deviate. Half the moments have under half of that.
        /// </summary>
        private const double WeightSpread = 0.7;

        private readonly int _users;
        private readonly int _waveguides;
        private readonly int _subcarriers;
        private readonly int _streams;
        private readonly int _instants; // of all moments
        private readonly float[] _tokens;
        private readonly Complex[] _forecast;
        private readonly Complex[] _truth;
        private readonly double[] _variances;
        private readonly double[] _shares;
        private readonly double[] _owners;
        private readonly double[] _weights;

        public Batch(PilotExample[] moments, BaseStation station, Rng rng)
        {
            (_subcarriers, _users, _waveguides) = moments[0].Cell.Shape;
            _streams = Parts.Streams.CountFor(moments[0].Cell.Shape);
            _instants = moments.Sum(moment => moment.History.Ahead.Length);
            _tokens = new float[_streams * LinkInputs.Features * Size];
            _forecast = [.. Enumerable.Repeat<Complex>(LinkNetwork.Trace, _streams * _waveguides * Size)];
            _truth = new Complex[_forecast.Length];
            _variances = new double[_forecast.Length];
            _shares = new double[_streams * Size];
            _owners = new double[_users * _shares.Length];
            _weights = new double[_users * _instants];

            int done = 0;
            foreach (PilotExample[] room in PilotExample.ByRoom(moments))
            {
                CellConfig cell = new(PilotExamples.WithBlocks(room[0].Cell.Room!));
                ChannelForecaster forecaster = new(cell, station.Predicting);
                (IScheduler scheduler, RobustPrecoder precoder) = (station.CreateScheduler(cell), new(cell));
                foreach (PilotExample moment in room)
                {
                    Add(moment, forecaster.Forecast(moment.History), scheduler, precoder, done, ref rng);
                    done += moment.History.Ahead.Length;
                }
            }
        }

        public Tensor Tokens => TorchTensor.From(_tokens, _streams, LinkInputs.Features, Size);

        /// <summary>[K, 1, instant], scaled so that each instant counts alike.</summary>
        public Tensor Weights => TorchTensor.From(_weights, _users, 1, _instants);

        public StreamTensors Streams =>
            new(
                Complexes(_forecast),
                Entries(_variances),
                Complexes(_truth),
                TorchTensor.From(_shares, _streams, 1, Size),
                TorchTensor.From(_owners, _users, _streams, Size),
                _subcarriers
            );

        private int Size => _subcarriers * _instants;

        private TorchTensor Entries(double[] values) => TorchTensor.From(values, _streams, _waveguides, Size);

        private ComplexTensor Complexes(Complex[] values) =>
            new(Entries(Array.ConvertAll(values, z => z.Real)), Entries(Array.ConvertAll(values, z => z.Imaginary)));

        private void Add(
            PilotExample moment,
            ChannelForecast forecast,
            IScheduler scheduler,
            RobustPrecoder precoder,
            int firstInstant,
            ref Rng rng
        )
        {
            RowShape shape = moment.Cell.Shape;
            double spread = rng.Uniform(0, WeightSpread);
            for (int instant = 0; instant < moment.History.Ahead.Length; instant++)
            {
                double[] weights = new double[_users];
                foreach (ref double weight in weights.AsSpan())
                {
                    weight = Math.Exp(spread * rng.Normal());
                }

                Range own = (instant * shape.Length)..((instant + 1) * shape.Length);
                InstantForecast known = new(moment.Cell, forecast, own, weights);
                Schedule schedule = new(_subcarriers, _users);
                scheduler.ChooseUsers(known, schedule);

                double hoped = 0;
                for (int first = 0; first < _subcarriers; first += Simd.Width)
                {
                    int entries = Math.Min(Simd.Width, _subcarriers - first) * shape.Entries;
                    ReadOnlySpan<Complex> truth = moment.Truth.AsSpan(own).Slice(first * shape.Entries, entries);
                    int place = first * _instants + firstInstant + instant;
                    hoped += Store(precoder.StreamsOf(known, schedule, first), truth, moment.Cell.Link.Gain, place);
                }

                for (int k = 0; k < _users; k++)
                {
                    _weights[k * _instants + firstInstant + instant] = weights[k] / (1 + hoped / _subcarriers);
                }
            }
        }

        /// <summary>Copies up to eight subcarriers' streams, and returns their summed weighted rate.</summary>
        private double Store(Parts.Streams streams, ReadOnlySpan<Complex> truth, double gain, int firstPlace)
        {
            LinkKernel.RequireAtMost(_streams, streams);
            RobustBeams beams = streams.MakeBeams(_streams);
            RateModel modem = new ModemRate(Modem.Nr256Qam);
            float* tokens = stackalloc float[Simd.Width * _streams * LinkInputs.Features];
            Describe(streams, beams, _subcarriers, tokens, stride: LinkInputs.Features);

            double hoped = 0;
            for (int i = 0; i < truth.Length / (_users * _waveguides) * _streams; i++)
            {
                (int lane, int stream) = Math.DivRem(i, _streams);
                int place = firstPlace + lane * _instants;
                int k = (int)streams.Users.Span[stream][lane];
                if (k == Parts.Streams.Nobody)
                {
                    continue;
                }

                hoped += streams.Weights.Span[stream][lane] * modem.Rate(beams.GuardedSinr(stream)[lane]);
                _owners[(k * _streams + stream) * Size + place] = 1;
                _shares[stream * Size + place] = streams.Powers.Span[stream][lane];
                for (int feature = 0; feature < LinkInputs.Features; feature++)
                {
                    _tokens[(stream * LinkInputs.Features + feature) * Size + place] = tokens[
                        i * LinkInputs.Features + feature
                    ];
                }

                for (int n = 0, entry = stream * _waveguides; n < _waveguides; n++, entry++)
                {
                    _forecast[entry * Size + place] = new(
                        streams.Forecast.Span[entry].Re[lane],
                        streams.Forecast.Span[entry].Im[lane]
                    );
                    _variances[entry * Size + place] = streams.Variances.Span[entry][lane];
                    _truth[entry * Size + place] = truth[(lane * _users + k) * _waveguides + n] * gain;
                }
            }

            return hoped;
        }
    }
}
