using System.Globalization;
using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Control;

namespace PassML.Studies;

/// <summary>
/// Whether motors pay: a controller against the fixed layout, step by step. The time that its antennas take to gather
/// from the even layout is spent once, so it is kept apart.
/// </summary>
internal sealed class MotorVerdict(Scenario scenario)
{
    private Phase _current = new();
    private Phase? _gathering;
    private long _steps;

    /// <summary>Whether the controller found on trial walks that following gives less, and never moved.</summary>
    public bool ChoseToStand { get; init; }

    /// <summary>Null where the run cannot tell.</summary>
    private bool? Pays =>
        ChoseToStand ? false
        : IsGathering || IsTooShort || _current.Gain.ClearSign == 0 ? null
        : _current.Gain.ClearSign > 0;

    private bool IsGathering { get; set; }

    private bool IsTooShort => _steps < SimulatedRun.FewestSteps(scenario) || _current.Gain.IsTooShort;

    /// <param name="own">The controller's objective at some steps.</param>
    /// <param name="held">The fixed layout's at the same steps.</param>
    /// <param name="gatheredAt">The step at which the antennas have gathered, once they have set off.</param>
    public void Add(List<(long Step, double Objective)> own, List<(long Step, double Objective)> held, long? gatheredAt)
    {
        foreach (((long step, double moving), (_, double standing)) in own.Zip(held))
        {
            (IsGathering, _steps) = (step < gatheredAt, step + 1);
            if (_gathering is null && step >= gatheredAt)
            {
                (_gathering, _current) = (_current, new());
            }

            _current.Moving.Add(moving);
            _current.Fixed.Add(standing);
            _current.Gain.Add(moving - standing);
        }
    }

    public JsonObject ToJson() =>
        Json.Object(
            ("pay", Pays ?? Json.Null()),
            ("meanObjective", _current.Moving.Mean),
            ("staticMeanObjective", _current.Fixed.Mean),
            ("gain", _current.Gain.Mean),
            ("gainInterval95", _current.Gain.Interval95OrNull),
            ("gatheringMeanObjective", _gathering is { Moving.Count: > 0 } ? _gathering.Moving.Mean : null)
        );

    public string Describe(long? gatheredAt)
    {
        if (ChoseToStand)
        {
            return "Motors do not pay here: they are too slow to gather, or gave less than a fixed layout in trials.";
        }

        string seconds = FormattableString.Invariant($"{gatheredAt * scenario.Motion!.Step:0.#} s");
        if (IsGathering)
        {
            return $"The antennas need {seconds} to gather, so this run is too short to say whether motors pay.";
        }

        string answer = Pays switch
        {
            true => "Motors pay here",
            false => "Motors do not pay here",
            null when IsTooShort => "Too short to say whether motors pay",
            null => "Motors make no clear difference here",
        };
        string figures = string.Create(
            CultureInfo.InvariantCulture,
            $"{_current.Moving.Mean:F2} against {_current.Fixed.Mean:F2} "
                + $"{scenario.Link.Rule.Unit} for a fixed layout, or {_current.Gain.Signed}"
        );
        return _gathering is { Moving.Count: > 0 }
            ? string.Create(
                CultureInfo.InvariantCulture,
                $"{answer}: once the antennas have gathered, they give {figures}. "
                    + $"Gathering takes the first {seconds}, in which they give {_gathering.Moving.Mean:F2}."
            )
            : FormattableString.Invariant($"{answer}: the controller gives {figures}.");
    }

    private sealed class Phase
    {
        public RunningMean Moving { get; } = new();

        public RunningMean Fixed { get; } = new();

        public RunningMean Gain { get; } = new(isSeries: true);
    }
}
