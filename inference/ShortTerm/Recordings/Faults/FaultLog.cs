using System.Collections.Concurrent;

namespace PassML.Inference.ShortTerm.Recordings.Faults;

/// <summary>
/// What the reviews of a recording found, so that a later pass over it need not look again. Only changes are kept.
/// </summary>
internal sealed class FaultLog(SampledFinder finder)
{
    private readonly ConcurrentDictionary<(long Rows, int User), ReceiverFaults> _changes = [];
    private readonly ConcurrentDictionary<int, long> _rowsReviewed = [];

    /// <summary>A user's faults after this many rows, given those before. The first pass has to find them.</summary>
    public ReceiverFaults After(long rows, int user, ReceiverFaults known, RowPair[] pairs)
    {
        if (rows <= _rowsReviewed.GetValueOrDefault(user))
        {
            return _changes.GetValueOrDefault((rows, user)) ?? known;
        }

        ReceiverFaults found = finder.Review(known, pairs);
        if (found != known)
        {
            _changes[(rows, user)] = found;
        }

        _rowsReviewed[user] = rows;
        return found;
    }
}
