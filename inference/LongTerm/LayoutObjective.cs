using System.Runtime.CompilerServices;

namespace PassML.Inference.LongTerm;

/// <summary>
/// The long-term problem on one pack of drops, for one thread: layout → channel → the objective that a good
/// precoder reaches on it, and back to a slope for each antenna. Every optimiser climbs this. Reported rates come
/// from <see cref="RatePipeline"/> instead.
/// </summary>
internal sealed unsafe class LayoutObjective
{
    private readonly Buffer<ComplexLane> _upstream;

    /// <param name="scenario">The scenario, for as many users as are present.</param>
    /// <param name="link">Its link.</param>
    /// <param name="knownShare">
    /// The share of the channel's power that the transmitter's estimate is taken to hold.
    /// </param>
    public LayoutObjective(Scenario scenario, Link link, double knownShare = 1)
    {
        Problem problem = new(scenario.Users.Count, scenario.Waveguides.Count, link);
        Channel = new(scenario, link.Gain * Math.Sqrt(knownShare));
        Rate = RateKernel.For(problem);
        H = new(problem.Entries);
        _upstream = new(problem.Entries);
    }

    public ChannelKernel Channel { get; }

    public RateKernel Rate { get; }

    /// <summary>The channel last computed.</summary>
    public Buffer<ComplexLane> H { get; }

    [MethodImpl(Simd.Inline)]
    public Lane Value(Lane* drops, ReadOnlySpan<double> layout)
    {
        Channel.Channel(drops, layout, H);
        return Rate.Value(H);
    }

    /// <summary>
    /// The value, after adding its slopes to [waveguide, antenna]. Smoothed slopes hold the phase of each entry of H
    /// fixed, which gives those of the objective averaged over random phases.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Lane AddSlopes(Lane* drops, ReadOnlySpan<double> layout, bool smoothed, Lane* slopes)
    {
        Lane value = Value(drops, layout);
        Rate.Gradient(H, _upstream);
        int antennas = Channel.Antennas;
        for (int n = 0; n < Channel.Waveguides; n++)
        {
            ReadOnlySpan<double> row = layout.Slice(n * antennas, antennas);
            Channel.Backward(drops, n, row, _upstream, slopes + n * antennas, smoothed ? H.Pointer : null);
        }

        return value;
    }
}
