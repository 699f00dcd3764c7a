using System.Diagnostics;
using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.PerDrop;

namespace PassML.Studies;

/// <summary>
/// Places the antennas for each drop, and writes and measures the layouts as they come, in bounded memory.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Placement">How to place them.</param>
/// <param name="Drops">The users or, with a spread, where they are thought to be.</param>
/// <param name="Path">The layouts table to write. A .npz or .mat file also gets the users.</param>
public sealed record PerDropJob(Scenario Scenario, PerDropPlacement Placement, DropChoice Drops, string Path)
{
    /// <summary>How many drops are drawn from a distribution, unless a number is stated.</summary>
    public const long UsualDrops = 200;

    /// <summary>With a spread, each layout is measured on this many unseen samples of its users.</summary>
    private const int SpreadSamples = 256;

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        bool holdsUsers = TableWriter.HoldsMany(Path);
        DropChoice choice = Drops.OrDrawn(Scenario, UsualDrops);
        return choice.Use(Scenario, (drops, reading) =>
            holdsUsers
                ? choice.Use(Scenario, (again, _) => Write(drops, [again.ToTable()], reading, watch))
                : Write(drops, [], reading, watch)
        );
    }

    private Summary Write(DropStream drops, Table[] others, string? reading, Watch watch)
    {
        PerDropPlacement.Session session = Placement.Prepare(Scenario);
        using Meter meter = new(Scenario, Placement);
        Stopwatch placing = new();
        IEnumerable<LayoutBatch> Layouts()
        {
            foreach (UserBatch users in drops.Pieces(session.DropsAtOnce))
            {
                if (placing.ElapsedTicks == 0)
                {
                    session.Place(users.Part(0, 1), watch with { Progress = null }); // start-up stays out of the time
                }

                placing.Start();
                LayoutBatch layouts = session.Place(users, watch with { Progress = null });
                placing.Stop();
                meter.Add(users, layouts);
                yield return layouts;
            }
        }

        int[] shape = [Scenario.Waveguides.Count, Scenario.Waveguides.Antennas];
        int slots = Placement.SlotsIn(Scenario);
        Table table = Table.OverSlots(drops.Count, slots, shape, Layouts().Watched(drops.Count, watch).Chunks());
        TableWriter.Prepare(Path, [table, .. others]).Save();
        return Summarise(meter, drops.Count, placing.Elapsed.TotalSeconds, reading);
    }

    private Summary Summarise(Meter meter, long drops, double seconds, string? reading)
    {
        // Samples of one drop share its layout, so the uncertainty is that of the drops' means.
        JsonObject json = Json.Object([
            ("method", Names.Of(Placement.Method)),
            ("precoder", meter.Precoder.Name),
            .. meter.Result.Figures(),
            .. meter.Intervals(),
            ("spread", Placement.Spread),
            ("placeSeconds", seconds),
            ("file", Path),
        ]);
        json["drops"] = drops;
        json["standardError"] = meter.SumRate.Count > 1 ? meter.SumRate.StandardError : null;
        json["objectiveStandardError"] = meter.Objective.Count > 1 ? meter.Objective.StandardError : null;

        string expected =
            Placement.Spread > 0 ? $", for users spread by {Placement.Spread} m around those places," : "";
        string each = $"each of {Names.Counted(drops, "drop")}";
        string wrote = $"Wrote a layout for {each} to {Path}, in {Names.Roughly(1000 * seconds / drops)} ms each.";
        string figure = $"{meter.Objective.Text("F2")} {Scenario.Link.Rule.Unit}";
        string rate = $"With {meter.Precoder} the mean {Scenario.Link.ObjectiveName}{expected} is {figure}.";
        string targets = RateSummary.OnTargets(Scenario.Link, meter.Result);
        return new(json, $"{wrote} {rate}{targets} {reading}".TrimEnd());
    }

    /// <summary>Measures layouts on their users or, with a spread, on samples around them.</summary>
    private sealed class Meter : IDisposable
    {
        private readonly Scenario _scenario;
        private readonly double _spread;
        private readonly RatePipeline _pipeline;
        private readonly MethodRun _run;
        private readonly RunningMean _sumRate = new();
        private readonly RunningMean _objective = new();

        public Meter(Scenario scenario, PerDropPlacement placement)
        {
            (_scenario, _spread) = (scenario, placement.Spread);
            Precoder = Precoder.For(scenario.Link);
            _pipeline = new(scenario, placement.Threads);
            _run = _pipeline.Add(Precoder);
        }

        public Precoder Precoder { get; }

        public Evaluation Result => _run.Result;

        public RunningMean SumRate => _spread > 0 ? _sumRate : Result.SumRate;

        public RunningMean Objective => _spread > 0 ? _objective : Result.Objective;

        public (string, JsonNode?)[] Intervals() =>
            _spread > 0
                ? [("interval95", SumRate.Interval95OrNull), ("objectiveInterval95", Objective.Interval95OrNull)]
                : Result.Intervals();

        public void Add(UserBatch users, LayoutBatch layouts)
        {
            if (_spread == 0)
            {
                _pipeline.Serve(users, layouts);
                return;
            }

            foreach (int drop in Enumerable.Range(0, users.Drops).Where(drop => users.CountPresent(drop) > 0))
            {
                DropOrigin origin = new(users.Origin.Key, (users.Origin.First + drop) * SpreadSamples);
                UserBatch copies = new(SpreadSamples, users.Users) { Origin = origin };
                LayoutBatch held = new(SpreadSamples * layouts.Slots, layouts.Waveguides, layouts.Antennas)
                {
                    Slots = layouts.Slots,
                };
                int width = layouts.Slots * layouts.Width;
                for (int sample = 0; sample < SpreadSamples; sample++)
                {
                    layouts.Data.AsSpan(drop * width, width).CopyTo(held.Data.AsSpan(sample * width));
                    users.CopyUsers(drop * users.Users, users.Users, copies, sample * users.Users);
                }

                _pipeline.Serve(PositionNoise.Of(copies, _spread, RandomStream.UserSamples, _scenario.Area), held);
                _sumRate.Add(_run.Scores.Average(sample => sample.SumRate));
                _objective.Add(_run.Scores.Average(sample => sample.Objective));
            }
        }

        public void Dispose() => _pipeline.Dispose();
    }
}
