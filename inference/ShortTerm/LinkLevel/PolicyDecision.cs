using System.Numerics;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>
/// What a policy from outside, such as one in Python, decides for a round. The base station decides what is null.
/// </summary>
/// <param name="Served">[instant, subcarrier, user].</param>
/// <param name="Beamformers">W, [instant, subcarrier, waveguide, user], in √watt. Whoever has a beam is served.</param>
/// <param name="Rates">[instant, user], in bits for each resource element. Each is rounded down to the table's.</param>
internal sealed record PolicyDecision(bool[]? Served = null, Complex[]? Beamformers = null, double[]? Rates = null)
{
    /// <summary>The standard prints rates to four decimals, and one typed so must not fall a step.</summary>
    private const double PrintedPrecision = 1e-4;

    public static PolicyDecision None { get; } = new();

    /// <exception cref="InputException">It breaks the power limit, or contradicts itself or the cell.</exception>
    public PolicyDecision Check(CellConfig cell)
    {
        (int subcarriers, int users, _) = cell.Shape;
        for (int row = 0; Beamformers is not null && row < Beamformers.Length / cell.Shape.Entries; row++)
        {
            string Place() => $"beamformers, instant {row / subcarriers}, subcarrier {row % subcarriers}";
            ReadOnlySpan<Complex> beams = Beamformers.AsSpan(row * cell.Shape.Entries, cell.Shape.Entries);
            if (BeamformerBatch.Fault(beams, cell.Link.PowerWatts) is { } fault)
            {
                throw new InputException(fault, place: Place());
            }

            for (int k = 0; Served is not null && k < users; k++)
            {
                if (!Served[row * users + k] && Carrier.HasBeam(cell.Shape, beams, k))
                {
                    throw new InputException($"user {k} has a beam, but is not served", place: Place());
                }
            }
        }

        ScenarioRules.Require(
            Rates is null || cell.LinkAdaptation is not null,
            "rates",
            $"need the scenario's linkAdaptation; without it each user gets the rate of its true SINR"
        );
        if (Array.FindIndex(Rates ?? [], rate => rate is not (>= 0 and <= double.MaxValue)) is var block and >= 0)
        {
            throw new InputException(
                $"{Rates![block]} is not a finite rate of 0 or more",
                place: $"rates, instant {block / users}, user {block % users}"
            );
        }

        return this;
    }

    /// <summary>The same with no beam for any other user. A network's output is never exactly zero.</summary>
    public PolicyDecision WithBeamsOnlyFor(RowShape shape, Func<int, bool> isPresent) =>
        Beamformers is null
            ? this
            : this with
            {
                Beamformers = [.. Beamformers.Select((w, i) => isPresent(i % shape.Users) ? w : 0)],
            };

    public Schedule? ScheduleAt(InstantForecast instant, RowShape shape)
    {
        if (Served is null && Beamformers is null)
        {
            return null;
        }

        Schedule schedule = new(instant.Rows, shape.Users);
        for (int i = 0; i < instant.Rows * shape.Users; i++)
        {
            (int row, int k) = Math.DivRem(i, shape.Users);
            int ofRound = instant.FirstRow + row;

            // Someone who is absent has no channel to make a beam for, and would only take a share of the power.
            bool isServed = Beamformers is null
                ? Served![ofRound * shape.Users + k] && instant.IsPresent(k)
                : Carrier.HasBeam(shape, Beamformers.AsSpan(ofRound * shape.Entries), k);
            if (isServed)
            {
                schedule.Add(row, k);
            }
        }

        return schedule;
    }

    /// <summary>At unit power.</summary>
    public Complex[]? BeamsAt(InstantForecast instant, CellConfig cell)
    {
        Complex[]? beams = Beamformers
            ?.AsSpan(instant.FirstRow * cell.Shape.Entries, instant.Channels.Length)
            .ToArray();
        double amplitude = Math.Sqrt(cell.Link.PowerWatts);
        foreach (ref Complex beam in beams.AsSpan())
        {
            beam /= amplitude;
        }

        return beams;
    }

    public double? RateAt(InstantForecast instant, RowShape shape, int user) =>
        Rates?[instant.FirstRow / shape.Subcarriers * shape.Users + user] + PrintedPrecision;
}
