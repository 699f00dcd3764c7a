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
        "The total transmit power.",
        null,
        Bounds.Dbm,
        required: true
    );
    private static readonly Option<double> Noise = Options.Number<double>(
        "--noise-dbm",
        "The noise power at each user.",
        null,
        Bounds.Dbm,
        required: true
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
        Methods.All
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
    private static readonly Option<bool> Conjugate = Options.Flag(
        "--conjugate",
        "The file holds h for which a user receives hᴴw, in place of h·w."
    );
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
                Weights,
                CsiError,
                Users,
                Waveguides,
                Options.Axes,
                Options.Columns,
                Conjugate,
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
            Conjugate = call.Get(Conjugate),
        };
        bool maxMin = call.Get(Method) == Precoder.MaxMin.Name && !call.Has(Weights);
        Link link = new(call.Get(Power), call.Get(Noise))
        {
            CsiError = call.Get(CsiError),
            Weights = call.Numbers(Weights),
            Objective = maxMin ? Objective.MaxMin : Objective.SumRate,
            Varying = call.Get(Options.Varying),
        };
        Precoder precoder = PrecoderOption.Load(call, call.Get(Method) is { } name ? [name] : null, link)[0];
        PrecodingJob job = new(channels, precoder, link) { Path = call.Get(Out), Threads = call.Threads };
        call.Report(call.Stages.Run("precode", job.Run));
    }
}
