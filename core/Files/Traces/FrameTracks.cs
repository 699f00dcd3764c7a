namespace PassML.Core;

/// <summary>People's tracks in a table of frames that have no times.</summary>
/// <param name="Frames">Each drop's frame. Those in which nobody was seen may be skipped.</param>
/// <param name="Tracks">Each person's fixes, with drops for stamps.</param>
internal sealed record FrameTracks(long[] Frames, Fix[][] Tracks)
{
    /// <summary>Null if the table has times, or if nobody can be missing from it.</summary>
    public static FrameTracks? Of(TableReader reader)
    {
        TableReader table = (reader as VaryingUsersReader)?.Table ?? reader;
        long[]? labels = (table as CsvTableReader)?.Frames();
        bool skipsFrames = labels is not null && labels[^1] >= labels.Length;
        if (reader.Clock is not null || !(reader is VaryingUsersReader || skipsFrames))
        {
            return null;
        }

        List<Fix>[] tracks = [.. Enumerable.Range(0, table.Shape[0]).Select(_ => new List<Fix>())];
        foreach (PositionSample sample in ((IPositionSamples)table).InDropOrder())
        {
            tracks[sample.Person].Add(new((int)sample.Drop, sample.X, sample.Y, sample.Z));
        }

        long[] frames = labels ?? [.. Enumerable.Range(0, (int)table.Count).Select(drop => (long)drop)];
        return new(frames, [.. tracks.Select(track => track.ToArray())]);
    }

    /// <summary>The tracks in time. A few skipped frames keep their time, and a longer pause is closed up.</summary>
    /// <param name="step">The seconds from one frame to the next.</param>
    public TimedTrace At(double step)
    {
        int[] stampOfDrop = new int[Frames.Length];
        for (int drop = 1; drop < Frames.Length; drop++)
        {
            long frames = Frames[drop] - Frames[drop - 1];
            bool isShort = frames * step <= TimedTrace.LongGapSeconds;
            stampOfDrop[drop] = stampOfDrop[drop - 1] + (isShort ? (int)frames : 1);
        }

        double[] seconds = [.. Enumerable.Range(0, stampOfDrop[^1] + 1).Select(stamp => stamp * step)];
        Fix[] Restamped(Fix[] track) => Array.ConvertAll(track, fix => fix with { Stamp = stampOfDrop[fix.Stamp] });
        return new(seconds, Array.ConvertAll(Tracks, Restamped), hasOwnClocks: false);
    }
}
