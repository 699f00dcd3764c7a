using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Trainers;

/// <summary>
/// Numbered batches of queries for the placer, in rooms of every kind that <see cref="PlacerModel"/> states.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="favoured">A room to use for part of the batches, if any.</param>
/// <param name="purpose">Training or validation.</param>
internal sealed class PlacerExamples(TrainingSettings settings, Scenario? favoured, DropPurpose purpose)
{
    /// <summary>Queries in a row that share a room, and so its kernels.</summary>
    private const int QueriesPerRoom = 4;

    private readonly ulong _key = Rng.Key(settings.Seed, purpose, RandomStream.PlacerExamples);
    private readonly DropSource? _drops = favoured is null ? null : new(favoured, settings.Seed, purpose);

    /// <summary>Queries in each draw.</summary>
    public int Queries { get; init; } = settings.PartSize;

    /// <summary>One part of a batch. All parts have the same K, N and L, so that they take equally long.</summary>
    public PlacerQuery[] Draw(long number, int part = 0)
    {
        Rng rng = new(_key, number);
        bool isGeneral = favoured is null || rng.Chance(settings.GeneralShare);

        // Small sizes are the commoner, and the cheaper to learn from.
        int waveguides = rng.Chance(0.6) ? 2 + rng.Below(4) : 1 + rng.Below((int)PlacerModel.Waveguides.High);
        int users = rng.Chance(0.6) ? waveguides : 1 + rng.Below(2 * waveguides + 2);
        int antennas = rng.Chance(0.5) ? 4 << rng.Below(3) : (int)rng.LogUniform(1, PlacerModel.Antennas.High + 1);
        rng = part == 0 ? rng : new(rng.Bits(), part);
        return isGeneral
            ? General(users, waveguides, antennas, ref rng)
            : In(favoured!, number * settings.Parts + part, ref rng);
    }

    private static Scenario AnyScenario(int users, int waveguides, int antennas, ref Rng rng)
    {
        double height = rng.LogUniform(1.5, 7);
        double frequency = rng.LogUniform(PlacerModel.FrequencyGHz.Low, PlacerModel.FrequencyGHz.High);
        double wavelength = Scenario.LightSpeed / (frequency * 1e9);
        double spacing = rng.Chance(0.8) ? 0.5 : rng.LogUniform(PlacerModel.Spacing.Low, PlacerModel.Spacing.High);
        Bound index = rng.Chance(0.6) ? new(1.35, 1.5) : PlacerModel.Index; // most waveguides are of PTFE or the like
        Scenario scenario = new()
        {
            Area = new(height * rng.LogUniform(2, 20), height * waveguides * rng.LogUniform(0.3, 2.5)),
            FrequencyGHz = frequency,
            Waveguides = new()
            {
                Count = waveguides,
                Antennas = antennas,
                Height = height,
                EffectiveIndex = rng.Uniform(index.Low, index.High),
                MinSpacing = spacing * wavelength,
                LossDbPerMetre = rng.Chance(0.8) ? 0 : rng.LogUniform(0.01, PlacerModel.LossDbPerMetre.High),
            },
            Users = new() { Count = users },
        };

        // The sum of two draws favours the middle of the range.
        double snrDb =
            PlacerModel.SnrDb.Low
            + (PlacerModel.SnrDb.High - PlacerModel.SnrDb.Low) * (rng.Uniform() + rng.Uniform()) / 2;
        return scenario with { PowerDbm = scenario.PowerDbm + snrDb - PlacerModel.SnrDbOf(scenario) };
    }

    /// <summary>Spreads, an assignment and perhaps a limit on travel, for users at these places.</summary>
    private static PlacerQuery Query(Scenario scenario, PositionEstimate[] places, ref Rng rng)
    {
        double clearance = scenario.Waveguides.Height - scenario.Users.Height;
        double widest = PlacerModel.Spread.High;
        double spread = clearance * (rng.Chance(0.8) ? rng.LogUniform(0.03, 0.6) : rng.LogUniform(0.002, widest));
        double variety = rng.Chance(0.7) ? 1 : 2;
        PositionEstimate[] users = new PositionEstimate[places.Length];
        for (int k = 0; k < users.Length; k++)
        {
            users[k] = places[k] with { Spread = spread * rng.LogUniform(1 / variety, variety) };
        }

        List<int[]> assignments = new Assignments(scenario, users).Candidates(1 + rng.Below(6));
        int[] assignment = assignments[^1];
        if (rng.Chance(0.65))
        {
            return new(scenario, users, assignment);
        }

        // Motors keep each group within reach of where it is, which may be far from its user.
        double travel = rng.Chance(0.4) ? 0 : clearance * rng.LogUniform(0.02, 1.5);
        double lag = clearance * rng.LogUniform(0.3, 2.5);
        Interval[] reach = new Interval[assignment.Length];
        for (int n = 0; n < reach.Length; n++)
        {
            double place = Math.Clamp(users[assignment[n]].Centre.X + lag * rng.Normal(), 0, scenario.Area.Length);
            reach[n] = new(place - travel, place + travel);
        }

        return new(
            scenario,
            users,
            rng.Chance(0.5) ? assignment : new Assignments(scenario, users, reach).Nearest(),
            reach
        );
    }

    private PlacerQuery[] General(int users, int waveguides, int antennas, ref Rng rng)
    {
        PlacerQuery[] queries = new PlacerQuery[Queries];
        for (int b = 0; b < queries.Length; b++)
        {
            Scenario scenario =
                b % QueriesPerRoom == 0 ? AnyScenario(users, waveguides, antennas, ref rng) : queries[b - 1].Scenario;
            Position[] places = new Position[users];
            scenario.Users.Distribution.Draw(new(scenario), ref rng, places);
            queries[b] = Query(scenario, [.. places.Select(place => new PositionEstimate(place, 0, 0))], ref rng);
        }

        return queries;
    }

    /// <summary>Where people come and go, a batch has the drops with as many users as its first.</summary>
    private PlacerQuery[] In(Scenario scenario, long number, ref Rng rng)
    {
        UserBatch drops = _drops!.Draw(Queries, number * Queries);
        PositionEstimate[][] places =
        [
            .. Enumerable.Range(0, drops.Drops).Select(drop => PositionEstimate.Of(scenario, drops, drop, 0)),
        ];
        int users = places.First(drop => drop.Length > 0).Length;
        Scenario present = scenario.WithPresent(users);
        List<PlacerQuery> queries = [];
        foreach (PositionEstimate[] drop in places.Where(drop => drop.Length == users))
        {
            queries.Add(Query(present, drop, ref rng));
        }

        return [.. queries];
    }
}
