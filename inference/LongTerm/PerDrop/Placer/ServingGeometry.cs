namespace PassML.Inference.LongTerm.PerDrop.Placer;

/// <summary>
/// One token of the placer: a waveguide, its user, and the stretch where its group may stand. Places along the
/// waveguide are in metres from the user's x, and θ is the angle between the waveguide and the line from the user to
/// the group.
/// </summary>
internal readonly struct ServingGeometry
{
    /// <summary>
    /// A group will stand this many times <see cref="Across"/> before its user, if that saves a cycle in each gap.
    /// </summary>
    public const double StepBack = 0.35;

    /// <summary>cos θ is kept within ± this, so that the place where it is reached is finite.</summary>
    public const double SteepestCosine = 0.99;

    public ServingGeometry(Scenario scenario, int waveguide, PositionEstimate user, Interval reach)
    {
        (Waveguide, User) = (waveguide, user);
        (double x, double length) = (user.Centre.X, scenario.Area.Length);
        double index = scenario.Waveguides.EffectiveIndex;
        double spacing = scenario.MinSpacing / scenario.Wavelength;
        Across = Math.Sqrt(user.Across(scenario, waveguide));

        double earliest = Math.Clamp(Math.Clamp(x - StepBack * Across, reach.From, reach.To), 0, length) - x;
        CyclesPerGap = Math.Max(1, Math.Ceiling(spacing * (index + Cosine(earliest))));
        HalfSpan =
            Math.Min(length, (scenario.Waveguides.Antennas - 1) * CyclesPerGap * scenario.Wavelength / index) / 2;
        From = Math.Clamp(reach.From, HalfSpan, length - HalfSpan) - x;
        To = Math.Clamp(reach.To, HalfSpan, length - HalfSpan) - x;

        LargestCosine = Math.Min(2, CyclesPerGap / spacing - index);
        double cosine = Math.Clamp(LargestCosine, -SteepestCosine, SteepestCosine);
        double last = Across * cosine / Math.Sqrt(1 - cosine * cosine) - HalfSpan;
        Nominal = Math.Clamp(Math.Min(0, last), From, To);
    }

    public int Waveguide { get; }

    public PositionEstimate User { get; }

    /// <summary>ρ, the distance from the user to the waveguide.</summary>
    public double Across { get; }

    /// <summary>m: antennas that are in phase at the user are m·λ/(n_eff + cos θ) apart.</summary>
    public double CyclesPerGap { get; }

    /// <summary>The cos θ at which that gap is the least spacing.</summary>
    public double LargestCosine { get; }

    public double HalfSpan { get; }

    /// <summary>The first place for the group's middle.</summary>
    public double From { get; }

    /// <summary>The last.</summary>
    public double To { get; }

    /// <summary>
    /// The place nearest the user at which the group can be in phase. The network's offset starts from it.
    /// </summary>
    public double Nominal { get; }

    /// <summary>r, from <see cref="Nominal"/> to the user.</summary>
    public double Distance => Math.Sqrt(Nominal * Nominal + Across * Across);

    /// <summary>The spread as an angle, seen from there.</summary>
    public double AngularSpread => User.Spread / Distance;

    public double Cosine(double place) => place / Math.Sqrt(place * place + Across * Across);
}
