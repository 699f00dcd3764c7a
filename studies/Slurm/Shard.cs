using System.Globalization;

namespace PassML.Studies;

/// <summary>One part of a piece of work.</summary>
/// <param name="Number">Which part, from 1.</param>
/// <param name="Count">How many there are.</param>
public readonly record struct Shard(int Number, int Count)
{
    /// <summary>How many parts there may be.</summary>
    public static Bound Counts { get; } = new(1, 100_000);

    /// <summary>All of the work.</summary>
    public static Shard Whole => new(1, 1);

    /// <summary>Reads "I/N". 0/N is N/N, so parts may be counted from 0 or from 1.</summary>
    /// <exception cref="InputException">The text is not a part.</exception>
    public static Shard Parse(string text)
    {
        int[] numbers =
        [
            .. text.Split('/')
                .Select(part => int.TryParse(part, CultureInfo.InvariantCulture, out int value) ? value : -1),
        ];
        if (numbers is not [>= 0 and var number, >= 1 and var count] || number > count || count > Counts.High)
        {
            throw new InputException(
                $"{InputException.Quote(text)} is not I/N, with I from 1 to N and N up to {Counts.High}",
                place: "--shard"
            );
        }

        return new(number == 0 ? count : number, count);
    }

    /// <summary>This part's run of a sequence.</summary>
    public (long First, long Length) Of(long total)
    {
        long first = total * (Number - 1) / Count;
        long end = total * Number / Count;
        return (first, end - first);
    }
}
