namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>Which axis of a recording's array is time, where its owner has not said.</summary>
internal static class RecordingAxes
{
    /// <summary>What an array's axes are taken to be, by their number.</summary>
    private static readonly string[][] Usual =
    [
        ["time"],
        ["time", "antenna"],
        ["time", "user", "antenna"],
        ["time", "subcarrier", "user", "antenna"],
    ];

    /// <summary>Without a last axis of real and imaginary parts.</summary>
    public static long[] LengthsOf(ArrayVariable array) =>
        array is { IsComplex: false, Shape: [_, _, .., 2] } ? array.Shape[..^1] : array.Shape;

    /// <summary>
    /// The order to read an array in, or null for the standard one. Whatever is guessed is said aloud.
    /// </summary>
    /// <param name="array">The channels.</param>
    /// <param name="stamps">The length of the file's array of times, if it has one.</param>
    /// <param name="file">For messages.</param>
    /// <exception cref="InputException">Another axis could as well be time.</exception>
    public static string? Of(ArrayVariable array, long? stamps, string file)
    {
        long[] lengths = LengthsOf(array);
        if (lengths.Length is 0 or > 4 || array.Open is null)
        {
            return null;
        }

        string[] usual = Usual[lengths.Length - 1];
        int[] others =
        [
            .. Enumerable
                .Range(1, lengths.Length - 1)
                .Where(axis => lengths[axis] > Recording.FewestRows && (stamps ?? lengths[axis]) == lengths[axis]),
        ];
        bool isFirstSettled = stamps == lengths[0];
        if (others is not [] && !isFirstSettled)
        {
            // Only the standard name, or none, promises the standard order; and nobody has so many users.
            bool isPromised =
                lengths.Length > 2
                && (
                    array.Name is null
                    || array.OwnName.Equals(TableKind.Channels.Name, StringComparison.OrdinalIgnoreCase)
                );
            bool isDoubted = others.Any(axis => lengths[axis] >= lengths[0] || usual[axis] == "user");
            int[] candidates = lengths[0] >= Recording.FewestRows && stamps is null ? [0, .. others] : others;
            string choices = string.Join(
                " or ",
                candidates.Select(axis => $"--axes {OrderWithTimeAt(axis, lengths)} ({lengths[axis]} rows)")
            );
            if (!isPromised || isDoubted)
            {
                throw new InputException(
                    $"which axis is time is ambiguous; state their order, as in {choices}",
                    file,
                    array.ToString()
                );
            }

            Notices.Raise(
                $"{file}: {array} is read with time first, though another axis is long enough to be time; "
                    + $"state it with {choices}"
            );
        }

        if (lengths.Length > 2)
        {
            return null;
        }

        if (lengths is [_, > 1])
        {
            Notices.Raise(
                $"{file}: {array} is read as one user's time,antenna; "
                    + "--axes time,subcarrier or time,user states another meaning"
            );
        }

        return string.Join(',', usual);
    }

    /// <summary>
    /// The other axes keep their usual order, and one that is too long for antennas is taken as subcarriers.
    /// </summary>
    private static string OrderWithTimeAt(int axis, long[] lengths)
    {
        List<string> names = [.. Usual[lengths.Length - 1][1..]];
        long[] rest = [.. lengths.Where((_, i) => i != axis)];
        if (names.Count < 3 && rest.Max() >= Recording.FewestRows)
        {
            names = [.. rest.Select((_, i) => i == Array.IndexOf(rest, rest.Max()) ? "subcarrier" : "antenna")];
        }

        names.Insert(axis, "time");
        return string.Join(',', names);
    }
}
