using System.Numerics;

namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>
/// Consecutive rounds of pilots, of which the last few are each served, with what then really happens.
/// </summary>
/// <param name="Scenario">The room.</param>
/// <param name="Remembered">The rounds in each one's history.</param>
/// <param name="Ahead">The instants after each, in seconds.</param>
/// <param name="Pilots">The measured H, [round, subcarrier, user, waveguide].</param>
/// <param name="Truth">The true H, [served round, instant, subcarrier, user, waveguide].</param>
/// <param name="Layouts">The antennas at each round, and then at each instant of each served round.</param>
/// <param name="Told">The users' noisy positions, [served round][user].</param>
internal sealed record SoundedBurst(
    Scenario Scenario,
    int Remembered,
    double[] Ahead,
    Complex[] Pilots,
    Complex[] Truth,
    double[] Layouts,
    Position[][] Told
)
{
    /// <summary>Those that are served.</summary>
    public int Rounds => Told.Length;

    /// <summary>Each is a drop.</summary>
    public static Bursts Observe(IReadOnlyList<SoundedBurst> bursts) =>
        new(bursts[0].Rounds, round => PilotExample.Observe([.. bursts.Select(burst => burst.Window(round))]));

    /// <summary>One served round, with those that are remembered before it.</summary>
    public PilotExample Window(int round)
    {
        int sounded = Remembered - 1 + Rounds;
        int entries = Pilots.Length / sounded;
        int antennas = Scenario.Waveguides.Count * Scenario.Waveguides.Antennas;
        double[] layouts =
        [
            .. Layouts.AsSpan(round * antennas, Remembered * antennas),
            .. Layouts.AsSpan((sounded + round * Ahead.Length) * antennas, Ahead.Length * antennas),
        ];
        Complex[] pilots = Pilots.AsSpan(round * entries, Remembered * entries).ToArray();
        PilotHistory history = new(Remembered, pilots, Ahead, layouts, Told[round])
        {
            Subcarriers = Scenario.Subcarriers,
        };
        return new(Scenario, history, Truth.AsSpan(round * Ahead.Length * entries, Ahead.Length * entries).ToArray());
    }
}
