using System.Runtime.CompilerServices;
using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Inference.LongTerm.Control;

/// <summary>Where those who are present will be, some seconds from now.</summary>
internal sealed record Forecast(double Seconds, PositionEstimate[] Users);

/// <summary>
/// Predicts where users will be from their noisy past. It assumes no model of walking: a bank of α-β filters follows
/// each user, and for each horizon the past errors say which filter to trust, how far to run on at its velocity, and
/// the spread.
/// </summary>
internal sealed class PositionForecaster
{
    /// <summary>A period has a horizon one step on, and one at the end of each of this many parts.</summary>
    private const int Parts = 4;

    /// <summary>A further horizon is given the errors of one this many steps ahead, which bounds the memory.</summary>
    private const int LongestLag = 1000;

    /// <summary>Errors fade over this many steps.</summary>
    private const double MemorySteps = 3000;

    /// <summary>Everyone's errors count as this many of a user's own.</summary>
    private const double PooledSamples = 500;

    /// <summary>
    /// Until there are errors to go by, people are taken to walk at this speed along each axis, in m/s.
    /// </summary>
    private const double AssumedSpeed = 0.7;

    /// <summary>
    /// Where people come and go, someone who seems to move faster than this, in m/s, is someone else.
    /// </summary>
    private const double TopSpeed = 6;

    /// <summary>
    /// The misses of walkers are more peaked than a Gaussian's, so a beam for this share of their spread does best.
    /// </summary>
    private const double CoreShare = 0.8;

    /// <summary>
    /// The gains α and β, from quick trackers to plain means. The first wins ties, and the last never forgets.
    /// </summary>
    private static readonly (double Position, double Velocity)[] Gains =
    [
        .. new[] { 0.5, 1, 0.7, 0.35, 0.2, 0.1 }.Select(alpha => (alpha, alpha * alpha / (2 - alpha))),
        (0.2, 0),
        (0.03, 0),
        (0, 0),
    ];

    private readonly Scenario _scenario;
    private readonly Motion _motion;
    private readonly int[] _horizons; // in steps
    private readonly State[,,] _states; // [step in a ring, user, filter]
    private readonly Errors[,,] _errors; // [horizon, user or everyone, filter]
    private readonly long[] _ages; // steps for which each user has been seen
    private readonly PositionEstimate[] _latest;
    private long _step = -1;

    public PositionForecaster(Scenario scenario, Motion motion)
    {
        (_scenario, _motion) = (scenario, motion);
        int users = scenario.Users.Count;
        IEnumerable<int> ends = Enumerable
            .Range(1, Parts)
            .Select(part => (motion.StepsPerPeriod * part + Parts - 1) / Parts);
        _horizons = [.. ends.Prepend(1).Distinct()];
        _states = new State[Lag(_horizons.Length - 1) + 1, users, Gains.Length];
        _errors = new Errors[_horizons.Length, users + 1, Gains.Length];
        _ages = new long[users];
        _latest = new PositionEstimate[users];
    }

    /// <summary>The places of those who are present, in the order of each forecast.</summary>
    public int[] Present => [.. Enumerable.Range(0, _ages.Length).Where(k => _ages[k] > 0)];

    /// <summary>How far users are from their own long-run mean, along each axis.</summary>
    public double Roaming => Math.Sqrt(Math.Max(0, _errors[0, Everyone, Gains.Length - 1].Variance - Noise));

    private int Everyone => _ages.Length;

    private double Noise => _motion.PositioningError * _motion.PositioningError;

    /// <summary>Takes in the next step.</summary>
    public void Observe(UserBatch seen, int step)
    {
        _step++;
        for (int k = 0; k < _ages.Length; k++)
        {
            Position place = seen[step][k];
            _ages[k] =
                place.IsAbsent() ? 0
                : IsNewcomer(k, place) ? 1
                : _ages[k] + 1;
            _latest[k] = new(place, 0, seen.HeightOf(step * seen.Users + k, _scenario.Users.Height));
            if (_ages[k] > 0)
            {
                Learn(k, place);
            }
        }
    }

    /// <summary>A forecast for each horizon.</summary>
    public Forecast[] Ahead()
    {
        int[] present = Present;
        static PositionEstimate Core(PositionEstimate user) => user with { Spread = CoreShare * user.Spread };
        return
        [
            .. _horizons.Select(
                (steps, horizon) =>
                    new Forecast(steps * _motion.Step, [.. present.Select(k => Core(Predict(k, horizon)))])
            ),
        ];
    }

    /// <summary>Where those who are present are now: as measured or, where that is the vaguer, as filtered.</summary>
    public PositionEstimate[] Now() =>
        [
            .. Present.Select(k =>
                Predict(k, 0) is var filtered && filtered.Spread < _motion.PositioningError ? filtered : _latest[k]
            ),
        ];

    private int Lag(int horizon) => Math.Min(LongestLag, _horizons[horizon]);

    private ref State StateAt(long step, int k, int filter) =>
        ref _states[(int)(step % _states.GetLength(0)), k, filter];

    private bool IsNewcomer(int k, Position place)
    {
        const double NoiseWidths = 7; // two measurements of one place are hardly ever further apart
        double moved = double.Hypot(place.X - _latest[k].Centre.X, place.Y - _latest[k].Centre.Y);
        return _scenario.Users.Varying && moved > TopSpeed * _motion.Step + NoiseWidths * _motion.PositioningError;
    }

    [MethodImpl(Simd.Hot)]
    private void Learn(int k, Position place)
    {
        for (int filter = 0; filter < Gains.Length; filter++)
        {
            for (int horizon = 0; horizon < _horizons.Length && Lag(horizon) < _ages[k]; horizon++)
            {
                State then = StateAt(_step - Lag(horizon), k, filter);
                ref Errors pooled = ref _errors[horizon, Everyone, filter];
                ref Errors own = ref _errors[horizon, k, filter];
                Errors sample = pooled.Sample(then, place);
                own = sample.Plus(own, 1 - 1 / MemorySteps);
                pooled = sample.Plus(pooled, 1 - 1 / (MemorySteps * _ages.Length));
            }

            StateAt(_step, k, filter) =
                _ages[k] == 1
                    ? new(place.X, place.Y, 0, 0)
                    : StateAt(_step - 1, k, filter).Updated(place, Gains[filter], _ages[k]);
        }
    }

    [MethodImpl(Simd.Hot)]
    private PositionEstimate Predict(int k, int horizon)
    {
        Errors assumed = Errors.Assumed(2 * Noise + Math.Pow(AssumedSpeed * _motion.Step * _horizons[horizon], 2));
        (Errors best, int bestFilter) = (default, 0);
        for (int filter = 0; filter < Gains.Length; filter++)
        {
            Errors pooled = _errors[horizon, Everyone, filter];
            Errors errors =
                pooled.Count == 0
                    ? assumed
                    : _errors[horizon, k, filter].Plus(pooled, Math.Min(1, PooledSamples / pooled.Count));
            if (filter == 0 || errors.Spread < best.Spread)
            {
                (best, bestFilter) = (errors, filter);
            }
        }

        // What is left after the positioning error is itself uncertain, by about noise/√samples.
        double variance = Math.Max(0, best.Variance - Noise) + Noise / Math.Sqrt(best.Count);
        State now = StateAt(_step, k, bestFilter);
        Position centre = new(
            Math.Clamp(now.X + best.Lead * now.StrideX, 0, _scenario.Area.Length),
            Math.Clamp(now.Y + best.Lead * now.StrideY, 0, _scenario.Area.Width)
        );
        return _latest[k] with { Centre = centre, Spread = Math.Sqrt(variance) };
    }

    /// <summary>A filter's position, and its velocity in metres per step.</summary>
    private readonly record struct State(double X, double Y, double StrideX, double StrideY)
    {
        /// <summary>While a track is young, the gains are those of a least-squares fit to all of it.</summary>
        [MethodImpl(Simd.Inline)]
        public State Updated(Position place, (double Position, double Velocity) gains, double age)
        {
            bool tracks = gains.Velocity > 0;
            double alpha = Math.Max(gains.Position, tracks ? 2 * (2 * age - 1) / (age * (age + 1)) : 1 / age);
            double beta = tracks ? Math.Max(gains.Velocity, 6 / (age * (age + 1))) : 0;
            double surpriseX = place.X - X - StrideX;
            double surpriseY = place.Y - Y - StrideY;
            return new(
                X + StrideX + alpha * surpriseX,
                Y + StrideY + alpha * surpriseY,
                StrideX + beta * surpriseX,
                StrideY + beta * surpriseY
            );
        }
    }

    /// <summary>
    /// Sums for regressing d, the move that was later measured, on v, the filter's stride. Most forecasts are close,
    /// and the few across a turn are far off. A beam cannot cover those anyway, so both estimates give them little
    /// weight.
    /// </summary>
    private readonly record struct Errors(double Count, double MissRoots, double Products, double StrideSquares)
    {
        /// <summary>E√|miss| for a Gaussian of unit spread in the plane: 2^¼·Γ(5/4).</summary>
        private const double UnitMissRoot = 1.0779;

        /// <summary>The strides to run on for.</summary>
        public double Lead => StrideSquares > 0 ? Math.Max(0, Products / StrideSquares) : 0;

        /// <summary>The deviation of a Gaussian with the same mean root of the miss.</summary>
        public double Spread => Count > 0 ? MissRoots * MissRoots / (Count * Count * UnitMissRoot * UnitMissRoot) : 0;

        public double Variance => Spread * Spread;

        public static Errors Assumed(double variance) => new(1, UnitMissRoot * Math.Pow(variance, 0.25), 0, 0);

        /// <summary>
        /// The sums of one forecast that ran on for this lead. Weighting by 1/miss makes it a least-absolute fit.
        /// </summary>
        [MethodImpl(Simd.Inline)]
        public Errors Sample(State then, Position place)
        {
            const double LeastMiss = 1e-3; // metres
            (double dx, double dy) = (place.X - then.X, place.Y - then.Y);
            (double missX, double missY) = (dx - Lead * then.StrideX, dy - Lead * then.StrideY);
            double miss = Math.Sqrt(missX * missX + missY * missY);
            double weight = 1 / (miss + Spread / 2 + LeastMiss);
            double product = dx * then.StrideX + dy * then.StrideY;
            double strideSquare = then.StrideX * then.StrideX + then.StrideY * then.StrideY;
            return new(1, Math.Sqrt(miss), weight * product, weight * strideSquare);
        }

        [MethodImpl(Simd.Inline)]
        public Errors Plus(Errors other, double weight) =>
            new(
                Count + weight * other.Count,
                MissRoots + weight * other.MissRoots,
                Products + weight * other.Products,
                StrideSquares + weight * other.StrideSquares
            );
    }
}
