using System.Numerics;

namespace PassML.Core;

/// <summary>
/// People who come and go. Drops are sorted by how many are present, and each lot is solved as the ordinary problem of
/// that size, so no precoder, gradient or search needs to know of absence. An absent user's channel is all zeros.
/// </summary>
internal static class Attendance
{
    public static bool IsPresent(ReadOnlySpan<Complex> channel) => channel.ContainsAnyExcept(Complex.Zero);

    /// <summary>
    /// The users who have a channel in one drop [user, waveguide], in order. It returns how many there are.
    /// </summary>
    public static int ListPresent(ReadOnlySpan<Complex> channel, int waveguides, Span<int> users)
    {
        int count = 0;
        for (int k = 0; k * waveguides < channel.Length; k++)
        {
            if (IsPresent(channel.Slice(k * waveguides, waveguides)))
            {
                users[count++] = k;
            }
        }

        return count;
    }

    /// <summary>The drops that have each number of users, the fewest first. Drops with nobody are left out.</summary>
    public static IEnumerable<(int Users, int[] Drops)> Lots(int drops, Func<int, int> countPresent) =>
        from drop in Enumerable.Range(0, drops)
        group drop by countPresent(drop) into lot
        where lot.Key > 0
        orderby lot.Key
        select (lot.Key, lot.ToArray());

    /// <summary>Each lot with only those who are present, and the numbers of its drops in the batch.</summary>
    public static IEnumerable<(UserBatch Users, int[] Drops)> Split(UserBatch batch)
    {
        ulong key = Rng.Key(Rng.Key(batch.Origin.Key, RandomStream.Attendance), batch.Origin.First);
        foreach ((int users, int[] drops) in Lots(batch.Drops, batch.CountPresent))
        {
            UserBatch lot = new(drops.Length, users) { Origin = new(Rng.Key(key, users), 0) };
            IEnumerable<int> seats = drops.SelectMany(drop => Enumerable.Range(drop * batch.Users, batch.Users));
            foreach ((int at, int seat) in seats.Where(seat => !batch.Values[seat].IsAbsent()).Index())
            {
                batch.CopyUsers(seat, 1, lot, at);
            }

            yield return (lot, drops);
        }
    }

    /// <summary>Gives absent users their channel of zeros.</summary>
    public static void Silence(UserBatch users, ChannelBatch channels)
    {
        int subcarriers = channels.Drops / users.Drops;
        for (int row = 0; row < channels.Drops; row++)
        {
            Span<Position> places = users[row / subcarriers];
            for (int k = 0; k < places.Length; k++)
            {
                if (places[k].IsAbsent())
                {
                    channels.Row(row, k).Clear();
                }
            }
        }
    }

    /// <summary>Sets the rates [drop, user] of absent users to NaN, which no statistic counts.</summary>
    public static void MarkAbsent(ChannelBatch channels, Span<double> rates)
    {
        for (int i = 0; i < channels.Drops * channels.Users; i++)
        {
            if (!IsPresent(channels.Values.Slice(i * channels.Waveguides, channels.Waveguides)))
            {
                rates[i] = double.NaN;
            }
        }
    }
}
