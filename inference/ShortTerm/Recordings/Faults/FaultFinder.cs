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
    public const double LeastChange = 1e-10;

    /// <summary>A fault that is under this share of the change that it leaves costs a forecast nothing.</summary>
    private const double LeastShare = 0.1;

    /// <summary>A fault must explain this many times the change that lies along any one direction by chance.</summary>
    private const double OverChance = 6;

    /// <summary>
    /// Subcarriers in the FFT's order are believed only if they leave at most this share of the change.
    /// </summary>
    private const double ClearlyLess = 0.8;

    /// <summary>Returns the faults that were known, or a copy with those that it finds besides.</summary>
    public ReceiverFaults Review(ReceiverFaults known, RowPair[] pairs)
    {
        if (pairs.Length < FewestPairs || shape.PerUser == 1)
        {
            return known;
        }

        ReceiverFaults faults = shape.IsWideband ? WithJunk(known, pairs) : known;
        pairs =
        [
            .. pairs.Select(pair => new RowPair(faults.WithoutJunk(pair.Earlier), faults.WithoutJunk(pair.Later))),
        ];

        // Each fault is judged with the others allowed for, since a real card has several at once.
        const int FewestForTiming = 4;
        bool mayHaveTiming = shape.Subcarriers - faults.LeftOut.Length >= FewestForTiming;
        ReceiverFaults allAllowed = faults with { HasGainJumps = true, PhaseSteps = shape.Antennas > 1 ? 4 : 1 };
        allAllowed = allAllowed with
        {
            Timing = faults.Timing ?? (mayHaveTiming ? LikeliestTiming(allAllowed, pairs) : null),
        };
        allAllowed = allAllowed with
        {
            PhaseSteps = Math.Max(
                faults.PhaseSteps,
                allAllowed.PhaseSteps > 1 ? PhaseAmbiguity.StepsIn(allAllowed, pairs) : 1
            ),
        };
        double change = Change(allAllowed, pairs);
        if (change > MostChange)
        {
            return faults;
        }

        double least = Math.Max(
            LeastChange,
            change * Math.Max(LeastShare, OverChance * ChanceShare(allAllowed, pairs))
        );
        bool hasTiming =
            faults.Timing is not null
            || (allAllowed.Timing is not null && Jumps(TimingSteps(allAllowed, pairs), least));
        bool hasGainJumps =
            faults.HasGainJumps || (Jumps(GainSteps(pairs), least) && !PhaseChangesAsMuch(allAllowed, pairs));
        ReceiverFaults found = allAllowed with
        {
            Timing = hasTiming ? allAllowed.Timing : null,
            HasGainJumps = hasGainJumps,
        };
        return found != faults ? found : faults;
    }

    /// <summary>The mean squared change from a row to the next, over their power, without the few worst.</summary>
    public static double Change(ReceiverFaults faults, RowPair[] pairs, double shareKept = 0.9)
    {
        IEnumerable<double> changes = pairs.Select(pair => faults.ErrorOf(pair.Earlier, pair.Later));
        return changes.Order().Take((int)(shareKept * pairs.Length)).Average() / MeanPower(pairs);
    }

    private ReceiverFaults WithJunk(ReceiverFaults known, RowPair[] pairs)
    {
        int[] junk = [.. JunkSubcarriers.In(pairs, shape, timings).Union(known.LeftOut.Except(known.Nulls)).Order()];
        bool IsNull(int subcarrier) =>
            pairs.Count(pair => pair.Later[subcarrier * shape.Antennas] == 0) > pairs.Length / 2;
        return junk.SequenceEqual(known.LeftOut) || junk.Length == shape.Subcarriers
            ? known
            : known with
            {
                LeftOut = junk,
                Nulls = Array.FindAll(junk, IsNull),
            };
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

        // Independent values give −½ and a random walk 0, so halfway tells them apart.
        bool isNewInEachRow = correlation < -0.25;

        // Most steps are a twentieth of the mean square or less, and the large ones do not come in runs as a fade's do.
        bool isRare = Quantile(steps.Select(step => step * step), 0.5) < 0.05 * meanSquare && correlation < 0.2;

        // The past foretells at most half of the steps of independent values, and nearly all of an echo's.
        bool IsUnforeseen() => Unforeseen(steps) > Math.Max(least, 0.25 * meanSquare);
        return meanSquare > least && (isNewInEachRow || isRare) && IsUnforeseen();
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
        || ClearlyLess * Change(faults with { Timing = timings[0] }, pairs)
            < Change(faults with { Timing = timings[1] }, pairs)
            ? timings[0]
            : timings[1];
}
