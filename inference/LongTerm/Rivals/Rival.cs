using PassML.Inference.ShortTerm.LinkLevel;

namespace PassML.Inference.LongTerm.Rivals;

/// <summary>
/// What a buyer could install in place of PASS: plain elements with a radio chain each, which are precoded together.
/// They hang at the waveguides' height, and have the same total power and the same pattern.
/// </summary>
/// <param name="Name">In JSON, and as a method of a sweep.</param>
/// <param name="Title">For people.</param>
internal sealed record Rival(string Name, string Title)
{
    /// <summary>A digital array's beams cost the cube of its size, so larger ones are left out.</summary>
    public const int MostDigital = 64;

    /// <summary>N elements in a line, half a wavelength apart.</summary>
    public static Rival Array { get; } = new("array", "An array");

    /// <summary>N elements, anywhere.</summary>
    public static Rival RadioHeads { get; } = new("radio-heads", "Radio heads");

    /// <summary>Those of <see cref="Scenario.RadioHeads"/>.</summary>
    public static Rival StatedHeads { get; } = new("stated-heads", "The stated radio heads");

    /// <summary>N·L elements, half a wavelength apart, where the array hangs.</summary>
    public static Rival DigitalArray { get; } = new("digital-array", "A digital array");

    public static IReadOnlyList<Rival> All { get; } = [Array, RadioHeads, StatedHeads, DigitalArray];

    public int ChainsIn(Scenario room) =>
        this == StatedHeads ? room.RadioHeads.Count
        : this == DigitalArray ? room.Waveguides.Count * room.Waveguides.Antennas
        : room.Waveguides.Count;

    /// <summary>Why a room has no such rival, or null if it has.</summary>
    public string? Objection(Scenario room)
    {
        if (!room.HasLink)
        {
            return "is placed for a link, so it needs pilots, motion, and users who walk, sit or are a trace; "
                + "for a known channel, mimo is an array at the centre";
        }

        if (this == StatedHeads && room.RadioHeads is [])
        {
            return "needs the scenario's radioHeads";
        }

        if (this == DigitalArray && (room.Waveguides.Antennas == 1 || ChainsIn(room) > MostDigital))
        {
            return $"needs two antennas or more on a waveguide, and at most {MostDigital} in all";
        }

        Scenario sized = room with { Waveguides = room.Waveguides with { Count = ChainsIn(room) } };
        return LinkSize.IsWithinLimits(sized) ? null : "would be over the limit of a link's size";
    }
}
