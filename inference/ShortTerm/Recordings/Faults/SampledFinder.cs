using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// Runs a <see cref="FaultFinder"/> on a few of a long row's antennas, which show a fault as well as all do.
/// </summary>
internal sealed class SampledFinder
{
    private const int EnoughEntries = 1024;

    /// <summary>Turns are between antennas, so several are needed.</summary>
    private const int FewestAntennas = 4;

    private readonly RowShape _shape;
    private readonly RowShape _sampled;
    private readonly TimingOffset[] _timings;
    private readonly TimingOffset[] _sampledTimings;
    private readonly FaultFinder _finder;

    /// <param name="shape">The recording's.</param>
    /// <param name="frequencies">Each subcarrier's, if the recording states them.</param>
    public SampledFinder(RowShape shape, double[]? frequencies)
    {
        int antennas = Math.Min(shape.Antennas, Math.Max(FewestAntennas, EnoughEntries / shape.Subcarriers));
        (_shape, _sampled) = (shape, shape with { Antennas = antennas });
        _timings = TimingOffset.Candidates(shape, frequencies);
        _sampledTimings = TimingOffset.Candidates(_sampled, frequencies);
        _finder = new(_sampled, _sampledTimings);
    }

    /// <inheritdoc cref="FaultFinder.Review"/>
    public ReceiverFaults Review(ReceiverFaults known, RowPair[] pairs)
    {
        static ReceiverFaults For(ReceiverFaults faults, RowShape shape, TimingOffset[] from, TimingOffset[] to) =>
            faults with
            {
                Shape = shape,
                Timing = faults.Timing is null ? null : to[Array.IndexOf(from, faults.Timing)],
            };

        RowPair[] sampled = Array.ConvertAll(pairs, pair => new RowPair(Sample(pair.Earlier), Sample(pair.Later)));
        ReceiverFaults found = _finder.Review(For(known, _sampled, _timings, _sampledTimings), sampled);
        return For(found, _shape, _sampledTimings, _timings);
    }

    /// <summary>A user's row on evenly spread antennas.</summary>
    private Complex[] Sample(Complex[] row)
    {
        Complex[] sample = new Complex[_sampled.PerUser];
        for (int i = 0; i < sample.Length; i++)
        {
            (int subcarrier, int antenna) = Math.DivRem(i, _sampled.Antennas);
            sample[i] = row[subcarrier * _shape.Antennas + antenna * _shape.Antennas / _sampled.Antennas];
        }

        return sample;
    }
}
