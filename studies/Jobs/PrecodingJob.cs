namespace PassML.Studies;

/// <summary>Computes the beamformers of a channels table and their rates, in bounded memory.</summary>
/// <param name="Channels">The table.</param>
/// <param name="Precoder">The precoder.</param>
/// <param name="Link">Power, noise and objective.</param>
public sealed record PrecodingJob(ChannelFile Channels, Precoder Precoder, Link Link)
{
    /// <summary>The beamformers table to write, if any.</summary>
    public string? Path { get; init; }

    /// <summary>0 for every core.</summary>
    public int Threads { get; init; }

    /// <summary>Does the job.</summary>
    public Summary Run(Watch watch)
    {
        Precoder.RequireBeamformers();
        if (Path is not null)
        {
            TableWriter.Extension(Path);
        }

        using TableReader reader = Channels.Open();
        (int users, int waveguides) = (reader.Shape[^2], reader.Shape[^1]);

        using RatePipeline pipeline = new(users, waveguides, Link with { Subcarriers = reader.Extra }, Threads);

        MethodRun run = InputException.Blame(reader.File, () => pipeline.Add(Precoder));
        IEnumerable<BeamformerBatch> beamformers = Solve(reader, pipeline, run, watch);
        if (Path is null)
        {
            _ = beamformers.Count(); // only the rates are wanted, and the pipeline takes them in
        }
        else
        {
            TableWriter.Write(
                Path,
                Table.OverBand(
                    TableKind.Beamformers,
                    reader.Count,
                    reader.Extra,
                    [waveguides, users],
                    beamformers.Chunks()
                )
            );
        }

        Evaluation result = run.Result;
        if (result.UnservedShare == 1 && result.InfeasibleShare is null)
        {
            Notices.Raise(
                $"{reader.File}: nobody is served at {Link.PowerDbm} dBm of power and {Link.NoiseDbm} dBm of noise; "
                    + $"noise is usually far below 0 dBm, such as -90"
            );
        }

        List<string> lines =
        [
            .. RateSummary.Lines(Precoder.Name, Link, result),
            $"Read {reader.File} as {reader.Reading}.",
        ];
        lines.AddRange(Path is null ? [] : [$"Wrote {Path}."]);
        return new(
            Json.Object([
                .. RateSummary.Figures(Precoder.Name, result),
                .. RateSummary.Sizes(users, waveguides, result),
                ("file", Path),
            ]),
            string.Join(Environment.NewLine, lines)
        );
    }

    private IEnumerable<BeamformerBatch> Solve(TableReader reader, RatePipeline pipeline, MethodRun run, Watch watch)
    {
        Action<int> solved = watch.Counter(reader.Count * reader.Extra);
        BeamformerBatch Serve(ChannelBatch channels)
        {
            channels.Presence = null; // that of the chunk before
            channels.Presence = Link.PresenceIn(channels);
            // The channels are all that is known here, so they are not estimated again.
            pipeline.Serve(Observation.Exact(channels), solved);
            return run.Beamformers!;
        }

        foreach (ChannelBatch channels in Channels.Chunks(reader))
        {
            yield return InputException.Blame(reader.File, () => Serve(channels));
        }

        if (run.Result.Drops == 0)
        {
            throw new InputException("every channel is zero, so nobody is present in any drop", reader.File);
        }
    }
}
