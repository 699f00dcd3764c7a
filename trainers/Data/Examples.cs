namespace PassML.Trainers;

/// <summary>One step's channels, at unit power and noise.</summary>
/// <param name="Channels">The true channels.</param>
/// <param name="Known">What the precoder sees of them.</param>
/// <param name="CsiModel">How well.</param>
internal sealed record Example(ChannelBatch Channels, ChannelBatch Known, CsiModel CsiModel)
{
    /// <summary>Each drop's weights, if the run's own scenario or data has any.</summary>
    public double[][]? Weights { get; init; }

    public Link Link => new(30, 30) { CsiError = CsiModel.Error };
}

/// <summary>
/// Numbered batches of training or validation channels. A batch depends only on the seed and its number, so a run can
/// resume anywhere.
/// </summary>
/// <param name="settings">The run.</param>
/// <param name="target">The room or the data to favour, if any.</param>
/// <param name="purpose">Training or validation.</param>
internal sealed class Examples(TrainingSettings settings, TrainingTarget target, DropPurpose purpose)
{
    /// <summary>The amplitude of 100 dB of SNR, which no drop is scaled beyond.</summary>
    private const double LargestAmplitude = 1e5;
    private readonly Curriculum _curriculum = settings.Kind.Curriculum;
    private readonly DropSource? _drops = target.Scenario is null ? null : new(target.Scenario, settings.Seed, purpose);

    /// <summary>Drops in each draw.</summary>
    public int Drops { get; init; } = settings.PartSize;

    /// <summary>
    /// One part of a batch. In generated rooms all parts have one size, so that they take equally long.
    /// </summary>
    public Example Draw(long number, int part = 0)
    {
        Rng rng = new(Rng.Key(settings.Seed, purpose, RandomStream.TrainingExamples), number);
        bool isOwn = !target.IsGeneral && !rng.Chance(settings.GeneralShare);
        (int, int) size = _curriculum.AnySize(ref rng);
        rng = part == 0 ? rng : new(rng.Bits(), part);
        Example drawn = isOwn ? Own(number, part, ref rng) : Exact(GeneratedRooms.Draw(Drops, size, purpose, ref rng));
        ChannelBatch channels = drawn.Channels;
        for (int drop = 0; drop < channels.Rows; drop++)
        {
            ScaleToAnySnr(channels.Data.AsSpan(drop * channels.Width, channels.Width), channels.Users, isOwn, ref rng);
        }

        // Half the time, the error is a room's own.
        CsiModel csi =
            !settings.CsiAware ? default
            : !drawn.CsiModel.IsExact && rng.Chance(0.5) ? drawn.CsiModel
            : new(_curriculum.AnyCsiError(ref rng));
        channels.Origin = new(rng.Bits(), 0);
        return drawn with { Known = csi.Estimate(channels), CsiModel = csi };
    }

    private static Example Exact(ChannelBatch channels) => new(channels, channels, default);

    /// <summary>Half of a room's own drops stay within 10 dB of its power.</summary>
    private static void ScaleToAnySnr(Span<double> h, int users, bool isOwn, ref Rng rng)
    {
        // The mean SNR of a user who had all the power: mostly what rooms have, sometimes far beyond.
        double snrDb = rng.Chance(0.6) ? rng.Uniform(10, 45) : rng.Uniform(-15, 90);
        double power = Simd.Tiny;
        foreach (double part in h)
        {
            power += part * part / users;
        }

        double gain =
            isOwn && rng.Chance(0.5)
                ? Math.Pow(10, rng.Uniform(-10, 10) / 20)
                : Math.Pow(10, snrDb / 20) / Math.Sqrt(power);
        gain = Math.Min(gain, LargestAmplitude / Math.Sqrt(power));
        foreach (ref double part in h)
        {
            part *= gain;
        }
    }

    /// <summary>
    /// A step takes one number of users. Where people come and go, it is that of one drop, and each drop that has at
    /// least as many gives that many of its users.
    /// </summary>
    private static ChannelBatch WithEveryonePresent(ChannelBatch channels, ref Rng rng)
    {
        int[] Present(int drop) =>
            [.. Enumerable.Range(0, channels.Users).Where(k => Presence.HasChannel(channels.Row(drop, k)))];
        (int Drop, int[] Users)[] occupied =
        [
            .. Enumerable
                .Range(0, channels.Rows)
                .Select(drop => (Drop: drop, Users: Present(drop)))
                .Where(drop => drop.Users.Length > 0),
        ];
        if (occupied.Length == 0 || occupied.Sum(drop => drop.Users.Length) == channels.Rows * channels.Users)
        {
            return channels;
        }

        int count = occupied[rng.Below(occupied.Length)].Users.Length;
        (int Drop, int[] Users)[] fullEnough = Array.FindAll(occupied, drop => drop.Users.Length >= count);
        ChannelBatch even = new(channels.Rows, count, channels.Waveguides);
        for (int i = 0; i < even.Rows; i++)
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

    private Example Own(long number, int part, ref Rng rng)
    {
        if (target.Data.Count > 0)
        {
            return target.Data[rng.Below(target.Data.Count)].Draw(number * settings.Batch, Drops, ref rng);
        }

        Link link = target.Scenario!.Link;
        ChannelBatch channels = InScenario(target.Scenario, number * settings.Parts + part, ref rng);
        double gain = link.Gain;
        foreach (ref double value in channels.Memory.Span)
        {
            value *= gain;
        }

        // With weights nobody is absent, and a channel of zeros is only blocked.
        Example example = link.Weights is null
            ? Exact(WithEveryonePresent(channels, ref rng))
            : Exact(channels) with
            {
                Weights = [.. Enumerable.Repeat(link.Weights.ToArray(), Drops)],
            };
        return example with { CsiModel = link.CsiModel };
    }

    private ChannelBatch InScenario(Scenario scenario, long number, ref Rng rng)
    {
        ChannelModel model = ChannelModel.Sampling(scenario, threads: 1);
        LayoutSampler layouts = new(scenario);
        ChannelBatch channels = new(Drops, scenario.Users.Count, scenario.Waveguides.Count);
        for (int first = 0; first < channels.Rows; first += GeneratedRooms.RunDrops)
        {
            UserBatch users = _drops!.Draw(
                Math.Min(GeneratedRooms.RunDrops, channels.Rows - first),
                number * Drops + first
            );
            model
                .Compute(layouts.Draw(LayoutKind.Mixed, ref rng), users)
                .Data.CopyTo(channels.Data, first * channels.Width);
        }

        return channels;
    }
}
