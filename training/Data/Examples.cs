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

/// <summary>
/// Numbered batches of training or validation channels. A batch depends only on the seed and its number, so a run can
/// resume anywhere.
/// </summary>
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
    /// <summary>The amplitude of 100 dB of SNR, which no drop is scaled beyond.</summary>
    private const double LargestAmplitude = 1e5;
    private readonly Curriculum _curriculum = settings.Kind.Curriculum;
    private readonly DropSource? _drops = scenario is null ? null : new(scenario, settings.Seed, purpose);

    public Example Draw(long number)
    {
        Rng rng = new(Rng.Key(settings.Seed, purpose, RandomStream.TrainingExamples), number);
        bool own = (scenario is not null || files.Count > 0) && !rng.Chance(settings.GeneralShare);
        ChannelBatch channels = own
            ? Own(number, ref rng)
            : GeneratedRooms.Draw(settings.Batch, _curriculum.AnySize(ref rng), purpose, ref rng);
        Scenario? room = own ? scenario : null;
        for (int drop = 0; drop < channels.Drops; drop++)
        {
            ScaleToAnySnr(channels.Data.AsSpan(drop * channels.Width, channels.Width), channels.Users, room, ref rng);
        }

        double error = settings.CsiAware ? AnyCsiError(room, ref rng) : 0;
        channels.Origin = new(rng.Bits(), 0);
        return new(channels, ChannelModel.Estimate(channels, error), error);
    }

    /// <summary>Half of a room's own drops stay within 10 dB of its power.</summary>
    private static void ScaleToAnySnr(Span<double> h, int users, Scenario? room, ref Rng rng)
    {
        // The mean SNR of a user who had all the power: mostly what rooms have, sometimes far beyond.
        double snrDb = rng.Chance(0.6) ? rng.Uniform(10, 45) : rng.Uniform(-15, 90);
        double power = Simd.Tiny;
        foreach (double part in h)
        {
            power += part * part / users;
        }

        double gain =
            room is not null && rng.Chance(0.5)
                ? room.Link.Gain * Math.Pow(10, rng.Uniform(-10, 10) / 20)
                : Math.Pow(10, snrDb / 20) / Math.Sqrt(power);
        gain = Math.Min(gain, LargestAmplitude / Math.Sqrt(power));
        foreach (ref double part in h)
        {
            part *= gain;
        }
    }

    /// <summary>Half the time a room's own.</summary>
    private double AnyCsiError(Scenario? room, ref Rng rng) =>
        room?.CsiError > 0 && rng.Chance(0.5) ? room.CsiError : _curriculum.AnyCsiError(ref rng);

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

    private ChannelBatch Own(long number, ref Rng rng)
    {
        ChannelBatch channels =
            files.Count > 0 ? Resample(files[rng.Below(files.Count)], ref rng) : InScenario(scenario!, number, ref rng);
        return WithEveryonePresent(channels, ref rng);
    }

    private ChannelBatch InScenario(Scenario room, long number, ref Rng rng)
    {
        ChannelModel model = ChannelModel.Sampling(room, threads: 1);
        LayoutSampler layouts = new(room);
        ChannelBatch channels = new(settings.Batch, room.Users.Count, room.Waveguides.Count);
        for (int first = 0; first < channels.Drops; first += GeneratedRooms.RunDrops)
        {
            UserBatch users = _drops!.Draw(
                Math.Min(GeneratedRooms.RunDrops, channels.Drops - first),
                number * settings.Batch + first
            );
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
