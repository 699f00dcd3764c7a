using System.Numerics;
using static PassML.Inference.ShortTerm.Recordings.Faults.UserRows;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// Finds radio chains that lock, in each row, to any of two or four phases a half or a quarter turn apart.
/// </summary>
internal static class PhaseAmbiguity
{
    // The least mean cosine of four times, and of twice, the phases. Both are a scatter of about 13° to 19°.
    private const double NearQuarters = 0.65;
    private const double NearHalves = 0.8;

    /// <summary>
    /// 4 or 2 if the antennas' phases change by multiples of a quarter or half of a turn, and otherwise 1.
    /// </summary>
    public static int StepsIn(ReceiverFaults faults, RowPair[] pairs)
    {
        bool isCoherent = faults.Shape.IsCoherent;
        ReceiverFaults none = faults with { PhaseSteps = 1 };
        Complex[][] phases =
        [
            .. pairs.Select(pair => none.PhasesTo(pair.Earlier, none.AlignedTo(pair.Earlier, pair.Later))),
        ];

        // The strongest antenna has no phase against itself, so it is no evidence.
        Complex[] evidence = [.. phases.SelectMany(own => own.OrderByDescending(PowerOf).Skip(isCoherent ? 0 : 1))];
        bool mayBeHalves = AreNear(evidence, steps: 2, NearHalves);
        bool mayBeQuarters = AreNear(evidence, steps: 4, NearQuarters);
        if (!mayBeHalves && !mayBeQuarters)
        {
            return 1;
        }

        // The turns must explain half of the rows' change, and quarters 30 % of what halves leave.
        double ChangeWith(int steps) => FaultFinder.Change(faults with { PhaseSteps = steps }, pairs, shareKept: 1);
        (double whole, double halves, double quarters) = (ChangeWith(1), ChangeWith(2), ChangeWith(4));
        if (quarters > whole / 2 || whole < FaultFinder.LeastChange || IsSteady(phases, isCoherent))
        {
            return 1;
        }

        return mayBeQuarters && quarters < 0.7 * halves ? 4
            : mayBeHalves && halves < whole / 2 ? 2
            : 1;
    }

    /// <summary>
    /// Whether the phases lie near the steps, and so do those that are nearer to another step than to none.
    /// </summary>
    private static bool AreNear(Complex[] phases, int steps, double leastCosine)
    {
        double CosineOf(Complex[] some) =>
            some.Sum(phase => phase.Magnitude * Math.Cos(steps * phase.Phase)) / some.Sum(Complex.Abs);
        Complex[] turned = Array.FindAll(phases, phase => Math.Abs(phase.Phase) > Math.PI / steps);
        return turned is not [] && Math.Min(CosineOf(phases), CosineOf(turned)) > leastCosine;
    }

    /// <summary>
    /// Whether the antennas turn by the same steps in every row, as tones a quarter of a cycle apart do.
    /// </summary>
    /// <param name="phases">[pair][antenna].</param>
    /// <param name="isCoherent">Whether rows keep their phase.</param>
    private static bool IsSteady(Complex[][] phases, bool isCoherent)
    {
        const double Alike = 0.95;
        bool Repeats(Complex[] before, Complex[] now)
        {
            Complex sum = Overlap(now, before);
            double size = now.Zip(before, (a, b) => a.Magnitude * b.Magnitude).Sum();
            return (isCoherent ? sum.Real : sum.Magnitude) > Alike * size;
        }

        return phases.Zip(phases.Skip(1), Repeats).All(repeats => repeats);
    }
}
