namespace PassML.Core.Internals;

/// <summary>What a base station remembers of its users from one round to the next.</summary>
internal sealed class LinkState(int users, Link link, OuterLoop? margins)
{
    private readonly FairWeights _heard = new(users, link);

    /// <summary>By what has been heard, and by what is expected of the instants that have been decided since.</summary>
    public FairWeights Weights { get; } = new(users, link);

    /// <summary>Null where rates are not chosen beforehand.</summary>
    public OuterLoop? Margins => margins;

    /// <summary>Takes a round's decisions as made: what is not heard of them counts as it was expected.</summary>
    public void BeginRound() => _heard.CopyFrom(Weights);

    /// <summary>Puts what happened in the last round in place of what was expected.</summary>
    /// <param name="sent">Each block's rate, [instant, user].</param>
    /// <param name="delivered">What each user got of it.</param>
    public void Hear(ReadOnlySpan<double> sent, ReadOnlySpan<double> delivered)
    {
        for (int first = 0; first < delivered.Length; first += users)
        {
            _heard.Add(delivered.Slice(first, users));
        }

        Weights.CopyFrom(_heard);
        for (int block = 0; block < sent.Length; block++)
        {
            if (sent[block] > 0)
            {
                margins?.Hear(block % users, arrived: delivered[block] > 0);
            }
        }
    }

    public void Excuse(int k)
    {
        _heard.Excuse(k);
        Weights.Excuse(k);
    }
}
