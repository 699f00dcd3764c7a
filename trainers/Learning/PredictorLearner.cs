using System.Numerics;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Learned;
using PassML.Inference.ShortTerm.Prediction.Sounding;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Trainers;

/// <summary>
/// Trains the predictor on the likelihood of the true channel, up to a common phase for each user. The likelihood
/// is Student's: a rate falls with the logarithm of an error, so a rare large one must not count as a Gaussian
/// would have it.
/// </summary>
internal sealed unsafe class PredictorLearner(TrainingSettings settings, TrainingTarget target)
    : Learner<PilotExample[], PredictorLearner.Batch, (ComplexTensor Mean, Tensor Variance)>(settings.Network())
{
    /// <summary>Half the degrees of freedom.</summary>
    private const double Tails = 3;

    /// <summary>An error under this share of the users' noise costs no rate.</summary>
    private const double HarmlessError = 0.3;

    private readonly PilotExamples _examples = new(settings, target, DropPurpose.Training);

    protected override PilotExample[] Examples(int step, int part) => _examples.Draw(step, part);

    protected override Batch Features(PilotExample[] examples) => new(examples);

    protected override (ComplexTensor, Tensor) Forward(TorchNetwork network, Batch batch)
    {
        Tensor tokens = TorchTensor.From(batch.Tokens, batch.Users, batch.Waveguides, PerEntry).Swap(0, 1).Swap(1, 2);
        Tensor filter = WienerNetwork.ByEntry(
            TorchTensor.ToDouble(WienerNetwork.Filter(network.Forward(tokens), tokens))
        );
        ComplexTensor series = batch.Complexes(batch.Series, batch.Rounds);
        return WienerNetwork.Forecast(filter, series, batch.Rounds, batch.Reals(batch.Periods));
    }

    protected override (Tensor, double) Loss(
        PilotExample[] examples,
        Batch batch,
        (ComplexTensor Mean, Tensor Variance) outputs,
        double progress
    )
    {
        (ComplexTensor mean, Tensor variance) = outputs;
        Tensor power = batch.Reals(batch.Powers).Insert(0);

        // [instant, subcarrier, N, B].
        Tensor ByWaveguide(Tensor values, int subcarriers) => values.Regroup(subcarriers, batch.Waveguides);
        ComplexTensor forecast = (mean * power.Sqrt()).Map(values => ByWaveguide(values, batch.Subcarriers));
        ComplexTensor truth = batch
            .Complexes(batch.Truth, batch.Subcarriers)
            .Map(values => ByWaveguide(values, batch.Subcarriers));
        ComplexTensor overlap = (forecast * truth.Conjugate).Map(terms => terms.Sum(1).Sum(2));
        ComplexTensor aligned = truth * (overlap * (1 / (overlap.Power + Simd.Tiny).Sqrt()));

        Tensor expected = ByWaveguide(variance * power, subcarriers: 1) + HarmlessError;
        Tensor missed = (forecast - aligned).Power + HarmlessError;
        Tensor loss = expected.Log() + (missed / (expected * Tails) + 1).Log() * (Tails + 1);
        return (loss, batch.RateOfFirst(examples[0], forecast, expected));
    }

    /// <summary>
    /// Moments with the same N, subcarriers, rounds and instants. The users of all follow each other along the batch.
    /// </summary>
    internal sealed class Batch
    {
        private readonly int _instants;

        public Batch(PilotExample[] examples)
        {
            Waveguides = examples[0].Cell.Shape.Antennas;
            Users = examples.Sum(example => example.History.Users.Length);
            (Rounds, _instants) = (Math.Min(Ages, examples[0].History.Rounds), examples[0].History.Ahead.Length);
            Subcarriers = examples[0].Cell.Shape.Subcarriers;
            Tokens = new float[Entries * PerEntry];
            Series = new Complex[Subcarriers * Rounds * Entries];
            Truth = new Complex[_instants * Subcarriers * Entries];
            Periods = new double[_instants * Entries];
            Powers = new double[Entries];

            int first = 0;
            foreach (PilotExample[] group in PilotExample.ByRoom(examples))
            {
                PilotSeries series = new(group[0].Cell);
                SpectrumEstimator estimator = new(series);
                foreach (PilotExample example in group)
                {
                    Add(example, series, estimator, first);
                    first += series.Users;
                }
            }
        }

        public int Waveguides { get; }

        public int Users { get; }

        public int Rounds { get; }

        public int Subcarriers { get; }

        /// <summary>
        /// [user, waveguide, feature]. All others are [row, waveguide, user], with a row for each subcarrier and age,
        /// or each instant and subcarrier.
        /// </summary>
        public float[] Tokens { get; }

        public Complex[] Series { get; }

        /// <summary>At unit power and noise, without the motors' phase.</summary>
        public Complex[] Truth { get; }

        public double[] Periods { get; }

        public double[] Powers { get; }

        private int Entries => Waveguides * Users;

        public TorchTensor Reals(double[] values) => TorchTensor.From(values, values.Length / Entries, Entries);

        /// <summary>[outer row, inner row, entry].</summary>
        public ComplexTensor Complexes(Complex[] values, int inner)
        {
            TorchTensor Part(Converter<Complex, double> part) =>
                TorchTensor.From(Array.ConvertAll(values, part), values.Length / (inner * Entries), inner, Entries);
            return new(Part(z => z.Real), Part(z => z.Imaginary));
        }

        /// <summary>The sum rate of the first moment on its first subcarrier, for the log.</summary>
        public double RateOfFirst(PilotExample first, ComplexTensor forecast, Tensor variances)
        {
            (double[] re, double[] im, double[] expected) = (
                TorchTensor.Values(forecast.Re),
                TorchTensor.Values(forecast.Im),
                TorchTensor.Values(variances)
            );
            int users = first.History.Users.Length;
            int[] places =
            [
                .. from instant in Enumerable.Range(0, _instants)
                from k in Enumerable.Range(0, users)
                from n in Enumerable.Range(0, Waveguides)
                select instant * Subcarriers * Entries + n * Users + k,
            ];
            PilotSeries series = new(first.Cell);
            series.Load(first.History);
            Complex[] phases = MotorPhases(series);
            Complex[] known = [.. places.Select((place, i) => new Complex(re[place], im[place]) * phases[i])];

            Complex[] truth = [.. places.Select((place, i) => Truth[place] * phases[i])];
            double[] errors =
            [
                .. places.Select(place => expected[place / (Subcarriers * Entries) * Entries + place % Entries]),
            ];

            CellConfig narrow = new(new RowShape(1, users, Waveguides));
            LinkRun run = new(narrow, new(), threads: 1);
            run.Serve([new PilotExample(narrow, first.History, truth).WithForecast(new(known, errors))]);
            return run.Result.MeanSumRate;
        }

        /// <summary>[instant, user, waveguide].</summary>
        private Complex[] MotorPhases(PilotSeries series)
        {
            Complex[] phases = new Complex[_instants * series.Entries];
            for (int instant = 0; instant < _instants; instant++)
            {
                ComplexLane* packs = series.MotorPhasesAt(1 + instant);
                for (int entry = 0; entry < series.Entries; entry++)
                {
                    (int pack, int lane) = Math.DivRem(entry, Simd.Width);
                    ComplexLane phase = packs[pack];
                    phases[instant * series.Entries + entry] = new(phase.Re[lane], phase.Im[lane]);
                }
            }

            return phases;
        }

        private void Add(PilotExample example, PilotSeries series, SpectrumEstimator estimator, int firstUser)
        {
            series.Load(example.History);
            estimator.Fit();
            PredictorFeatures features = new(series, estimator);
            fixed (float* tokens = Tokens)
            {
                features.Compute(tokens + firstUser * Waveguides * PerEntry);
            }

            Complex[] phases = MotorPhases(series);
            double gain = example.Cell.Link.Gain;
            for (int entry = 0; entry < series.Entries; entry++)
            {
                int place = entry % Waveguides * Users + firstUser + entry / Waveguides;
                Powers[place] = ((double*)estimator.Power.Pointer)[entry];
                for (int row = 0; row < Subcarriers * Rounds; row++)
                {
                    Series[row * Entries + place] = series[entry, row / Rounds, row % Rounds];
                }

                for (int row = 0; row < _instants * Subcarriers; row++)
                {
                    Complex motorPhase = phases[row / Subcarriers * series.Entries + entry];
                    Truth[row * Entries + place] =
                        example.Truth[row * series.Entries + entry] * gain * Complex.Conjugate(motorPhase);
                }

                for (int instant = 0; instant < _instants; instant++)
                {
                    Periods[instant * Entries + place] =
                        example.History.Ahead[instant] / example.Cell.Period + ((double*)series.Lags.Pointer)[entry];
                }
            }

            GC.KeepAlive(features);
        }
    }
}
