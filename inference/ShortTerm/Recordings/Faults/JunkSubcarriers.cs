using System.Numerics;
using static PassML.Inference.ShortTerm.Recordings.Faults.UserRows;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// Finds the subcarriers of a user that hold no channel: guard bands, the carrier's own leak, and words of a header
/// that a card has written over its first bins.
/// </summary>
internal static class JunkSubcarriers
{
    /// <summary>Fewer cannot outvote one that is junk.</summary>
    private const int FewestSubcarriers = 4;

    /// <summary>With fewer, a slope could be fitted to the junk.</summary>
    private const int FewestForSlope = 8;

    // A subcarrier's coherence is 1 if its phase changes from row to row just as the band's does, and 0 if at random.
    private const double LeastCoherenceOfBand = 0.85;
    private const double LeastCoherence = 0.4;

    /// <summary>A subcarrier this much stronger than most (15 dB) is no peak of the channel.</summary>
    private const double Loud = 30;

    /// <summary>
    /// A deep fade is incoherent too. It is under this share of the usual power, and has no sharp edge.
    /// </summary>
    private const double Faded = 0.25;

    /// <summary>A drop of 15 dB from one subcarrier to the next.</summary>
    private const double SharpEdge = 0.03;

    /// <param name="pairs">A user's consecutive rows.</param>
    /// <param name="shape">The recording's.</param>
    /// <param name="timings">The ways in which its subcarriers may lie.</param>
    public static int[] In(RowPair[] pairs, RowShape shape, TimingOffset[] timings)
    {
        int[] all = [.. Enumerable.Range(0, shape.Subcarriers)];
        Range Of(int s) => (s * shape.Antennas)..((s + 1) * shape.Antennas);
        double[] powers =
        [
            .. all.Select(s => Quantile(pairs.Select(pair => BeamformerBatch.PowerOf(pair.Later.AsSpan(Of(s)))), 0.5)),
        ];
        int[] live = Array.FindAll(all, s => powers[s] > 0);
        if (live.Length < FewestSubcarriers)
        {
            return live is [] ? [] : [.. all.Except(live)];
        }

        // A subcarrier is stuck if it mostly repeats to the last digit, where few others ever do.
        double[] repeats =
        [
            .. all.Select(s =>
                pairs.Average(pair => pair.Later.AsSpan(Of(s)).SequenceEqual(pair.Earlier.AsSpan(Of(s))) ? 1.0 : 0)
            ),
        ];
        double usualRepeats = Quantile(live.Select(s => repeats[s]), 0.5);
        live = Array.FindAll(live, s => repeats[s] < 0.9 || usualRepeats > 0.2);

        double[] coherences = (live.Length < FewestForSlope ? [null] : timings.Cast<TimingOffset?>())
            .Select(timing => Coherences(pairs, shape, powers, timing))
            .MaxBy(own => live.Sum(s => own[s]))!;
        bool canTell = Quantile(live.Select(s => coherences[s]), 0.85) > LeastCoherenceOfBand;
        int[] coherent = Array.FindAll(live, s => !canTell || coherences[s] > LeastCoherence);
        double usualPower = Quantile(coherent.Select(s => powers[s]), 0.75);
        int[] good = Array.FindAll(coherent, s => powers[s] < Loud * usualPower);

        bool IsFade(int s)
        {
            // The run of doubtful subcarriers that it lies in, and the good ones at its ends.
            int after = ~Array.BinarySearch(good, s);
            (int Outside, int Inside)[] edges =
            [
                .. after > 0 ? [(good[after - 1], good[after - 1] + 1)] : Array.Empty<(int, int)>(),
                .. after < good.Length ? [(good[after], good[after] - 1)] : Array.Empty<(int, int)>(),
            ];
            return powers[s] < Faded * usualPower
                && edges.Any(edge => powers[edge.Inside] / powers[edge.Outside] is > SharpEdge and < 1 / Faded);
        }

        return [.. all.Except(good).Except(live.Except(coherent).Where(IsFade))];
    }

    /// <summary>Each subcarrier counts alike in the band's change, so that loud junk cannot lead it.</summary>
    private static double[] Coherences(RowPair[] pairs, RowShape shape, double[] powers, TimingOffset? timing)
    {
        (double[] along, double[] sizes) = (new double[powers.Length], new double[powers.Length]);
        double[] weights = Array.ConvertAll(powers, power => power > 0 ? 1 / power : 0);
        foreach ((Complex[] earlier, Complex[] later) in pairs)
        {
            Complex[] weighted = new Complex[later.Length];
            for (int i = 0; i < later.Length; i++)
            {
                weighted[i] = later[i] * weights[i / shape.Antennas];
            }

            weighted = timing?.Without(weighted, timing.SlopeOf(weighted, earlier)) ?? weighted;
            Complex[] ofBand = Array.ConvertAll(Overlaps(weighted, earlier, shape.Antennas), sum =>
                sum == 0 ? 0 : sum / sum.Magnitude
            );
            for (int i = 0; i < later.Length; i++)
            {
                Complex change = weighted[i] * Complex.Conjugate(earlier[i] * ofBand[i % shape.Antennas]);
                along[i / shape.Antennas] += change.Real;
                sizes[i / shape.Antennas] += Math.Sqrt(PowerOf(change));
            }
        }

        return [.. along.Zip(sizes, (sum, size) => size > 0 ? sum / size : 0)];
    }
}
