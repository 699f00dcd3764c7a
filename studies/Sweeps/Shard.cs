using System.Globalization;

namespace PassML.Studies;

/// <summary>Part <paramref name="Number"/> of <paramref name="Count"/>, from 1.</summary>
internal readonly record struct Shard(int Number, int Count)
{
    public const int MostShards = 100_000;

    public static Shard Whole => new(1, 1);

    /// <summary>"I/N". 0/N is N/N, so parts may be counted from 0 or from 1.</summary>
    public static Shard Parse(string text) =>
        text.Split('/') is [var i, var n]
        && int.TryParse(i, CultureInfo.InvariantCulture, out int number)
        && int.TryParse(n, CultureInfo.InvariantCulture, out int count)
        && count is >= 1 and <= MostShards
        && number >= 0
        && number <= count
            ? new(number == 0 ? count : number, count)
            : throw new InputException(
                $"{InputException.Quote(text)} is not I/N, with I from 1 to N and N up to {MostShards}",
                place: "--shard"
            );

    /// <summary>This part's run of a sequence.</summary>
    public (long First, long Length) Of(long total) =>
        (total * (Number - 1) / Count, total * Number / Count - total * (Number - 1) / Count);
}
