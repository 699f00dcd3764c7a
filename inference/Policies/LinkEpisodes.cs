using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.Policies;

/// <summary>
/// Bursts to learn on, each on a walk of its own under a fixed layout, and each with a fresh base station.
/// </summary>
internal sealed class LinkEpisodes
{
    /// <summary>A longer burst would hold gigabytes of channels.</summary>
    private const int MostRounds = 2000;

    private readonly Layout _layout;
    private readonly PilotSounder _sounder;
    private readonly RunningBurst _link;
    private readonly EpisodeWalks _walks;

    /// <param name="room">With its trace on the motion's steps.</param>
    /// <param name="layout">The antennas.</param>
    /// <param name="station">What decides whatever a policy leaves open.</param>
    /// <param name="rounds">In each episode.</param>
    public LinkEpisodes(Scenario room, Layout layout, BaseStation station, long rounds)
    {
        Check(room, station);
        ScenarioRules.Within(rounds, 1, MostRounds, "rounds");
        _layout = layout;
        _walks = new(room);
        _sounder = new(room) { Served = (int)rounds, Settling = station.Predicting.SettlingRounds };
        _link = new(new(room), station);
    }

    /// <exception cref="InputException">The room has no link to step, or one that is too large.</exception>
    public static void Check(Scenario room, BaseStation station)
    {
        PilotHistory.PilotsOf(room);
        Controller.MotionOf(room);
        ScenarioRules.Require(
            room.HasLink,
            "users",
            $"must walk, be a trace or sit at fixed places, for their channel to be followed"
        );
        WalkSource.Check(room, station);
    }

    /// <summary>The turns of the episode with this number.</summary>
    public IEnumerable<Turn> Turns(long seed, DropPurpose purpose, long number)
    {
        Burst burst = _walks.For(seed, purpose).Sound(_sounder, _layout, number);
        return _link.Play(burst, settled: []).Select(_ => new Turn(Policy: 0, number, _link));
    }
}
