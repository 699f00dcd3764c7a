using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>
/// The link, one pilot round at a time. Its two sides meet only here: the environment owns the true channel, and the
/// base station knows nothing but what passes through these methods.
/// </summary>
internal static class LinkLoop
{
    public static LinkDecision ServeRound(ILinkEnvironment environment, RunningStation station) =>
        Serve(environment, station, Observe(environment, station).Forecast, PolicyDecision.None).Decision;

    /// <summary>The first half of a round, after which a policy from outside may have its say.</summary>
    public static (PilotHistory Pilots, ChannelForecast Forecast) Observe(
        ILinkEnvironment environment,
        RunningStation station
    )
    {
        // 1. Sound: every user sends a pilot, which arrives with noise and an unknown phase.
        PilotHistory pilots = environment.Sound();

        // 2. Forecast: Ĥ at each instant until the next round, and the variances v of its errors.
        return (pilots, station.Forecast(pilots));
    }

    /// <summary>The second half. The station decides whatever the policy has left open.</summary>
    public static (LinkDecision Decision, Feedback[] Feedback) Serve(
        ILinkEnvironment environment,
        RunningStation station,
        ChannelForecast forecast,
        PolicyDecision policy
    )
    {
        LinkDecision decision = new(station.Cell, forecast);

        foreach (InstantForecast instant in station.InstantsOf(decision.Forecast))
        {
            // 3. Choose users: who is served on each subcarrier.
            Schedule schedule = policy.ScheduleAt(instant, station.Cell.Shape) ?? station.ChooseUsers(instant);

            // 4. Make beams: W for those users, within the power limit.
            ReadOnlySpan<Complex> beams = policy.BeamsAt(instant, station.Cell) ?? station.MakeBeams(instant, schedule);

            // 5. Choose rates: each user's block gets one, from the SINRs that Ĥ, v and W promise.
            ReadOnlySpan<Block> blocks = station.ChooseRates(instant, schedule, beams, policy);

            decision.Add(beams, blocks);
        }

        // 6. Decode: a block arrives if the true channel carries its rate.
        ReadOnlySpan<Feedback> feedback = environment.Decode(decision);

        // 7. Feed back: the fair weights and the rates' margins follow what arrived.
        station.FeedBack(feedback, policy);
        return (decision, feedback.ToArray());
    }
}

/// <summary>The side of the link that owns the true channel: a simulation, a file, or a real radio.</summary>
internal interface ILinkEnvironment
{
    /// <summary>The next round of pilots, with the rounds before it.</summary>
    PilotHistory Sound();

    /// <summary>What became of each block, [instant, user]. It is empty where that is not known.</summary>
    ReadOnlySpan<Feedback> Decode(LinkDecision decision);
}
