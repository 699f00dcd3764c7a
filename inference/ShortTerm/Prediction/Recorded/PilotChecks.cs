using System.Globalization;
using System.Text.Json.Nodes;

namespace PassML.Inference.ShortTerm.Prediction.Recorded;

/// <summary>What can be read from a file of pilots, but is probably not what its owner meant.</summary>
internal sealed class PilotChecks(Scenario scenario, string file, UserFormat format)
{
    /// <summary>In metres: how far outside the room a noisy position or an antenna may lie without a warning.</summary>
    private const double Slack = 1;

    /// <summary>The keys on which the pilots' timing and phases depend.</summary>
    private static readonly string[] RadioKeys =
    [
        "pilots.period",
        "frequencyGHz",
        "subcarriers",
        "nr.spacingKHz",
        "nr.precodingBlocks",
        "area.width",
        "waveguides.antennas",
        "waveguides.height",
        "waveguides.effectiveIndex",
        "waveguides.y",
        "waveguides.feed",
        "users.height",
    ];

    private readonly UserBounds _users = new(scenario, file, format, columns: null) { Slack = Slack };
    private Interval _antennas = Interval.Empty;
    private double _power;
    private long _rounds;
    private long _lost;
    private long _received;

    /// <exception cref="InputException">The file was made with another radio than the scenario's.</exception>
    public static void RequireSameRadio(Scenario? stored, Scenario given, string file)
    {
        if (stored?.Pilots is null)
        {
            return;
        }

        (JsonNode ours, JsonNode theirs) = (ScenarioKeys.Write(stored), ScenarioKeys.Write(given));
        foreach (string key in RadioKeys)
        {
            string Value(JsonNode? keys) =>
                key.Split('.').Aggregate(keys, (node, step) => node?[step])?.ToJsonString() ?? "none";

            if (Value(ours) != Value(theirs))
            {
                throw new InputException(
                    $"it was made with {Value(ours)}, and the scenario has {Value(theirs)}; "
                        + $"use the scenario that is stored in it",
                    file,
                    key
                );
            }
        }

        double offDb = given.NoiseDbm - given.Pilots!.PowerDbm - (stored.NoiseDbm - stored.Pilots.PowerDbm);
        if (Math.Abs(offDb) > 0.01)
        {
            Notices.Raise(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{file}: by its noise and pilots.powerDbm, the scenario takes the "
                        + $"pilots' noise to be {offDb:+0.##;−0.##} dB from what they were made with"
                )
            );
        }
    }

    public void Add(PilotHistory moment, UserBatch users)
    {
        _users.Add(users);
        _antennas = moment.Layouts.Aggregate(_antennas, (range, x) => range.Including(x));
        _power += BeamformerBatch.PowerOf(moment.Pilots);
        _received += moment.Pilots.Count(pilot => pilot != 0);
        _rounds += moment.Rounds * moment.Users.Length;
        _lost += moment.CountLost();
    }

    /// <summary>Raises its warnings, and returns how many of the users' rounds were lost.</summary>
    public long Report()
    {
        // Noise alone has an SNR of 0 dB by this measure.
        const double LeastSnrDb = 3;
        _users.Report();
        if (scenario.Nr is not null)
        {
            Notices.Raise(
                $"{file}: it has one channel for each precoding group, so the change within a group is not counted, "
                    + "and rates are higher than those of simulate"
            );
        }

        if (_antennas.From < -Slack || _antennas.To > scenario.Area.Length + Slack)
        {
            Notices.Raise(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{file}: its antennas are from {_antennas.From:G4} to {_antennas.To:G4}, "
                        + $"in a room of {scenario.Area.Length} m; layouts must be in metres from the waveguides' start"
                )
            );
        }

        double snrDb =
            10 * Math.Log10(_power / _received / new CellConfig(scenario).PilotNoise)
            + scenario.PowerDbm
            - scenario.NoiseDbm;
        if (!(snrDb >= LeastSnrDb))
        {
            string level =
                _received == 0
                    ? "all zero or NaN"
                    : FormattableString.Invariant($"at {snrDb:+0;−0} dB against the scenario's noise");
            Notices.Raise(
                $"{file}: the pilots are {level}, so they say next to nothing; "
                    + $"they must be H itself, not scaled by a power"
            );
        }

        if (_lost > 0)
        {
            Notices.Raise($"{file}: {_lost} of the users' {_rounds} rounds are zeros or NaN, and are taken as lost");
        }

        return _lost;
    }
}
