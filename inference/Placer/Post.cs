namespace PassML.Inference;

/// <summary>
/// One token of the placer: a waveguide, its user, and the stretch where its group may stand. Places along the
/// waveguide are in metres from the user's x, and θ is the angle between the waveguide and the line from the user to
/// the group.
/// </summary>
internal readonly struct Post
{
    /// <summary>
    /// A group will stand this many times <see cref="Across"/> before its user, if that saves a cycle in each gap.
    /// </summary>
    private const double StepBack = 0.35;

    /// <summary>cos θ is kept within ± this, so that the place where it is reached is finite.</summary>
    private const double SteepestCosine = 0.99;

    public Post(Scenario room, int waveguide, Whereabouts user, Interval reach)
    {
        (Waveguide, User) = (waveguide, user);
        (double x, double length) = (user.Centre.X, room.Area.Length);
        double index = room.Waveguides.EffectiveIndex;
        double spacing = room.MinSpacing / room.Wavelength;
        Across = Math.Sqrt(user.Across(room, waveguide));

        double earliest = Math.Clamp(Math.Clamp(x - StepBack * Across, reach.From, reach.To), 0, length) - x;
        CyclesPerGap = Math.Max(1, Math.Ceiling(spacing * (index + Cosine(earliest))));
        HalfSpan = Math.Min(length, (room.Waveguides.Antennas - 1) * CyclesPerGap * room.Wavelength / index) / 2;
        From = Math.Clamp(reach.From, HalfSpan, length - HalfSpan) - x;
        To = Math.Clamp(reach.To, HalfSpan, length - HalfSpan) - x;

        Headroom = Math.Min(2, CyclesPerGap / spacing - index);
        double cosine = Math.Clamp(Headroom, -SteepestCosine, SteepestCosine);
        double last = Across * cosine / Math.Sqrt(1 - cosine * cosine) - HalfSpan;
        Rest = Math.Clamp(Math.Min(0, last), From, To);
    }

    public int Waveguide { get; }

    public Whereabouts User { get; }

    /// <summary>ρ, the distance from the user to the waveguide.</summary>
    public double Across { get; }

    /// <summary>m: antennas that are in phase at the user are m·λ/(n_eff + cos θ) apart.</summary>
    public double CyclesPerGap { get; }

    /// <summary>The cos θ at which that gap is the least spacing.</summary>
    public double Headroom { get; }

    public double HalfSpan { get; }

    /// <summary>The first place for the group's middle.</summary>
    public double From { get; }

    /// <summary>The last.</summary>
    public double To { get; }

    /// <summary>
    /// The place nearest the user at which the group can be in phase. The network's offset starts from it.
    /// </summary>
    public double Rest { get; }

    /// <summary>r, from <see cref="Rest"/> to the user.</summary>
    public double Distance => Math.Sqrt(Rest * Rest + Across * Across);

    /// <summary>The spread as an angle, seen from there.</summary>
    public double AngularSpread => User.Spread / Distance;

    public double Cosine(double place) => place / Math.Sqrt(place * place + Across * Across);
}
