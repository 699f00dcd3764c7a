using System.Numerics;

namespace PassML.Training;

/// <summary>One step's channels, at unit power and noise.</summary>
/// <param name="Channels">The true channels.</param>
/// <param name="Known">What the precoder sees of them.</param>
/// <param name="CsiError">The normalised MSE of that.</param>
internal sealed record Example(ChannelBatch Channels, ChannelBatch Known, double CsiError)
{
    public Link Link => new(30, 30) { CsiError = CsiError };

    public double MeanSumRate(Precoder precoder) =>
        Metrics.SumRates(Channels, precoder.Solve(Known, Link, threads: 1), Link.NoiseDbm).Average();
}

/// <summary>Numbered batches of training or validation channels. A batch depends only on the seed and its number, so a run can resume anywhere.</summary>
/// <param name="settings">The run.</param>
/// <param name="scenario">The room to favour, if any.</param>
/// <param name="files">Channels from dataset files, if any.</param>
/// <param name="purpose">Training or validation.</param>
internal sealed class Examples(
    TrainingSettings settings,
    Scenario? scenario,
    IReadOnlyList<ChannelBatch> files,
    DropPurpose purpose
)
{
    /// <summary>Drops that share a room and a layout.</summary>
    private const int Run = 20;
    private readonly DropSource? _drops = scenario is null ? null : new(scenario, settings.Seed, purpose);

    public Example Draw(long number)
    {
        Rng rng = new(Rng.Key(settings.Seed, purpose, RandomStream.TrainingExamples), number);
        bool own = (scenario is not null || files.Count > 0) && !rng.Chance(settings.GeneralShare);
        ChannelBatch channels =
            !own ? General(ref rng)
            : files.Count > 0 ? Resample(files[rng.Below(files.Count)], ref rng)
            : InScenario(scenario!, number, ref rng);
        channels = own ? WithEveryonePresent(channels, ref rng) : channels;
        double? usual = own ? scenario?.Link.Gain : null;
        for (int drop = 0; drop < channels.Drops; drop++)
        {
            // The mean SNR of a user who had all the power: mostly what rooms have, sometimes far beyond.
            Span<double> h = channels.Data.AsSpan(drop * channels.Width, channels.Width);
            double snrDb = rng.Chance(0.6) ? rng.Uniform(10, 45) : rng.Uniform(-15, 90);
            double power = Simd.Tiny;
            foreach (double part in h)
            {
                power += part * part / channels.Users;
            }

            double gain =
                usual is { } near && rng.Chance(0.5)
                    ? near * Math.Pow(10, rng.Uniform(-10, 10) / 20)
                    : Math.Pow(10, snrDb / 20) / Math.Sqrt(power);
            gain = Math.Min(gain, 1e5 / Math.Sqrt(power));
            foreach (ref double part in h)
            {
                part *= gain;
            }
        }

        double error =
            !settings.CsiAware ? 0
            : own && scenario?.CsiError > 0 && rng.Chance(0.5) ? scenario.CsiError
            : rng.Chance(0.03) ? 0
            : rng.LogUniform(rng.Chance(0.5) ? 2e-4 : 0.01, 0.5);
        channels.Origin = new(rng.Bits(), 0);
        return new(channels, ChannelModel.Estimate(channels, error), error);
    }

    /// <summary>
    /// A step takes one number of users. Where people come and go, it is that of one drop, and each drop that has at
    /// least as many gives that many of its users.
    /// </summary>
    private static ChannelBatch WithEveryonePresent(ChannelBatch channels, ref Rng rng)
    {
        int[] Present(int drop) =>
            [.. Enumerable.Range(0, channels.Users).Where(k => Attendance.IsPresent(channels.Row(drop, k)))];
        (int Drop, int[] Users)[] occupied =
        [
            .. Enumerable
                .Range(0, channels.Drops)
                .Select(drop => (Drop: drop, Users: Present(drop)))
                .Where(drop => drop.Users.Length > 0),
        ];
        if (occupied.Length == 0 || occupied.Sum(drop => drop.Users.Length) == channels.Drops * channels.Users)
        {
            return channels;
        }

        int count = occupied[rng.Below(occupied.Length)].Users.Length;
        (int Drop, int[] Users)[] fullEnough = Array.FindAll(occupied, drop => drop.Users.Length >= count);
        ChannelBatch even = new(channels.Drops, count, channels.Waveguides);
        for (int i = 0; i < even.Drops; i++)
        {
            (int drop, int[] users) = fullEnough[i % fullEnough.Length];
            rng.Shuffle(users.AsSpan());
            for (int k = 0; k < count; k++)
            {
                channels.Row(drop, users[k]).CopyTo(even.Row(i, k));
            }
        }

        return even;
    }

    private static Scenario AnyRoom(int users, int waveguides, ref Rng rng)
    {
        Area area = new(rng.LogUniform(6, 50), rng.LogUniform(4, 25));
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
                Distribution = rng.Chance(0.7) ? new UniformUsers() : new HotspotUsers(centres, rng.LogUniform(0.1, 2)),
            },
        };
    }

    /// <summary>Any size, in rooms of any shape, with some Rayleigh fading and some conventional arrays.</summary>
    private ChannelBatch General(ref Rng rng)
    {
        int waveguides =
            rng.Chance(0.04) ? 9 + rng.Below(4)
            : rng.Chance(0.5) ? 1 + rng.Below(8)
            : 4 + rng.Below(5);
        int users = rng.Uniform() switch
        {
            < 0.55 => waveguides,
            < 0.75 => 1 + rng.Below(waveguides),
            _ => waveguides + 1 + rng.Below(Math.Min(4, waveguides + 1)),
        };
        ChannelBatch channels = new(settings.Batch, users, waveguides);
        for (int first = 0; first < channels.Drops; first += Run)
        {
            int drops = Math.Min(Run, channels.Drops - first);
            Span<Complex> target = channels.Values.Slice(first * users * waveguides, drops * users * waveguides);
            if (rng.Chance(0.12))
            {
                foreach (ref Complex entry in target)
                {
                    (double re, double im) = rng.NormalPair();
                    entry = new(re, im);
                }

                continue;
            }

            Scenario room = AnyRoom(users, waveguides, ref rng);
            (room, Layout layout) = rng.Chance(0.04)
                ? room.ConventionalArray()
                : (room, new LayoutSampler(room).Draw(LayoutKind.Mixed, ref rng));
            new ChannelModel(room, threads: 1)
                .Compute(layout, new DropSource(room, (long)rng.Bits(), purpose).Draw(drops))
                .Values.CopyTo(target);
        }

        return channels;
    }

    private ChannelBatch InScenario(Scenario room, long number, ref Rng rng)
    {
        ChannelModel model = new(room, threads: 1);
        LayoutSampler layouts = new(room);
        ChannelBatch channels = new(settings.Batch, room.Users.Count, room.Waveguides.Count);
        for (int first = 0; first < channels.Drops; first += Run)
        {
            UserBatch users = _drops!.Draw(Math.Min(Run, channels.Drops - first), number * settings.Batch + first);
            model
                .Compute(layouts.Draw(LayoutKind.Mixed, ref rng), users)
                .Data.CopyTo(channels.Data, first * channels.Width);
        }

        return channels;
    }

    private ChannelBatch Resample(ChannelBatch stored, ref Rng rng)
    {
        ChannelBatch channels = new(settings.Batch, stored.Users, stored.Waveguides);
        for (int drop = 0; drop < channels.Drops; drop++)
        {
            stored[rng.Below(stored.Drops)].CopyTo(channels[drop]);
        }

        return channels;
    }
}
