using PassML.Inference.LongTerm.Fixed.Radio;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Studies;

/// <summary>A layout's figures.</summary>
/// <param name="Result">What the link delivers if it has feedback, and otherwise the rates of a known channel.</param>
/// <param name="Delivered">Beside those of a known channel: what the link delivers, if the room has one.</param>
internal sealed record LayoutFigures(Evaluation Result, Evaluation? Delivered);

/// <summary>How long a layout is measured for.</summary>
/// <param name="Drops">Where the channel is known. The link is run for about as much work.</param>
internal sealed record Measurement(long Drops)
{
    /// <summary>A moment of pilots costs far more than a drop, so there are fewer.</summary>
    private const int DropsPerMoment = 4;

    /// <summary>With fewer users a burst is cheaper, and says less, so there are more of them.</summary>
    private const int UsualUsers = 8;

    /// <summary>Fewer bursts, or moments that stand alone, give no interval that can be trusted.</summary>
    private const int FewestBursts = 30;

    /// <summary>As much work as 1,000 bursts with feedback. They give a rate to about 1 %, and take minutes.</summary>
    private const int MostMoments = 25_000;

    /// <summary>Whether the objective of every drop is kept, for a paired gain.</summary>
    public bool KeepsDrops { get; init; }

    /// <summary>Whether <see cref="LayoutFigures.Delivered"/> is left out.</summary>
    public bool IsResultOnly { get; init; }

    /// <summary>How many bursts a link is measured on. It says so if that is not what the drops ask for.</summary>
    public int BurstsIn(Scenario scenario)
    {
        long moments = Drops / DropsPerMoment;
        if (scenario.HasFeedback && scenario.Users.Count < UsualUsers)
        {
            moments = moments * UsualUsers / scenario.Users.Count;
        }

        int worth = Burst.CountFor(scenario, (int)Math.Min(moments, MostMoments));
        int bursts = Math.Max(worth, FewestBursts);
        if (worth < FewestBursts || moments > MostMoments)
        {
            string limit = worth < FewestBursts ? "the fewest that an interval needs" : "which is the most";
            Notices.Raise($"for {Drops} drops, the link is measured on {bursts} {scenario.DropNoun}s, {limit}");
        }

        return bursts;
    }
}

/// <summary>A design applied to a room, ready to be measured.</summary>
/// <param name="Design">What was applied.</param>
/// <param name="Scenario">The room, with the design's hardware.</param>
/// <param name="Placement">The antennas.</param>
/// <param name="Precoder">What serves a known channel.</param>
/// <param name="Options">The seed of the drops, the threads, and the base station that serves pilots.</param>
internal sealed record Deployment(
    Design Design,
    Scenario Scenario,
    Placement Placement,
    Precoder Precoder,
    SearchOptions Options
)
{
    /// <summary>What gives <see cref="LayoutFigures.Result"/>.</summary>
    public string PrecoderName => Scenario.ReportsDelivered ? Options.BaseStation.NameIn(new(Scenario)) : Precoder.Name;

    /// <summary>Null where no figure is from pilots.</summary>
    public string? PredictorName => Scenario.HasLink ? Options.BaseStation.Predicting.Name : null;

    /// <summary>On the seed's unseen drops and walks, which are the same for every design.</summary>
    public LayoutFigures Measure(Measurement length, Watch watch)
    {
        Evaluation Deliver(Watch stage) =>
            new WalkSource(Scenario, Options.Seed, DropPurpose.Evaluation)
                .Deliver(new(Scenario.Waveguides, Placement.Layout), Options, length.BurstsIn(Scenario), stage)
                .Result;
        if (Scenario.ReportsDelivered)
        {
            return new(Deliver(watch), Delivered: null);
        }

        bool delivers =
            Scenario.HasLink && !length.IsResultOnly && Design.PerDrop is null && Precoder != Precoder.Capacity;
        Deployment known = Scenario.HasLink ? this with { Scenario = Scenario.WithKnownChannel } : this;
        DropStream drops = DropStream.Unseen(Scenario, length.Drops, Options.Seed);
        Evaluation result = known.Evaluate(drops, watch.Stage(0, delivers ? 2 : 1), length.KeepsDrops);
        return new(result, delivers ? Deliver(watch.Stage(1, 2)) : null);
    }

    /// <summary>The rates of a known channel, on given drops.</summary>
    public Evaluation Evaluate(DropStream drops, Watch watch, bool keepDrops = false, List<double[]>? rates = null)
    {
        ILayouts layouts = Design.PerDrop is { } moving
            ? moving with
            {
                Seed = Options.Seed,
                Threads = Options.Threads,
            }
            : Placement.Layout;
        return Evaluator.Run(Scenario, layouts, Precoder, drops, Options.Threads, watch, keepDrops, rates);
    }
}
