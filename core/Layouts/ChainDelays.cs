namespace PassML.Core;

/// <summary>
/// On an NR carrier one beam serves a few megahertz, over which waveguides of unequal length would drift apart in
/// phase. So each radio chain sends early by the time that its signal takes to the middle of its antennas.
/// </summary>
internal static class ChainDelays
{
    /// <summary>
    /// Each chain's advance in seconds, for a layout [waveguide, antenna]. Without that carrier it is 0.
    /// </summary>
    public static double[] Of(Scenario scenario, ReadOnlySpan<double> layout)
    {
        Waveguides guides = scenario.Waveguides;
        double[] seconds = new double[guides.Count];
        for (int n = 0; scenario.Nr is not null && n < guides.Count; n++)
        {
            Feeds feeds = new(scenario, n);
            foreach (double x in layout.Slice(n * guides.Antennas, guides.Antennas))
            {
                double guided = guides.HasOwnFeeds ? Math.Abs(x - feeds.Of(x)) : x;
                seconds[n] += guides.EffectiveIndex * guided / guides.Antennas / Scenario.LightSpeed;
            }
        }

        return seconds;
    }
}
