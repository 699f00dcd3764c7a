using System.CommandLine;
using System.Globalization;

namespace PassML.Cli;

internal static class PrecodeCommand
{
    private static readonly Argument<string> Channels = new("CHANNELS") { Description = "A channels table. FILE:NAME picks a variable." };
    private static readonly Option<double> Power = Options.Number<double>("--power-dbm", "The total transmit power.", null, -300, 300, required: true);
    private static readonly Option<double> Noise = Options.Number<double>("--noise-dbm", "The noise power at each user.", null, -300, 300, required: true);
    private static readonly Option<double> CsiError = Options.Number<double>("--csi-error", "The channels are estimates with this normalised MSE. Rates are still those on the channels given.", 0, 0, 0.99);
    private static readonly Option<string?> Weights = Options.Text("--weights", "W,W,…", "Each user's weight in the sum rate.");
    private static readonly Option<string?> Out = Options.Text("--out", "FILE", "The beamformers table to write: .csv, .npy, .npz or .mat.");

    public static Verb Verb => new(
        "precode", "Compute the beamformers of given channels.", Run, Channels, Power, Noise, Inputs.Method, Options.Model, Weights, CsiError, Options.Axes, Out, Options.Seed, Options.Threads);

    private static void Run(Call call)
    {
        string? path = call.Get(Out);
        if (path is not null)
        {
            call.Protect([path], null, call.Get(Channels));
            TableWriter.Extension(path);
        }

        Link link = new(call.Get(Power), call.Get(Noise))
        {
            CsiError = call.Get(CsiError),
            Weights = call.Get(Weights)?.Split(',').Select(Weight).ToArray(),
            Objective = call.Get(Inputs.Method) == Precoder.MaxMin.Name && !call.Has(Weights) ? Objective.MaxMin : Objective.SumRate,
        };
        Precoder precoder = Inputs.Precoder(call, link);
        using TableReader reader = TableReader.Open(call.Get(Channels), TableKind.Channels, call.AxesFor(TableKind.Channels));
        (int users, int waveguides) = (reader.Shape[0], reader.Shape[1]);
        using PrecodingRun run = InputException.Blame(reader.File, () => new PrecodingRun(precoder, users, waveguides, link, call.Threads));
        ChannelBatch chunk = new((int)Math.Min(reader.Count, Batch.ChunkDrops(users, waveguides)), users, waveguides);
        IEnumerable<BeamformerBatch> beamformers = Batch.Stream(reader, chunk).Until(call.Cancel).Select(channels => InputException.Blame(reader.File, () => run.Add(channels, channels)));
        if (path is null)
        {
            foreach (BeamformerBatch _ in beamformers)
            {
                // Only the rates are wanted, and the run has taken them in.
            }
        }
        else
        {
            TableWriter.Write(path, new(TableKind.Beamformers, reader.Count, [waveguides, users], beamformers.Chunks()));
        }

        EvaluateCommand.Report(call, precoder, link, run.Result, path);
    }

    private static double Weight(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double weight) ? weight : throw new InputException($"{InputException.Quote(text)} is not a number", place: Weights.Name);
}
