namespace PassML.Core;

/// <summary>Someone's own beamformers, in √watt, for the drops that they are scored on.</summary>
/// <param name="Path">FILE, or FILE:NAME for a variable or a sheet.</param>
public sealed record BeamformerFile(string Path)
{
    /// <summary>An array's axis order, if it is not "drop,waveguide,user".</summary>
    public string? Axes { get; init; }

    internal TableReader Open(Scenario scenario, long drops)
    {
        Table shape = Table.OverBand(
            TableKind.Beamformers,
            drops,
            scenario.Subcarriers,
            [scenario.Waveguides.Count, scenario.Users.Count],
            []
        );
        return TableReader.Open(
            Path,
            new(shape.Kind)
            {
                Axes = Axes,
                Expected = [(int)drops, .. shape.Shape],
                ExpectedBy = "the scenario and its users have",
            }
        );
    }

    /// <summary>The beamformers of the next drops of an open table.</summary>
    /// <exception cref="InputException">A drop is over the power limit.</exception>
    internal static BeamformerBatch Next(TableReader reader, ChannelBatch channels, Link link)
    {
        BeamformerBatch beamformers = new(channels.Drops, channels.Waveguides, channels.Users);
        reader.Read(beamformers.Memory.Span);
        for (int drop = 0; drop < beamformers.Drops; drop++)
        {
            double power = BeamformerBatch.PowerOf(beamformers[drop]);
            if (power > link.PowerWatts * BeamformerBatch.PowerSlack)
            {
                FormattableString cause =
                    $"the power Σ|w|² is {power:G6} W, over the limit of {link.PowerWatts:G6} W ({link.PowerDbm} dBm); W must be in √watt";
                throw new InputException(
                    FormattableString.Invariant(cause),
                    reader.File,
                    $"drop {(channels.Origin.First + drop) / channels.Subcarriers}"
                );
            }
        }

        return beamformers;
    }
}
