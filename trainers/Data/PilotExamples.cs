using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Learned;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Trainers;

/// <summary>
/// Numbered batches of moments for the predictor: the target's own, or those of generated rooms in the range that
/// <see cref="PredictorModel"/> states. Users there walk straight, and antennas stand, follow or travel.
/// </summary>
internal sealed class PilotExamples(TrainingSettings settings, TrainingTarget target, DropPurpose purpose)
{
    private const int MomentsPerRoom = 3;

    /// <summary>
    /// Few enough that the slabs' tables stay in their cache. What a predictor sees depends on the period over λ alone.
    /// </summary>
    private static readonly double[] CarriersGHz = [6, 15, 26, 39, 60, 100];
    private static readonly double[] Thicknesses = [0.015, 0.12];

    private static readonly int[] BandSizes = [3, 6, 8, 8];

    /// <summary>Moments in each draw.</summary>
    public int Moments { get; init; } = settings.PartSize;

    /// <summary>
    /// One part of a batch, whose moments have the same N, rounds and subcarriers, and for a link the same K.
    /// </summary>
    public PilotExample[] Draw(long number, int part = 0)
    {
        Rng rng = new(Rng.Key(settings.Seed, purpose, RandomStream.PilotExamples), number);
        bool isOwn = target.Moments is not null && !rng.Chance(settings.GeneralShare);
        int waveguides = rng.Chance(0.85) ? 2 + rng.Below(4) : 1 + rng.Below((int)PredictorModel.Waveguides.High);
        rng = part == 0 ? rng : new(rng.Bits(), part);
        int rounds = rng.Chance(0.9)
            ? PilotHistory.MostRounds
            : PredictorInputs.FewestRounds + rng.Below(PilotHistory.MostRounds - PredictorInputs.FewestRounds);
        bool isLink = settings.Kind == NetworkKind.Link;
        int subcarriers =
            settings.Wideband || (isLink && rng.Chance(0.85)) ? BandSizes[rng.Below(BandSizes.Length)] : 1;
        int? crowd = isLink ? 1 + rng.Below(waveguides) + rng.Below(2 * waveguides) : null;

        PilotExample[] examples = new PilotExample[Moments];
        PilotSounder? sounder = null;
        for (int i = 0; i < examples.Length; i++)
        {
            if (isOwn)
            {
                examples[i] = target.Moments!.Training[rng.Below(target.Moments.Training.Length)];
                continue;
            }

            Scenario scenario =
                i % MomentsPerRoom == 0
                    ? OnLink(AnyScenario(waveguides, ref rng), subcarriers, crowd, ref rng)
                    : examples[i - 1].Cell.Room!;
            sounder = i % MomentsPerRoom == 0 ? new(scenario) { Rounds = rounds } : sounder!;
            Trajectory trajectory = AnyTrajectory(scenario, ref rng);
            examples[i] = sounder.Sound(trajectory, trajectory.Users.Drops - 1, new(rng.Bits(), 0)).Moment(0);
        }

        return examples;
    }

    /// <summary>The room on a band and, with a crowd, under link adaptation.</summary>
    private static Scenario OnLink(Scenario room, int subcarriers, int? crowd, ref Rng rng)
    {
        // Some materials are known only up to the carrier, so the band lies below it.
        const double WidestMHz = 400;
        if (subcarriers > 1)
        {
            Band band = new(rng.LogUniform(20, WidestMHz)) { Subcarriers = subcarriers };
            room = room with { Band = band, FrequencyGHz = room.FrequencyGHz - WidestMHz / 2000 };
        }

        return crowd is not { } count ? room : WithBlocks(room) with { Users = room.Users with { Count = count } };
    }

    /// <summary>The room as a link network sees it.</summary>
    public static Scenario WithBlocks(Scenario room) =>
        room with
        {
            Modem = Modem.Nr256Qam,
            LinkAdaptation = room.LinkAdaptation ?? new(),
        };

    private static Scenario AnyScenario(int waveguides, ref Rng rng)
    {
        double carrier = CarriersGHz[rng.Below(CarriersGHz.Length)];
        double wavelength = Scenario.LightSpeed / (carrier * 1e9);
        double period =
            wavelength
            * (
                rng.Chance(0.5)
                    ? rng.Uniform(0.1, 0.4)
                    : rng.LogUniform(PredictorModel.Doppler.Low, PredictorModel.Doppler.High)
            );
        double ceiling = rng.LogUniform(2.6, 7);
        Scenario scenario = new()
        {
            Area = new(rng.LogUniform(6, 45), waveguides * rng.LogUniform(1.2, 4) + 1),
            FrequencyGHz = carrier,
            Surfaces = rng.Chance(0.1)
                ? null
                : new(ceiling)
                {
                    Walls = AnyMaterial(carrier, ref rng),
                    Floor = AnyMaterial(carrier, ref rng),
                    Ceiling = AnyMaterial(carrier, ref rng),
                    Thickness = Thicknesses[rng.Below(Thicknesses.Length)],
                    Reflections = rng.Chance(0.8) ? 2 : 1,
                },
            Waveguides = new()
            {
                Count = waveguides,
                Antennas = rng.Chance(0.6) ? 4 + rng.Below(5) : 1 << rng.Below(5),
                Height = ceiling - rng.Uniform(0.05, 0.6),
                EffectiveIndex = rng.Uniform(1.2, 1.8),
                CosinePattern = rng.Chance(0.25) ? 2 : null,
            },
            Users = new()
            {
                Count = rng.Chance(0.8) ? Math.Min(waveguides, 4) : 1 + rng.Below(4),
                Height = rng.Uniform(0.5, 1.5),
            },
            Motion = new(
                Step: period * rng.LogUniform(15, 150),
                Period: period * 150,
                MotorSpeed: rng.LogUniform(0.5, 4)
            )
            {
                PositioningError = rng.LogUniform(0.02, 0.3),
                Sway = rng.Chance(0.2) ? 0 : rng.LogUniform(0.003, 0.025),
            },
        };

        // The sum of two draws favours the middle of the range.
        double snrDb = double.Lerp(
            PredictorModel.SnrDb.Low,
            PredictorModel.SnrDb.High,
            (rng.Uniform() + rng.Uniform()) / 2
        );
        double pilotDbm = scenario.PowerDbm + snrDb - PlacerModel.SnrDbOf(scenario);
        double delay = period * (rng.Chance(0.7) ? rng.Uniform(0, 0.25) : rng.Uniform(0, PredictorModel.Delay.High));
        return scenario with
        {
            PowerDbm = pilotDbm + (rng.Chance(0.6) ? 0 : rng.Uniform(0, 15)),
            Pilots = new(period, delay, pilotDbm),
        };
    }

    private static Material AnyMaterial(double carrierGHz, ref Rng rng)
    {
        Material material = rng.Chance(0.3)
            ? Material.Standard[0]
            : Material.Standard[rng.Below(Material.Standard.Count)];
        return material.HoldsAt(carrierGHz) ? material : Material.Standard[0];
    }

    private static Trajectory AnyTrajectory(Scenario scenario, ref Rng rng)
    {
        int steps = PilotSounder.StepsSpanned(scenario) + 2;
        UserBatch users = new(steps, scenario.Users.Count);
        for (int k = 0; k < users.Users; k++)
        {
            Position place = new(
                rng.Uniform(0.05, 0.95) * scenario.Area.Length,
                rng.Uniform(0.05, 0.95) * scenario.Area.Width
            );
            Position stride = default;
            for (int step = 0; step < steps; step++)
            {
                stride = step == 0 || rng.Chance(0.04) ? AnyStride(scenario.Motion!.Step, ref rng) : stride;
                users[step][k] = place = new(place.X + stride.X, place.Y + stride.Y);
            }
        }

        bool isFixed = rng.Chance(0.15);
        return new(
            users,
            isFixed
                ? Trajectory.LayoutsOf(new LayoutSampler(scenario).Draw(LayoutKind.Mixed, ref rng), steps)
                : Groups(scenario, users, ref rng)
        );
    }

    private static Position AnyStride(double seconds, ref Rng rng)
    {
        double metres = rng.Chance(0.2) ? 0 : seconds * rng.Uniform(0.4, 1.5);
        (double sin, double cos) = double.SinCosPi(2 * rng.Uniform());
        return new(metres * cos, metres * sin);
    }

    /// <summary>
    /// A group on each waveguide. They all stand still, aimed anywhere, or each is aimed near its user as it moves.
    /// </summary>
    private static LayoutBatch Groups(Scenario scenario, UserBatch users, ref Rng rng)
    {
        (Waveguides guides, Motion motion) = (scenario.Waveguides, scenario.Motion!);
        LayoutBatch layouts = new(users.Drops, guides.Count, guides.Antennas);
        // A band mostly serves a crowd, which is not followed.
        bool isFixed = rng.Chance(scenario.Subcarriers > 1 || scenario.LinkAdaptation is not null ? 0.7 : 0.2);
        int[] assignment = new Assignments(scenario, PositionEstimate.Of(scenario, users, 0, spread: 0)).Nearest();
        for (int n = 0; n < guides.Count; n++)
        {
            int k = assignment[n];
            double chirp = isFixed && scenario.Subcarriers > 1 ? 0.03 * rng.Normal() : 0; // which widens a beam
            double stand = users[0][k].X + (isFixed ? 4 : 1.5) * rng.Normal();
            double misaim = (isFixed ? 2 : 0.3) * rng.Normal();
            double travel = 0;
            for (int step = 0; step < users.Drops; step++)
            {
                if (!isFixed && (step == 0 || rng.Chance(0.25)))
                {
                    double keepingPace = users[Math.Max(1, step)][k].X - users[Math.Max(0, step - 1)][k].X;
                    double top = motion.MotorSpeed * motion.Step;
                    travel = Math.Clamp(
                        rng.Chance(0.7) ? keepingPace + 0.15 * top * rng.Normal() : 2 * top * rng.Normal(),
                        -top,
                        top
                    );
                    misaim += 0.05 * rng.Normal();
                }

                // Antennas are in phase at an angle θ when they are λ/(n_eff + cos θ) apart.
                stand += travel;
                PositionEstimate user = new(users[isFixed ? 0 : step][k], 0, scenario.Users.Height);
                double along = stand - user.Centre.X - misaim;
                double gap =
                    scenario.Wavelength
                    / Math.Min(2, guides.EffectiveIndex + along / Math.Sqrt(along * along + user.Across(scenario, n)));
                for (int l = 0; l < guides.Antennas; l++)
                {
                    double offset = l - (guides.Antennas - 1) / 2.0;
                    layouts[step][n * guides.Antennas + l] =
                        Math.Clamp(stand, 0.2, scenario.Area.Length - 0.2) + offset * (1 + chirp * offset) * gap;
                }
            }
        }

        return layouts;
    }
}
