using System.Numerics;

namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>A moment with what then really happens, for scoring and for training.</summary>
/// <param name="Cell">The sizes, the link and any room.</param>
/// <param name="History">What the base station knows.</param>
/// <param name="Truth">The true H, [instant, subcarrier, user, waveguide]. It is empty if a file has none.</param>
internal sealed record PilotExample(CellConfig Cell, PilotHistory History, Complex[] Truth)
{
    /// <summary>
    /// On an NR carrier, <see cref="Truth"/> is each group's mean, and this is the true H at points across each group,
    /// [instant, point, group, user, waveguide]. A file of pilots has none.
    /// </summary>
    public Complex[]? TruthInGroups { get; init; }

    /// <summary>The moments of each instance of a room, in order of first appearance.</summary>
    public static IEnumerable<PilotExample[]> ByRoom(IEnumerable<PilotExample> examples) =>
        examples
            .GroupBy(example => example.Cell.Room, ReferenceEqualityComparer.Instance)
            .Select(room => room.ToArray());

    public PilotExample WithForecast(ChannelForecast given) => this with { History = History with { Given = given } };

    /// <summary>Checks the truth of those who are present, and puts zeros in that of the others.</summary>
    /// <exception cref="InputException">A value cannot be used.</exception>
    public PilotExample CheckTruth()
    {
        double gain = Cell.Link.Gain;
        for (int i = 0; i < Truth.Length; i++)
        {
            int k = Cell.Shape.UserOf(i);
            Truth[i] = History.Users[k].IsAbsent() ? 0 : Truth[i];
            if (TileSolver.Fault(BeamformerBatch.PowerOf([Truth[i] * gain])) is { } fault)
            {
                throw new InputException(fault, place: $"truth, instant {i / Cell.Shape.Length}, user {k}");
            }
        }

        return this;
    }
}
