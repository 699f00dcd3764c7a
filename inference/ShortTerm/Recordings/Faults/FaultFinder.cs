using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static PassML.Inference.ShortTerm.Recordings.Faults.UserRows;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>Two consecutive rows of a user, [subcarrier, antenna], neither of which was lost.</summary>
internal readonly record struct RowPair(Complex[] Earlier, Complex[] Later);

/// <summary>
/// Finds a receiver's faults in a user's recent rows. A channel's own timing, gain and phases change too. So a fault is
/// found only if rows are alike once it is allowed for, if it explains far more of their change than chance would, and
/// if it jumps where a channel would glide.
/// </summary>
/// <param name="shape">The recording's.</param>
/// <param name="timings">The ways in which its subcarriers may lie.</param>
internal sealed class FaultFinder(RowShape shape, TimingOffset[] timings)
{
    private const int FewestPairs = 16;

    /// <summary>
    /// Rows are alike if they differ by less than this share of their power, once all faults are allowed for.
    /// </summary>
    private const double MostChange = 0.15;

    /// <summary>Below this, rows differ only by the rounding of single precision.</summary>
    private const double LeastChange = 1e-10;

    /// <summary>A fault that is under this share of the change that it leaves costs a forecast nothing.</summary>
    private const double LeastShare = 0.1;

    /// <summary>A fault must explain this many times the change that lies along any one direction by chance.</summary>
    private const double OverChance = 6;

    /// <summary>Returns the faults that were known, or a copy with those that it finds besides.</summary>
    public ReceiverFaults Review(ReceiverFaults known, RowPair[] pairs)
    {
        if (pairs.Length < FewestPairs || shape.PerUser == 1)
        {
            return known;
        }

        int[] junk = shape.IsWideband
            ? [.. JunkSubcarriers.In(pairs, shape, timings).Union(known.LeftOut).Order()]
            : [];
        ReceiverFaults faults =
            junk.Length > known.LeftOut.Length && junk.Length < shape.Subcarriers
                ? known with
                {
                    LeftOut = junk,
                }
                : known;
        pairs =
        [
            .. pairs.Select(pair => new RowPair(faults.WithoutJunk(pair.Earlier), faults.WithoutJunk(pair.Later))),
        ];

        // Each fault is judged with the others allowed for, since a real card has several at once.
        const int FewestForTiming = 4;
        bool mayHaveTiming = shape.Subcarriers - faults.LeftOut.Length >= FewestForTiming;
        ReceiverFaults any = faults with { HasGainJumps = true, PhaseSteps = shape.Antennas > 1 ? 4 : 1 };
        any = any with { Timing = faults.Timing ?? (mayHaveTiming ? LikeliestTiming(any, pairs) : null) };
        any = any with { PhaseSteps = Math.Max(faults.PhaseSteps, any.PhaseSteps > 1 ? PhaseStepsIn(any, pairs) : 1) };
        double change = Change(any, pairs);
        if (change > MostChange)
        {
            return faults;
        }

        double least = Math.Max(LeastChange, change * Math.Max(LeastShare, OverChance * ChanceShare(any, pairs)));
        bool hasTiming = faults.Timing is not null || (any.Timing is not null && Jumps(TimingSteps(any, pairs), least));
        bool hasGainJumps = faults.HasGainJumps || (Jumps(GainSteps(pairs), least) && !PhaseChangesAsMuch(any, pairs));
        return
            any with { Timing = hasTiming ? any.Timing : null, HasGainJumps = hasGainJumps } is var found
            && found != faults
            ? found
            : faults;
    }

    /// <summary>The mean squared change from a row to the next, over their power, without the few worst.</summary>
    private static double Change(ReceiverFaults faults, RowPair[] pairs, double shareKept = 0.9)
    {
        IEnumerable<double> changes = pairs.Select(pair => faults.ErrorOf(pair.Earlier, pair.Later));
        return changes.Order().Take((int)(shareKept * pairs.Length)).Average() / MeanPower(pairs);
    }

    private static double MeanPower(RowPair[] pairs) => pairs.Average(pair => BeamformerBatch.PowerOf(pair.Later));

    /// <summary>The change in the rows' amplitude, in units of their usual one.</summary>
    private static double[] GainSteps(RowPair[] pairs)
    {
        double unit = Math.Sqrt(MeanPower(pairs));
        return
        [
            .. pairs.Select(pair =>
                (Math.Sqrt(BeamformerBatch.PowerOf(pair.Later)) - Math.Sqrt(BeamformerBatch.PowerOf(pair.Earlier)))
                / unit
            ),
        ];
    }

    /// <summary>The root of the change that each pair's slope explains, with that slope's sign.</summary>
    private static double[] TimingSteps(ReceiverFaults faults, RowPair[] pairs)
    {
        (ReceiverFaults without, double unit) = (faults with { Timing = null }, MeanPower(pairs));
        double Step(RowPair pair)
        {
            double explained = without.ErrorOf(pair.Earlier, pair.Later) - faults.ErrorOf(pair.Earlier, pair.Later);
            return Math.CopySign(
                Math.Sqrt(Math.Max(0, explained) / unit),
                faults.Timing!.SlopeOf(pair.Later, pair.Earlier)
            );
        }

        return [.. pairs.Select(Step)];
    }

    /// <summary>
    /// Whether steps are those of a fault: a new value in each row, whose steps have the correlation −½, or a value
    /// that rests and then jumps. Fading glides, a fast echo repeats, and a channel that wanders takes steps of every
    /// size.
    /// </summary>
    /// <param name="steps">From each row to the next.</param>
    /// <param name="least">The mean square that cannot be foreseen must be over this.</param>
    private static bool Jumps(double[] steps, double least)
    {
        double meanSquare = steps.Average(step => step * step);
        double correlation = steps.Zip(steps.Skip(1), (a, b) => a * b).Average() / meanSquare;
        bool isRare = Quantile(steps.Select(step => step * step), 0.5) < 0.05 * meanSquare && correlation < 0.2;
        return meanSquare > least
            && (correlation < -0.25 || isRare)
            && Unforeseen(steps) > Math.Max(least, 0.25 * meanSquare);
    }

    /// <summary>The mean square that is left by the best forecast of each step from the four before it.</summary>
    private static double Unforeseen(double[] steps)
    {
        const int Order = 4;
        Matrix<double> past = Matrix<double>.Build.Dense(steps.Length - Order, Order, (t, age) => steps[t + age]);
        MathNet.Numerics.LinearAlgebra.Vector<double> next = CreateVector.DenseOfArray(steps[Order..]);
        Matrix<double> normal =
            past.TransposeThisAndMultiply(past)
            + CreateMatrix.DenseIdentity<double>(Order) * (1e-9 * steps.Sum(step => step * step));
        double left = (next - past * normal.Cholesky().Solve(past.TransposeThisAndMultiply(next))).L2Norm();
        return left * left / (next.Count - Order);
    }

    /// <summary>Where rows keep their phase, fading changes that as much as their size, and a gain does not.</summary>
    private bool PhaseChangesAsMuch(ReceiverFaults faults, RowPair[] pairs)
    {
        double OutOfPhase(RowPair pair) =>
            Math.Pow(Overlap(faults.AlignedTo(pair.Earlier, pair.Later), Normalised(pair.Earlier)).Imaginary, 2);
        return shape.IsCoherent
            && pairs.Average(OutOfPhase) / MeanPower(pairs) > GainSteps(pairs).Average(step => step * step) / 2;
    }

    /// <summary>
    /// The share of the rows' change that lies along one real direction, from how alike distant changes are.
    /// </summary>
    private double ChanceShare(ReceiverFaults faults, RowPair[] pairs)
    {
        Complex[] ChangeOf(RowPair pair)
        {
            (Complex[] earlier, Complex[] later) = (
                Normalised(pair.Earlier),
                faults.AlignedTo(pairs[0].Earlier, pair.Later)
            );
            earlier = faults.AlignedTo(later, earlier);
            Complex along = Overlap(later, earlier);
            return Normalised([.. later.Zip(earlier, (now, before) => now - before * along)]);
        }

        const int Samples = 8;
        Complex[][] changes =
        [
            .. Enumerable.Range(0, Samples).Select(i => ChangeOf(pairs[i * pairs.Length / Samples])),
        ];
        double alike = changes
            .SelectMany((own, i) => changes[..i].Select(other => PowerOf(Overlap(own, other))))
            .Average();
        return Math.Max(alike, 1.0 / (shape.PerUser - 1)) / 2;
    }

    /// <summary>The first candidate, unless the other leaves clearly less change.</summary>
    private TimingOffset LikeliestTiming(ReceiverFaults faults, RowPair[] pairs) =>
        timings.Length == 1
        || 0.8 * Change(faults with { Timing = timings[0] }, pairs) < Change(faults with { Timing = timings[1] }, pairs)
            ? timings[0]
            : timings[1];

    /// <summary>
    /// Whether the antennas turn by the same steps in every row, as tones a quarter of a cycle apart do.
    /// </summary>
    /// <param name="phases">[pair][antenna].</param>
    private bool IsSteady(Complex[][] phases)
    {
        bool Repeats(Complex[] before, Complex[] now)
        {
            Complex sum = Overlap(now, before);
            double size = now.Zip(before, (a, b) => a.Magnitude * b.Magnitude).Sum();
            return (shape.IsCoherent ? sum.Real : sum.Magnitude) > 0.95 * size;
        }

        return phases.Zip(phases.Skip(1), Repeats).All(repeats => repeats);
    }

    /// <summary>
    /// 4 or 2 if the antennas' phases change by multiples of a quarter or half of a turn, and otherwise 1.
    /// </summary>
    private int PhaseStepsIn(ReceiverFaults faults, RowPair[] pairs)
    {
        ReceiverFaults none = faults with { PhaseSteps = 1 };
        Complex[][] phases =
        [
            .. pairs.Select(pair => none.PhasesTo(pair.Earlier, none.AlignedTo(pair.Earlier, pair.Later))),
        ];

        // The strongest antenna has no phase against itself, so it is no evidence.
        Complex[] others = [.. phases.SelectMany(own => own.OrderByDescending(PowerOf).Skip(shape.IsCoherent ? 0 : 1))];
        static double CosineOf(IEnumerable<Complex> some, int steps) =>
            some.Sum(phase => phase.Magnitude * Math.Cos(steps * phase.Phase)) / some.Sum(Complex.Abs);

        // The phases must lie near the steps, and so must those that are nearer to another step than to none.
        bool AreNear(int steps)
        {
            Complex[] turned = Array.FindAll(others, phase => Math.Abs(phase.Phase) > Math.PI / steps);
            return turned is not []
                && Math.Min(CosineOf(others, steps), CosineOf(turned, steps)) > (steps == 4 ? 0.65 : 0.8);
        }

        double ChangeWith(int steps) => Change(faults with { PhaseSteps = steps }, pairs, shareKept: 1);
        if (!AreNear(2) && !AreNear(4))
        {
            return 1;
        }

        (double whole, double halves, double quarters) = (ChangeWith(1), ChangeWith(2), ChangeWith(4));
        return quarters > whole / 2 || whole < LeastChange || IsSteady(phases) ? 1
            : AreNear(4) && quarters < 0.7 * halves ? 4
            : AreNear(2) && halves < whole / 2 ? 2
            : 1;
    }
}
