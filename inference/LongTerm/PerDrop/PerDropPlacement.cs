using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Inference;

/// <summary>The ways to place the antennas for one drop.</summary>
public enum PerDropMethod
{
    /// <summary>The strongest. It honours every constraint, effect and objective.</summary>
    Search,

    /// <summary>One pass of a <see cref="PlacerModel"/>.</summary>
    Learned,

    /// <summary>The closed-form rule: a group above each user, in phase there.</summary>
    Aimed,

    /// <summary>An antenna at each user's x, whatever its phase.</summary>
    Above,
}

/// <summary>Places the antennas anew for each drop.</summary>
/// <param name="Method">How.</param>
public sealed record PerDropPlacement(PerDropMethod Method = PerDropMethod.Search) : MovingLayouts
{
    /// <summary>
    /// How well positions are known: the standard deviation along each axis, in metres. The expected objective is
    /// maximised.
    /// </summary>
    public double Spread { get; init; }

    /// <summary>The network, or null for the pretrained one.</summary>
    public PlacerModel? Model { get; init; }

    /// <summary>The search's work, relative to the default.</summary>
    public double Effort { get; init; } = 1;

    /// <summary>Picks the samples that layouts are compared on.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>0 for every core. The result is the same for any number.</summary>
    public int Threads { get; init; }

    internal override string Fingerprint =>
        FormattableString.Invariant($"{Method} {Spread} {Effort} {Seed} {Model?.Checksum}");

    /// <summary>
    /// A feasible layout for each drop, for users who are within <see cref="Spread"/> of these places. With nobody it
    /// is even. Under TDMA there is one for each user's slot.
    /// </summary>
    /// <exception cref="InputException">A setting is impossible, or the users are not the scenario's.</exception>
    public LayoutBatch Place(Scenario scenario, UserBatch users, Watch watch = default) =>
        Prepare(scenario).Place(users, watch);

    /// <summary>Whether it runs its <see cref="Model"/> in a room. The search does where it needs samples.</summary>
    public bool UsesModel(Scenario scenario) =>
        Method == PerDropMethod.Learned
        || (Method == PerDropMethod.Search && (Spread > 0 || !HasExactSearch(scenario)));

    /// <summary>The drops are where users truly are, so the placer is told places that are off by the spread.</summary>
    internal override IEnumerable<(UserBatch Users, LayoutBatch Layouts)> Follow(Scenario scenario, DropStream drops)
    {
        Session session = Prepare(scenario);
        return from users in drops.Pieces(session.DropsAtOnce)
            let told = PositionNoise.Of(users, Spread, RandomStream.Positioning, scenario.Area)
            select (users, session.Place(told, default));
    }

    internal override int SlotsIn(Scenario scenario) => scenario.Access == Access.Tdma ? scenario.Users.Count : 1;

    /// <summary>
    /// Whether exact positions decide the channel, so that the search needs no samples and is quick. Its slopes take
    /// each antenna's paths to be its own, unless whole settings are tried.
    /// </summary>
    internal static bool HasExactSearch(Scenario scenario) =>
        !scenario.HasEffect(EffectTraits.Sampled)
        && (!scenario.HasEffect(EffectTraits.CouplesAntennas) || ActivationSearch.Suits(scenario));

    internal Session Prepare(Scenario scenario)
    {
        Bounds.Spread.Check(Spread, "spread");
        Bounds.Effort.Check(Effort, "effort");
        scenario.Validate();
        ScenarioRules.Require(
            Method == PerDropMethod.Search || !scenario.Waveguides.Switched,
            "waveguides.switched",
            $"{Names.Of(Method)} slides antennas, and these are fixed; use search"
        );
        if (Method == PerDropMethod.Learned)
        {
            PlacerModel.WarnOfLimits(scenario, Spread);
        }

        return new(this, scenario);
    }

    /// <summary>The threads' placers for one scenario, kept from chunk to chunk.</summary>
    internal sealed class Session(PerDropPlacement settings, Scenario scenario)
    {
        private readonly Workers<Dictionary<int, IDropPlacer>> _placers = new(settings.Threads, () => []);
        private readonly Layout _even = Layout.Even(scenario);

        /// <summary>About a second's work or less, so that a stream can be stopped between chunks.</summary>
        public int DropsAtOnce =>
            Workers.Count(settings.Threads)
            * settings.Method switch
            {
                PerDropMethod.Aimed or PerDropMethod.Above => 1024,
                PerDropMethod.Search when !IsExact => 1,
                _ => 32,
            };

        private bool IsExact { get; } = settings.Spread == 0 && HasExactSearch(scenario);

        private int Slots => settings.SlotsIn(scenario);

        public LayoutBatch Place(UserBatch users, Watch watch)
        {
            users.RequireFits(scenario);
            LayoutBatch layouts = new(users.Drops * Slots, _even.Waveguides, _even.Antennas)
            {
                Origin = users.Origin,
                Slots = Slots,
            };
            ulong key = Rng.Key(settings.Seed, DropPurpose.Search, RandomStream.PerDropPlacement);
            int done = 0;
            _placers.For(users.Drops, (placers, drop) =>
            {
                using Cancellation.Scope scope = Cancellation.Through(_ => watch.Reached((double)done / users.Drops));
                PositionEstimate[] present = PositionEstimate.Of(scenario, users, drop, settings.Spread);
                int count = present.Length;
                double[] For(PositionEstimate[] served)
                {
                    IDropPlacer placer = placers[count] = placers.GetValueOrDefault(count)
                        ?? Create(ScenarioFor(count));
                    return placer.Place(served, new(key, users.Origin.First + drop));
                }

                for (int slot = 0, next = 0; slot < Slots; slot++)
                {
                    PositionEstimate[] served =
                        Slots == 1 ? present
                        : users[drop][slot].IsAbsent() ? []
                        : [present[next++]];
                    (served is [] ? _even.Positions : For(served)).CopyTo(layouts[drop * Slots + slot]);
                }
                watch.Reached((double)Interlocked.Increment(ref done) / users.Drops);
            });
            return layouts;
        }

        /// <summary>
        /// In a slot of its own, a user's rate is all that matters, and it must reach the target in a share of the
        /// time.
        /// </summary>
        private Scenario ScenarioFor(int present) =>
            Slots == 1
                ? scenario.WithPresent(present)
                : scenario.WithUsers(1) with
                {
                    Objective = scenario.Objective == Objective.Outage ? Objective.Outage : Objective.SumRate,
                    RateTarget = scenario.Link.RateTarget is { } target
                        ? Math.Min(Limits.Rate, present * target)
                        : null,
                    RateTargetMbps = null,
                };

        private IDropPlacer Create(Scenario present) =>
            settings.Method switch
            {
                PerDropMethod.Aimed => new AimedRule(present),
                PerDropMethod.Above => new AboveRule(present),
                PerDropMethod.Learned => new LearnedPlacer(present, settings.Model ?? PlacerModel.Pretrained),
                _ when IsExact => ExactSearch.For(present, settings.Effort),
                _ => new SpreadSearch(present, settings.Model ?? PlacerModel.Pretrained, settings.Effort),
            };
    }
}
