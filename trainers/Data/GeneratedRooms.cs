using System.Numerics;

namespace PassML.Trainers;

/// <summary>
/// Channels of any size, in rooms of any shape, with some Rayleigh fading and some conventional arrays. The model card
/// has the ranges.
/// </summary>
internal static class GeneratedRooms
{
    /// <summary>Drops that share a room and a layout.</summary>
    public const int RunDrops = 20;

    private const double RayleighShare = 0.12;
    private const double ArrayShare = 0.04;
    private const double UniformShare = 0.7;

    public static ChannelBatch Draw(int drops, (int Users, int Waveguides) size, DropPurpose purpose, ref Rng rng)
    {
        (int users, int waveguides) = size;
        ChannelBatch channels = new(drops, users, waveguides);
        for (int first = 0; first < drops; first += RunDrops)
        {
            int count = Math.Min(RunDrops, drops - first);
            Span<Complex> target = channels.Values.Slice(first * users * waveguides, count * users * waveguides);
            if (rng.Chance(RayleighShare))
            {
                FillRayleigh(target, ref rng);
                continue;
            }

            Scenario scenario = AnyScenario(users, waveguides, ref rng);
            (scenario, Layout layout) = rng.Chance(ArrayShare)
                ? scenario.ConventionalArray()
                : (scenario, new LayoutSampler(scenario).Draw(LayoutKind.Mixed, ref rng));
            UserBatch people = new DropSource(scenario, (long)rng.Bits(), purpose).Draw(count);
            new ChannelModel(scenario, threads: 1).Compute(layout, people).Values.CopyTo(target);
        }

        return channels;
    }

    private static void FillRayleigh(Span<Complex> entries, ref Rng rng)
    {
        foreach (ref Complex entry in entries)
        {
            (double re, double im) = rng.NormalPair();
            entry = new(re, im);
        }
    }

    private static Scenario AnyScenario(int users, int waveguides, ref Rng rng)
    {
        Area area = new(Length: rng.LogUniform(6, 50), Width: rng.LogUniform(4, 25));
        Position[] centres = new Position[1 + rng.Below(users + 1)];
        for (int i = 0; i < centres.Length; i++)
        {
            centres[i] = new(rng.Uniform(0, area.Length), rng.Uniform(0, area.Width));
        }

        return new()
        {
            Area = area,
            FrequencyGHz = rng.LogUniform(6, 100),
            Waveguides = new()
            {
                Count = waveguides,
                Antennas = 1 << rng.Below(5),
                Height = rng.LogUniform(2, 6),
                EffectiveIndex = rng.Uniform(1.2, 1.8),
            },
            Users = new()
            {
                Count = users,
                Distribution = rng.Chance(UniformShare)
                    ? new UniformUsers()
                    : new HotspotUsers(centres, Spread: rng.LogUniform(0.1, 2)),
            },
        };
    }
}
