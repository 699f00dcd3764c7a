using System.Numerics;

namespace PassML.Inference.ShortTerm.Prediction.Sounding;

/// <summary>A moment with what then really happens, for scoring and for training.</summary>
/// <param name="Scenario">The room.</param>
/// <param name="History">What the base station knows.</param>
/// <param name="Truth">The true H, [instant, subcarrier, user, waveguide].</param>
internal sealed record PilotExample(Scenario Scenario, PilotHistory History, Complex[] Truth)
{
    /// <summary>Those that share one instance of a scenario, in order of first appearance.</summary>
    public static IEnumerable<IGrouping<Scenario, PilotExample>> ByScenario(IEnumerable<PilotExample> examples) =>
        examples.GroupBy<PilotExample, Scenario>(example => example.Scenario, ReferenceEqualityComparer.Instance);

    /// <summary>Checks the truth of those who are present, and puts zeros in that of the others.</summary>
    /// <exception cref="InputException">A value cannot be used.</exception>
    public PilotExample CheckTruth()
    {
        (int users, int waveguides) = (Scenario.Users.Count, Scenario.Waveguides.Count);
        double gain = Scenario.Link.Gain;
        for (int i = 0; i < Truth.Length; i++)
        {
            int k = i / waveguides % users;
            Truth[i] = History.Users[k].IsAbsent() ? 0 : Truth[i];
            if (TileSolver.Fault(BeamformerBatch.PowerOf([Truth[i] * gain])) is { } fault)
            {
                throw new InputException(
                    fault,
                    place: $"truth, instant {i / (Scenario.Subcarriers * users * waveguides)}, user {k}"
                );
            }
        }

        return this;
    }

    /// <summary>
    /// A drop for each of some examples, which have one scenario and one number of instants. Nobody is present in one
    /// that has no truth.
    /// </summary>
    public static Observation Observe(IReadOnlyList<PilotExample> examples)
    {
        (Scenario scenario, int instants) = (examples[0].Scenario, examples[0].History.Ahead.Length);
        int users = scenario.Users.Count;
        BatchAxes axes = new(examples.Count, scenario.Subcarriers, Instants: instants);
        ChannelBatch channels = new(axes, users, scenario.Waveguides.Count) { Presence = new(examples.Count, users) };
        foreach ((int drop, PilotExample example) in examples.Index())
        {
            example.Truth.CopyTo(channels.Values[(drop * example.Truth.Length)..]);
            for (int k = 0; k < users; k++)
            {
                channels.Presence[drop][k] = example.Truth.Length > 0 && !example.History.Users[k].IsAbsent();
            }
        }

        PilotCsi csi = new([.. examples.Select(example => example.History)], instants);
        return new(channels, csi) { DataShare = scenario.Pilots!.DataShare };
    }
}
