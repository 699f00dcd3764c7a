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
        bool Fits() =>
            LinkSize.IsWithinLimits(room with { Waveguides = room.Waveguides with { Count = ChainsIn(room) } });
        return !room.HasLink
                ? "is placed for a link, so it needs pilots, motion, and users who walk, sit or are a trace; "
                    + "for a known channel, mimo is an array at the centre"
            : this == StatedHeads && room.RadioHeads is [] ? "needs the scenario's radioHeads"
            : this == DigitalArray && room.Waveguides.Antennas == 1
                ? "is the array itself, where a waveguide has one antenna"
            : this == DigitalArray && ChainsIn(room) > MostDigital ? $"would have more than {MostDigital} radio chains"
            : Fits() ? null
            : "would be over the limit of a link's size";
    }
}
