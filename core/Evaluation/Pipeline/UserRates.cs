namespace PassML.Core;

/// <summary>Each user's rate in a chunk of drops, in bit/s/Hz.</summary>
/// <param name="Values">[drop, user], with 0 for a user who is absent.</param>
/// <param name="Users">K.</param>
/// <param name="Presence">Who is present, or null if everyone is.</param>
internal sealed record UserRates(ReadOnlyMemory<double> Values, int Users, Presence? Presence)
{
    /// <summary>How many blocks were sent and lost, where rates are chosen beforehand.</summary>
    public (long Sent, long Lost) Blocks { get; init; }

    public int Drops => Values.Length / Users;

    public ReadOnlySpan<double> this[int drop] => Values.Span.Slice(drop * Users, Users);

    /// <summary>Each drop in which someone is present, in the public form.</summary>
    public IEnumerable<double[]> OfOccupiedDrops() =>
        ToPublicForm().ToArray().Chunk(Users).Where(drop => !drop.All(double.IsNaN));

    /// <summary>As files and callers have them, with NaN for a user who is absent.</summary>
    public ReadOnlyMemory<double> ToPublicForm()
    {
        if (Presence is null)
        {
            return Values;
        }
        double[] rates = Values.ToArray();
        Presence.FillAbsent(rates, double.NaN);
        return rates;
    }
}

/// <summary>The figures of one drop in which someone is present.</summary>
/// <param name="Drop">Its number in its chunk.</param>
/// <param name="SumRate">Its users' summed rates, unweighted.</param>
/// <param name="Objective">What is maximised.</param>
internal readonly record struct DropScore(int Drop, double SumRate, double Objective);
