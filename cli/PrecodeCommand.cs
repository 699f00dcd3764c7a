using System.CommandLine;

namespace PassML.Cli;

internal static class PrecodeCommand
{
    private static readonly Argument<string> Channels = new("CHANNELS")
    {
        Description = "A channels table. FILE:NAME picks a variable.",
    };
    private static readonly Option<double> Power = Options.Number<double>(
        "--power-dbm",
        "The total transmit power. It is required, but for min-power, where it is a limit.",
        null,
        Bounds.Dbm
    );
    private static readonly Option<double> Noise = Options.Number<double>(
        "--noise-dbm",
        "The noise power at each user.",
        null,
        Bounds.Dbm,
        required: true
    );
    private static readonly Option<double> Sinr = Options.Number<double>(
        "--sinr-db",
        "With min-power: the SINR that every user must reach.",
        null,
        Bounds.SinrDb
    );
    private static readonly Option<double> CsiError = Options.Number<double>(
        "--csi-error",
        "The channels are estimates with this normalised MSE. Rates are still those on the channels given.",
        0,
        Bounds.CsiError
    );
    private static readonly Option<string?> Method = Options.Choice(
        "--method",
        $"The precoder. {PrecoderOption.Default}",
        [.. Methods.All, Precoder.MinPower.Name]
    );
    private static readonly Option<string?> Weights = Options.Text(
        "--weights",
        "W,W,…",
        "Each user's weight in the sum rate."
    );
    private static readonly Option<int> Users = Options.Number<int>(
        "--users",
        "K. With --waveguides, it settles an array's axis order.",
        null,
        Bounds.Users
    );
    private static readonly Option<int> Waveguides = Options.Number<int>("--waveguides", "N.", null, Bounds.Waveguides);
    private static readonly Option<string?> Out = Options.Text(
        "--out",
        "FILE",
        "The beamformers table to write: .csv, .npy, .npz or .mat."
    );

    public static Verb Verb =>
        new(
            "precode",
            "Compute the beamformers of given channels.",
            Run,
            [
                Channels,
                Power,
                Noise,
                Method,
                Options.Model,
                Sinr,
                Weights,
                CsiError,
                Users,
                Waveguides,
                Options.Axes,
                Options.Columns,
                Options.Conjugate,
                Options.Varying,
                Out,
                Options.Seed,
                Options.Threads,
            ]
        );

    private static void Run(Call call)
    {
        call.Protect([call.Get(Out)], null, call.Get(Channels));
        call.Axes().RequireAllFor("channels");
        ChannelFile channels = new(call.Get(Channels))
        {
            Axes = call.Axes().For("channels"),
            Columns = call.Get(Options.Columns),
            Users = call.Stated(Users),
            Waveguides = call.Stated(Waveguides),
            Conjugate = call.Get(Options.Conjugate),
        };
        call.WarnOfNoEffect(true, "nothing here is random", Options.Seed);
        Link link = LinkOf(call);
        Precoder precoder = PrecoderOption.Load(
            call,
            call.Get(Method) is { } name ? [name] : null,
            link,
            call.LoadModel()
        )[0];
        bool ignoresErrors = precoder == Precoder.Mrt || precoder == Precoder.Zf;
        call.WarnOfNoEffect(ignoresErrors, $"{precoder} makes the same beams for an estimate", CsiError);
        PrecodingJob job = new(channels, precoder, link) { Path = call.Get(Out), Threads = call.Threads };
        call.Report(call.Stages.Run("precode", job.Run));
    }

    private static Link LinkOf(Call call)
    {
        bool minPower = call.Get(Method) == Precoder.MinPower.Name;
        bool maxMin = call.Get(Method) == Precoder.MaxMin.Name && !call.Has(Weights);
        call.Refuse(!minPower, $"is for {Method.Name} {Precoder.MinPower}", Sinr);
        Option needed = minPower ? Sinr : Power;
        if (!call.Has(needed))
        {
            throw new InputException("is required", place: needed.Name);
        }

        return new(call.Stated(Power) ?? call.Get(Noise), call.Get(Noise))
        {
            HasNoPowerLimit = !call.Has(Power),
            SinrTargetDb = call.Stated(Sinr),
            CsiError = call.Get(CsiError),
            Weights = call.Numbers(Weights),
            Objective =
                minPower ? Objective.MinPower
                : maxMin ? Objective.MaxMin
                : Objective.SumRate,
            Varying = call.Get(Options.Varying),
        };
    }
}
