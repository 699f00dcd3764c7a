namespace PassML.Core;

/// <summary>A room, its waveguides and its users. Lengths are in metres.</summary>
public sealed record Scenario
{
    /// <summary>The speed of light, in m/s.</summary>
    public const double LightSpeed = 299_792_458;

    /// <summary>A title for reports.</summary>
    public string? Name { get; init; }

    /// <summary>A note for reports.</summary>
    public string? Description { get; init; }

    /// <summary>The floor.</summary>
    public required Area Area { get; init; }

    /// <summary>The carrier frequency.</summary>
    public double FrequencyGHz { get; init; } = 30;

    /// <summary>The total transmit power P.</summary>
    public double PowerDbm { get; init; } = 20;

    /// <summary>
    /// The noise power σ² at each user. The <see cref="Band"/>'s noise figure takes its place, if there is one.
    /// </summary>
    public double NoiseDbm
    {
        get => Band?.NoiseDbm ?? field;
        init;
    } = -90;

    /// <summary>The band, if results are wanted in Mbit/s or on several subcarriers.</summary>
    public Band? Band { get; init; }

    /// <summary>The rate that each user should get, in bit/s/Hz.</summary>
    public double? RateTarget { get; init; }

    /// <summary>The same in Mbit/s, for a scenario that has a <see cref="Band"/>.</summary>
    public double? RateTargetMbps { get; init; }

    /// <summary>The amplitude of a path at one metre.</summary>
    public PathGain PathGain { get; init; }

    /// <summary>The waveguides and their antennas.</summary>
    public required Waveguides Waveguides { get; init; }

    /// <summary>How many users there are, and where they tend to be.</summary>
    public required Users Users { get; init; }

    /// <summary>What stands in the way.</summary>
    public IReadOnlyList<Obstacle> Obstacles { get; init; } = [];

    /// <summary>The people and vehicles in the way, who are not users.</summary>
    public IReadOnlyList<Blocker> Blockers { get; init; } = [];

    /// <summary>The ratio of direct to scattered power, or null for no scattering.</summary>
    public double? RicianFactorDb { get; init; }

    /// <summary>
    /// The share of the channel's power that its estimate misses (normalised MSE), from 0 to below 1.
    /// </summary>
    public double CsiError { get; init; }

    /// <summary>What precoders and layouts maximise.</summary>
    public Objective Objective { get; init; }

    /// <summary>The SINR that every user must reach, for <see cref="Objective.MinPower"/>.</summary>
    public double? SinrTargetDb { get; init; }

    /// <summary>How users share the channel.</summary>
    public Access Access { get; init; }

    /// <summary>
    /// Each user's share of the power under <see cref="Access.Noma"/>, or null to optimise them in each drop.
    /// </summary>
    public IReadOnlyList<double>? PowerShares { get; init; }

    /// <summary>Which way signals go.</summary>
    public Direction Direction { get; init; }

    /// <summary>Random blockage, or null for none.</summary>
    public LineOfSight? LineOfSight { get; init; }

    /// <summary>How the room runs over time, if it is to be simulated.</summary>
    public Motion? Motion { get; init; }

    /// <summary>The surfaces that reflect, or null for a line of sight alone.</summary>
    public Surfaces? Surfaces { get; init; }

    /// <summary>What turns an SINR into a rate, or null for Shannon's bound.</summary>
    public Modem? Modem { get; init; }

    /// <summary>How a simulation's base station measures its channel, or null if it simply knows it.</summary>
    public Pilots? Pilots { get; init; }

    /// <summary>How that base station chooses rates, or null if each user gets what its true SINR allows.</summary>
    public LinkAdaptation? LinkAdaptation { get; init; }

    /// <summary>The carrier that the link runs on, or null for an ideal one, all of whose band carries data.</summary>
    public NrCarrier? Nr { get; init; }

    /// <summary>Radio heads at places of one's own choice, as one more rival to PASS on the link.</summary>
    public IReadOnlyList<Position> RadioHeads { get; init; } = [];

    /// <summary>The free-space wavelength λ.</summary>
    public double Wavelength => LightSpeed / (FrequencyGHz * 1e9);

    /// <summary>The amplitude a of a path at one metre.</summary>
    public double Amplitude =>
        PathGain == PathGain.Paper ? Math.Sqrt(Wavelength / (4 * Math.PI)) : Wavelength / (4 * Math.PI);

    /// <summary>The least distance between antennas on one waveguide: as stated, or λ/2.</summary>
    public double MinSpacing => Waveguides.MinSpacing ?? Wavelength / 2;

    /// <summary>What a precoder needs to know besides the channel.</summary>
    public Link Link =>
        new(PowerDbm, NoiseDbm)
        {
            Weights = Users.Weights,
            CsiError = CsiError,
            Objective = Objective,
            Varying = Users.Varying,
            BandwidthMHz = Band?.WidthMHz,
            Subcarriers = Subcarriers,
            SinrTargetDb = SinrTargetDb,
            Access = Access,
            PowerShares = PowerShares,
            Direction = Direction,
            Modem = Modem,
            RateTarget = RateTarget ?? RateTargetMbps / Band?.WidthMHz,
        };

    internal int Subcarriers => Band?.Subcarriers ?? 1;

    internal CsiModel CsiModel => new(CsiError);

    /// <summary>The same room with its channel known exactly, at once and for free.</summary>
    internal Scenario WithKnownChannel =>
        this with
        {
            Pilots = null,
            LinkAdaptation = null,
            Nr = null,
            RadioHeads = [],
        };

    /// <summary>Whether it has bodies or blockers.</summary>
    internal bool HasScreens => Users.Bodies || Blockers.Any(blocker => blocker.Screens > 0);

    /// <summary>Whether any of those moves, and so is somewhere else in each drop.</summary>
    internal bool HasMovingScreens =>
        Users.Bodies || Blockers.Any(blocker => blocker is not StandingBlocker && blocker.Screens > 0);

    /// <summary>
    /// The same room without walls, and without bodies and blockers that move. A quick search leaves those out, since
    /// they make each path tens of times as dear.
    /// </summary>
    internal Scenario InTheOpen =>
        this with
        {
            Surfaces = null,
            Blockers = [.. Blockers.OfType<StandingBlocker>()],
            Users = Users with { Bodies = false },
        };

    /// <summary>
    /// The same room as the paper's methods see it: in the open, with the sum rate of one known channel.
    /// </summary>
    internal Scenario AsInPaper =>
        WithKnownChannel.InTheOpen with
        {
            Objective = Objective.SumRate,
            Modem = null,
            Band = Band is { } band ? band with { Subcarriers = 1 } : null,
        };

    /// <summary>Whether a base station with pilots decides by what happened in earlier rounds.</summary>
    internal bool HasFeedback => LinkAdaptation is not null || Link.Rule.Fairness > 0;

    /// <summary>Whether its link can run: it has pilots, and users whose channel can be followed over time.</summary>
    internal bool HasLink =>
        this is { Pilots: not null, Motion: not null }
        && (Users.Distribution is WalkUsers or TraceUsers || DropSource.HasFixedUsers(this));

    /// <summary>Whether a layout's figures are what the link delivers, and not those of a known channel.</summary>
    internal bool ReportsDelivered => HasFeedback && HasLink;

    /// <summary>
    /// Whether all of the band is taken to carry data all the time. Only a running link has a real carrier.
    /// </summary>
    internal bool HasIdealCarrier => Nr is null || !HasLink;

    internal string MbpsUnit => HasIdealCarrier ? "ideal Mbit/s" : "Mbit/s";

    /// <summary>What one sample of a run over time is called.</summary>
    internal string DropNoun =>
        Pilots is null ? "step"
        : HasFeedback ? "burst"
        : "moment";

    /// <summary>Reads and checks a scenario file.</summary>
    /// <exception cref="InputException">The file cannot be read, or describes something impossible.</exception>
    public static Scenario Load(string path) => ScenarioReader.Read(JsonTree.Load(path), Path.GetDirectoryName(path));

    /// <summary>Reads and checks a scenario file, with what is known of its users from elsewhere.</summary>
    /// <param name="path">The scenario.</param>
    /// <param name="format">
    /// How the users' file is written. What it states takes the place of the scenario's keys.
    /// </param>
    /// <param name="usersFile">The file that it describes, if that is not the scenario's trace.</param>
    /// <exception cref="InputException">A file cannot be read, or describes something impossible.</exception>
    public static Scenario Load(string path, UserFormat format, string? usersFile) =>
        ScenarioReader.Read(JsonTree.Load(path), new UsersReader(Path.GetDirectoryName(path), format, usersFile));

    /// <summary>Reads and checks a scenario from JSON text. A trace's path is relative to the current folder.</summary>
    /// <exception cref="InputException">The text is not a usable scenario.</exception>
    public static Scenario Parse(string json) => ScenarioReader.Read(JsonTree.Parse(json, null), folder: null);

    /// <summary>The scenario as a file that <see cref="Load(string)"/> reads.</summary>
    public string ToJson() => Json.Format(ScenarioKeys.Write(this));

    /// <summary>Checks that the scenario is possible, and returns it.</summary>
    /// <exception cref="InputException">It is not; the place is the JSON key at fault.</exception>
    public Scenario Validate()
    {
        ScenarioRules.Check(this);
        return this;
    }

    /// <summary>The y of a waveguide: as stated, or evenly spread across the width.</summary>
    public double WaveguideY(int waveguide)
    {
        int line = waveguide / Waveguides.InLine;
        return Waveguides.Y?[line] ?? (line + 0.5) * Area.Width / (Waveguides.Count / Waveguides.InLine);
    }

    /// <summary>
    /// Text that differs whenever results could: every setting, and what a trace holds rather than where it is.
    /// </summary>
    internal string Fingerprint() =>
        Users.Distribution is TraceUsers trace
            ? (this with { Users = Users with { Distribution = new UniformUsers() } }).Fingerprint()
                + trace.Drops.Checksum()
            : (this with { Name = null, Description = null }).ToJson() + Product.BuildOf(Users.Distribution);

    /// <summary>The same room for drops that have exactly this many users, wherever they come from.</summary>
    internal Scenario WithUsers(int count) =>
        this with
        {
            Users = new()
            {
                Count = count,
                Height = Users.Height,
                Bodies = Users.Bodies,
            },
            PowerShares = count == Users.Count ? PowerShares : null,
        };

    /// <summary>What the rows of this many drops' channels stand for.</summary>
    internal BatchAxes AxesOf(int drops) => new(drops, Subcarriers);

    /// <summary>Its channels or its beamformers, as a table to write.</summary>
    internal Table TableOf(TableKind kind, long drops, IEnumerable<ReadOnlyMemory<double>> chunks)
    {
        int[] shape = [.. kind.Axes[1..].Select(axis => axis == "user" ? Users.Count : Waveguides.Count)];
        return Table.OverBand(kind, drops, Subcarriers, shape, chunks);
    }

    /// <summary>Who is present in these drops, or null where nobody comes or goes.</summary>
    internal Presence? PresenceOf(UserBatch drops) => Users.Varying ? Presence.Of(drops) : null;

    /// <summary>The room for those who are present in a drop. Where nobody comes or goes, it is this one.</summary>
    internal Scenario WithPresent(int count) => Users.Varying ? WithUsers(count) : this;

    /// <summary>
    /// The same room served by a conventional array: one antenna per waveguide's radio chain, λ/2 apart along y at the
    /// waveguides' height, in the middle of the room or, with <paramref name="atEdge"/>, at x = 0.
    /// </summary>
    public (Scenario Scenario, Layout Layout) ConventionalArray(bool atEdge = false)
    {
        int count = Waveguides.Count;
        double[] y =
        [
            .. Enumerable.Range(0, count).Select(n => Area.Width / 2 + (n - (count - 1) / 2.0) * Wavelength / 2),
        ];
        Scenario array = this with
        {
            Waveguides = new()
            {
                Count = count,
                Antennas = 1,
                Height = Waveguides.Height,
                Y = y,
                CosinePattern = Waveguides.CosinePattern,
                MayOverhang = true,
            },
        };
        return (array, new Layout(count, 1, [.. y.Select(_ => atEdge ? 0 : Area.Length / 2)]));
    }
}

/// <summary>
/// The floor, from (0, 0) to (length, width). Waveguides run along its length and are fed at x = 0 unless stated.
/// </summary>
/// <param name="Length">Along x.</param>
/// <param name="Width">Along y.</param>
public sealed record Area(double Length, double Width);

/// <summary>A closed range, in metres.</summary>
/// <param name="From">The lower end.</param>
/// <param name="To">The upper end.</param>
public readonly record struct Interval(double From, double To)
{
    /// <summary>What <see cref="Including"/> grows from.</summary>
    internal static Interval Empty => new(double.MaxValue, double.MinValue);

    internal double Length => To - From;

    internal Interval Including(double value) => new(Math.Min(From, value), Math.Max(To, value));
}

/// <summary>A place on the floor, in metres.</summary>
/// <param name="X">Along the waveguides.</param>
/// <param name="Y">Across them.</param>
public readonly record struct Position(double X, double Y)
{
    /// <summary>The place of a user who is not there, where people come and go.</summary>
    public static Position Absent { get; } = new(double.NaN, double.NaN);

    /// <summary>Whether this is <see cref="Absent"/>.</summary>
    public bool IsAbsent() => double.IsNaN(X);
}

/// <summary>The amplitude of a path at one metre.</summary>
public enum PathGain
{
    /// <summary>Free space: λ/4π.</summary>
    Friis,

    /// <summary>As printed in the paper: √(λ/4π), which is 31 dB stronger at 30 GHz.</summary>
    Paper,
}

/// <summary>What precoders and layouts maximise.</summary>
public enum Objective
{
    /// <summary>The sum of the users' rates, weighted if they have weights.</summary>
    SumRate,

    /// <summary>The smallest SINR, and so the smallest rate.</summary>
    MaxMin,

    /// <summary>
    /// The sum of the logarithms of the users' mean rates, as they share the slots. It is reported as their
    /// geometric mean.
    /// </summary>
    ProportionalFair,

    /// <summary>
    /// The least power at which every user reaches an SINR target. It is scored as the margin under the power limit, in
    /// dB.
    /// </summary>
    MinPower,

    /// <summary>The least share of users under a rate target. It is scored as the percentage who reach it.</summary>
    Outage,
}
