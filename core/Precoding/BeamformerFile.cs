namespace PassML.Core;

/// <summary>Someone's own beamformers, in √watt, for the drops that they are scored on.</summary>
/// <param name="Path">FILE, or FILE:NAME for a variable or a sheet.</param>
public sealed record BeamformerFile(string Path)
{
    /// <summary>An array's axis order, if it is not "drop,waveguide,user".</summary>
    public string? Axes { get; init; }

    /// <summary>The method that sends them, for this many drops of a scenario.</summary>
    internal IServingMethod Open(Scenario scenario, long drops)
    {
        Table shape = scenario.TableOf(TableKind.Beamformers, drops, []);

        TableRequest request = new(shape.Kind)
        {
            Axes = Axes,
            Expected = [(int)drops, .. shape.Shape],
            ExpectedBy = "the scenario and its users have",
        };
        return new StoredBeams(TableReader.Open(Path, request), scenario.Link);
    }

    private sealed class StoredBeams(TableReader reader, Link link) : IServingMethod
    {
        public string Name => "beamformers";

        public void Dispose() => reader.Dispose();

        /// <exception cref="InputException">A drop is over the power limit.</exception>
        public Decision Decide(ChannelEstimate csi, Action<int>? solved)
        {
            ChannelBatch known = csi.Channels;
            BeamformerBatch beamformers = BeamformerBatch.For(known);

            reader.Read(beamformers.Memory.Span);
            for (int row = 0; row < beamformers.Rows; row++)
            {
                double power = BeamformerBatch.PowerOf(beamformers[row]);
                if (power > link.PowerWatts * BeamformerBatch.PowerSlack)
                {
                    string limit = FormattableString.Invariant($"{link.PowerWatts:G6} W ({link.PowerDbm} dBm)");
                    FormattableString cause =
                        $"the power Σ|w|² is {power:G6} W, over the limit of {limit}; W must be in √watt";
                    long drop = known.Origin.First + known.Axes.DropOf(row);
                    throw new InputException(FormattableString.Invariant(cause), reader.File, $"drop {drop}");
                }
            }

            solved?.Invoke(beamformers.Rows);
            return new BeamDecision(beamformers);
        }
    }
}
