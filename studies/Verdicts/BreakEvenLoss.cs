using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Studies;

/// <summary>
/// The waveguide loss at which PASS's paired gain over a rival is zero. A layout for lossier waveguides would stand
/// nearer to their feeds, so at each answer one is searched anew, and the answer moves on if that does better.
/// </summary>
internal sealed class BreakEvenLoss
{
    /// <summary>In dB/m. A waveguide that loses more is of no use over a metre.</summary>
    private const double MostLoss = 20;

    /// <summary>The first step away from the stated loss takes this many decibels over half the room.</summary>
    private const double FirstStepDb = 2;
    private const int Refinements = 2;
    private const int MostSearches = 3;

    private readonly double _stated;
    private readonly double _firstStep;
    private readonly bool _isForOtherLayout;
    private readonly Func<Installation, RunningMean> _gainOf;

    /// <param name="room">With the stated loss.</param>
    /// <param name="pass">The antennas for that loss.</param>
    /// <param name="gainOf">The paired gain of some antennas over the rival, always on the same bursts.</param>
    /// <param name="search">The best antennas on waveguides with another loss.</param>
    public BreakEvenLoss(
        Scenario room,
        Installation pass,
        Func<Installation, RunningMean> gainOf,
        Func<Waveguides, Installation> search
    )
    {
        (_stated, _firstStep, _gainOf) = (room.Waveguides.LossDbPerMetre, FirstStepDb / (room.Area.Length / 2), gainOf);
        (Last, Interval95) = Cross(pass, Try(pass, _stated));

        // Within one step of the stated loss, the layout that was searched for it is as good as any.
        for (
            int round = 0;
            round < MostSearches && Math.Abs(Last.Loss - _stated) > _firstStep && Last.Loss < MostLoss;
            round++
        )
        {
            Installation other = search(pass.Hardware with { LossDbPerMetre = Last.Loss });
            Trial trial = Try(other, Last.Loss);
            if (trial.Gain.Mean <= Last.Gain.Mean + trial.Gain.StandardError)
            {
                break;
            }

            (Last, Interval95) = Cross(other, trial);
            _isForOtherLayout = true;
            if (DbPerMetre is null)
            {
                break;
            }
        }
    }

    /// <summary>In dB/m, or null if the gain keeps its sign from no loss to the most.</summary>
    public double? DbPerMetre => Interval95 is null ? null : Last.Loss;

    /// <summary>The answer, or else the end of the range at which the search for it stopped.</summary>
    private Trial Last { get; }

    private double? Interval95 { get; }

    /// <summary>The end of the verdict's sentence.</summary>
    public string Clause(RateUnit unit)
    {
        string layout = _isForOtherLayout ? "if placed anew, " : "";
        if (DbPerMetre is not { } loss)
        {
            return Last.Loss > 0
                ? $"; {layout}the gain is still {unit.Signed(Last.Gain)} at a waveguide loss of {Last.Loss} dB/m"
                : $"; {layout}with no waveguide loss at all, the gain is {unit.Signed(Last.Gain)}";
        }

        string range =
            Interval95 < loss ? $"{loss:F2} ± {Interval95:F2}" : $"anywhere from 0 to {loss + Interval95:F2}";
        return $"; {layout}they break even at a waveguide loss of {range} dB/m, where {_stated} is assumed";
    }

    public (string, JsonNode?)[] Figures() =>
        [
            ("breakEvenLossDbPerMetre", DbPerMetre ?? Json.Null()),
            ("breakEvenLossInterval95", Interval95 ?? Json.Null()),
        ];

    private Trial Try(Installation antennas, double loss) =>
        new(loss, _gainOf(antennas with { Hardware = antennas.Hardware with { LossDbPerMetre = loss } }));

    /// <summary>Doubles its steps until the gain changes its sign, and then closes in by false position.</summary>
    private (Trial Last, double? Interval95) Cross(Installation antennas, Trial from)
    {
        bool leads = from.Leads;
        (Trial near, Trial far) = (from, from);
        for (double step = _firstStep; far.Leads == leads; step *= 2)
        {
            if (leads ? far.Loss >= MostLoss : far.Loss == 0)
            {
                return (far, null);
            }

            (near, far) = (far, Try(antennas, leads ? Math.Min(MostLoss, far.Loss + step) : 0));
        }

        (Trial ahead, Trial behind) = leads ? (near, far) : (far, near);

        // The gain's interval becomes the loss's by the slope across the whole bracket, which noise hardly changes.
        double slope = (ahead.Gain.Mean - behind.Gain.Mean) / (behind.Loss - ahead.Loss);
        double Zero() => double.Lerp(ahead.Loss, behind.Loss, ahead.Gain.Mean / (ahead.Gain.Mean - behind.Gain.Mean));
        Trial between = ahead;
        for (int refinement = 0; refinement < Refinements; refinement++)
        {
            between = Try(antennas, Zero());
            (ahead, behind) = between.Leads ? (between, behind) : (ahead, between);
        }

        return (between with { Loss = Zero() }, between.Gain.Interval95 / slope);
    }

    private sealed record Trial(double Loss, RunningMean Gain)
    {
        public bool Leads => Gain.Mean > 0;
    }
}
