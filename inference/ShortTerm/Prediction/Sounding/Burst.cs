namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// Consecutive rounds with the same users, so that a base station can act on its feedback. A user's rate in a burst is
/// its mean over the rounds that count.
/// </summary>
/// <param name="Rounds">How many rounds are served.</param>
/// <param name="Moment">Gives a round by its number, with the rounds before it and the true channel after it.</param>
internal sealed record Burst(int Rounds, Func<int, PilotExample> Moment)
{
    /// <summary>The rounds of a burst with feedback. Fair weights and margins settle in the first ten.</summary>
    private const int RoundsWithFeedback = 40;

    /// <summary>A burst with feedback takes about as long to compute as this many moments that stand alone.</summary>
    private const int MomentsPerBurst = 25;

    /// <summary>About this many rounds, or subcarriers of single rounds, are in memory at once.</summary>
    private const int RoundsAtOnce = 256;

    /// <summary>
    /// On an NR carrier, the rounds of more than two bursts have at most this many entries of H. It is kept for each
    /// instant at three points of each group, and as their mean, which makes 60 MB.
    /// </summary>
    private const int NrEntriesAtOnce = 175_000;

    /// <summary>The first quarter of the rounds is served but not counted.</summary>
    public int SettlingRounds => Rounds - CountedRounds(Rounds);

    public static int CountedRounds(int rounds) => rounds - rounds / 4;

    /// <summary>The length of a burst on which a scenario's rates can be measured.</summary>
    public static int RoundsFor(Scenario scenario) => scenario.HasFeedback ? RoundsWithFeedback : 1;

    /// <summary>How many bursts cost as much as this many moments; at least the two that an interval needs.</summary>
    public static int CountFor(Scenario scenario, int moments) =>
        Math.Max(2, scenario.HasFeedback ? moments / MomentsPerBurst : moments);

    /// <summary>How many bursts run side by side from one starting margin, whatever the thread count.</summary>
    public static int AtOnce(Scenario scenario, int rounds)
    {
        int byRounds = Math.Max(1, RoundsAtOnce / Math.Max(rounds, scenario.AxesOf(drops: 1).Rows));
        long entries = (long)rounds * RowShape.Of(scenario).Length;
        return scenario.Nr is null ? byRounds : (int)Math.Min(byRounds, Math.Max(2, NrEntriesAtOnce / entries));
    }

    public static Burst Repeating(PilotExample moment, int rounds) => new(rounds, _ => moment);

    /// <summary>The same with every round forecast beforehand, which no decision can change.</summary>
    public Burst WithForecasts(ChannelForecaster forecaster)
    {
        PilotExample[] moments = new PilotExample[Rounds];
        for (int round = 0; round < Rounds; round++)
        {
            PilotExample moment = Moment(round);
            moments[round] = moment.WithForecast(forecaster.Forecast(moment.History, follows: round > 0));
        }

        forecaster.Dispose();
        return new(Rounds, round => moments[round]);
    }

    /// <summary>The same true channels, for a base station that is told them in place of a forecast.</summary>
    public Burst WithKnownChannel() => new(Rounds, round =>
        {
            PilotExample moment = Moment(round);
            return moment.WithForecast(new(moment.Truth, new double[moment.Truth.Length]));
        });
}
