namespace PassML.Core.Internals;

/// <summary>
/// One thread's instance of a departure from the ideal channel. It acts on a waveguide's antennas, on the paths
/// from them to a user, or on a finished entry of H. <see cref="ChannelEffects"/> lists them all, and
/// tests/Reference has each as an equation.
/// </summary>
internal abstract unsafe class ChannelEffect
{
    /// <summary>Random numbers that it needs for each drop; an even number.</summary>
    public virtual int Draws => 0;

    /// <summary>Where its draws come from.</summary>
    public virtual RandomStream Stream => default;

    /// <summary>Where its draws start in a pack.</summary>
    public int FirstDraw { get; set; }

    /// <summary>−d ln(gain)/ds along the waveguide, in nepers per metre.</summary>
    public virtual double Decay => 0;

    /// <summary>Two of its draws, by their pair's number in the drop.</summary>
    public virtual (double, double) DrawPair(ref Rng rng, int pair) => rng.NormalPair();

    /// <summary>All of a drop's pairs if the batch states them, so that none is drawn; otherwise nothing.</summary>
    public virtual ReadOnlySpan<Position> KnownPairs(UserBatch users, int drop) => [];

    /// <summary>Changes the antennas of waveguide n.</summary>
    public virtual void OnAntennas(Lane* drops, int n, AntennaLanes antennas) { }
}

/// <summary>An effect on the way from a waveguide's antennas to a user.</summary>
internal abstract unsafe class PathEffect : ChannelEffect
{
    /// <summary>The sets of paths that it adds, such as reflections.</summary>
    public virtual IEnumerable<PathEnd> AddedSets => [];

    /// <summary>Changes the gains of the present set of paths from waveguide n to user k.</summary>
    public abstract void OnPaths(Lane* drops, int k, int n, PathList list);
}

/// <summary>An effect on the sum of the paths.</summary>
internal abstract unsafe class EntryEffect : ChannelEffect
{
    /// <summary>Changes an entry of H, given the summed power of its direct paths with nothing in their way.</summary>
    public abstract void OnEntry(Lane* drops, int entry, Lane power, ComplexLane* h);

    /// <summary>Carries a slope back through <see cref="OnEntry"/>, and returns the slope of the power.</summary>
    public abstract Lane BackFromEntry(Lane* drops, int entry, Lane power, ComplexLane* slope);
}
