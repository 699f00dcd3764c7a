using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.Policies;

/// <summary>
/// A simulation with pilots that hands each round to policies from outside, one after another on the very same bursts.
/// A policy that decides nothing gets the simulation's own figures.
/// </summary>
internal sealed class PolicyComparison
{
    private readonly Scenario _room;
    private readonly ControllerOptions _options;
    private readonly ControllerKind _kind;
    private readonly bool _hasLayout;
    private readonly long _steps;
    private readonly ControlLoop _loop;
    private readonly LinkRun _ceiling;
    private readonly Entrant[] _entrants;

    /// <param name="room">With its trace on the motion's steps.</param>
    /// <param name="decides">
    /// For each policy: whether it takes turns. Otherwise it is the built-in base station.
    /// </param>
    /// <param name="layout">Antennas to hold, or null for those of the controller.</param>
    /// <param name="kind">The controller.</param>
    /// <param name="options">Its settings, and the base station, the seed and the threads.</param>
    /// <param name="steps">Null for a whole trace, or the usual length.</param>
    public PolicyComparison(
        Scenario room,
        bool[] decides,
        Layout? layout,
        ControllerKind kind,
        ControllerOptions options,
        long? steps
    )
    {
        LinkEpisodes.Check(room, options.BaseStation);
        (_room, _options) = (room, options);
        _hasLayout = layout is not null;
        _kind = _hasLayout ? ControllerKind.Static : kind;
        _steps = SimulatedRun.CountSteps(room, steps);
        SimulatedRun.WarnOfSearchedSteps(room, SearchesAhead, "the controller's layout");
        if (!room.HasFeedback && decides.Contains(true))
        {
            Notices.Raise(
                "each burst is a single round, since nothing in this scenario needs feedback; a policy that remembers "
                    + "rounds or takes turns over them needs linkAdaptation or a fair objective"
            );
        }

        _loop = new(room, layout is null ? Controller.Create(kind, room, options) : Controller.Holding(room, layout));

        _ceiling = LinkRun.CeilingOverTime(room, options.BaseStation, options.Threads);
        Entrant Enter(bool takesTurns)
        {
            LinkRun run = LinkRun.OverTime(room, options.BaseStation, options.Threads);
            return new(takesTurns, run, new(room, run, _steps) { Kept = [] });
        }

        _entrants = Array.ConvertAll(decides, Enter);
    }

    private bool SearchesAhead => !_hasLayout && (_kind is ControllerKind.Static or ControllerKind.Learned);

    /// <summary>The run takes place as its turns are taken.</summary>
    public IEnumerable<Turn> Turns()
    {
        (CellConfig cell, Predictor predictor) = (new(_room), _options.BaseStation.Predicting);
        long occupied = SimulatedRun.CountOccupied(_room, _steps);
        RunSounder sounder = RunSounder.Of(
            _room,
            occupied,
            SimulatedRun.UsualMoments,
            _options.Threads,
            predictor.SettlingRounds
        );
        Workers<ChannelForecaster> forecasters = new(_options.Threads, () => new(cell, predictor));
        RunningBurst link = new(cell, _options.BaseStation);
        (long stepsDone, long burstsDone) = (0, 0);
        foreach (UserBatch users in SimulatedRun.Users(_room, _steps, _options.Seed).Pieces(SimulatedRun.StepsAtOnce))
        {
            foreach ((int[] steps, Burst[] bursts) in sounder.Sound(users, _loop.Run(users, default)))
            {
                // The forecasts are most of the work. They are made once for all policies, and on every thread.
                forecasters.For(bursts.Length, (forecaster, i) => bursts[i] = bursts[i].WithForecasts(forecaster));
                _ceiling.Serve([.. bursts.Select(burst => burst.WithKnownChannel())]);
                foreach ((int policy, Entrant entrant) in _entrants.Index())
                {
                    foreach (long burst in entrant.Play(link, bursts))
                    {
                        yield return new(policy, burstsDone + burst, link);
                    }

                    entrant.Series.TakeIn(burst => stepsDone + steps[burst]);
                }

                burstsDone += bursts.Length;
            }

            stepsDone += users.Drops;
        }
    }

    /// <summary>
    /// After the last turn: a policy's results.json, with each burst's rates and its paired gain over the first.
    /// </summary>
    public JsonObject ResultsOf(int policy)
    {
        ScenarioRules.Within(policy, 0, _entrants.Length - 1, "policy");
        Entrant entrant = _entrants[policy];
        entrant.Series.Review(entrant.TakesTurns ? $"policy {policy}, counting from 0," : null);
        JsonObject results = new RunResults(_room, _steps, _loop, entrant.Series, _ceiling.Result).ToJson(
            Names.Of(_kind),
            _options,
            _hasLayout ? null : SearchesAhead
        );
        RunningMean gain = entrant.Run.Result.GainOver(_entrants[0].Run.Result);
        results["precoder"] = entrant.MadeBeams ? "own" : entrant.Series.PrecoderName;
        results["gain"] = gain.Mean;
        results["gainInterval95"] = gain.Count > 1 ? gain.Interval95 : null;
        results["burstObjectives"] = Json.Numbers(entrant.Run.Result.Objectives);
        results["burstRates"] = Json.List(
            entrant.Series.Kept!.Select(burst => new JsonArray([
                .. burst.Select(rate => double.IsNaN(rate) ? null : (JsonNode)rate),
            ]))
        );
        return results;
    }

    /// <param name="TakesTurns">Whether a policy from outside decides.</param>
    /// <param name="Run">Its statistics.</param>
    /// <param name="Series">The same over time.</param>
    private sealed record Entrant(bool TakesTurns, LinkRun Run, RateSeries Series)
    {
        /// <summary>Whether the policy ever chose the users or the beams.</summary>
        public bool MadeBeams { get; private set; }

        /// <summary>Gives the number of the burst for each round that it waits at.</summary>
        public IEnumerable<long> Play(RunningBurst link, Burst[] bursts)
        {
            if (!TakesTurns)
            {
                Run.Serve(bursts);
                yield break;
            }

            BurstOutcome[] outcomes = new BurstOutcome[bursts.Length];
            for (int i = 0; i < bursts.Length; i++)
            {
                foreach (int _ in link.Play(bursts[i], Run.Settled))
                {
                    yield return i;
                }

                outcomes[i] = link.Outcome();
                MadeBeams |= link.PolicyMadeBeams;
            }

            Run.Record(outcomes, bursts[0].Rounds);
        }
    }
}
