using System.Numerics;

namespace PassML.Core;

/// <summary>
/// Who is present in each drop, where people come and go. Drops are grouped by their number of users, and each
/// group is solved as the ordinary problem of that size, so kernels never see an absent user. A user who is fully
/// blocked has a channel of zeros, and is present all the same.
/// </summary>
/// <remarks>
/// Callers and files have no mask. There a channel of zeros means absence, and a blocked user keeps a trace of one.
/// </remarks>
internal sealed class Presence(int drops, int users)
{
    /// <summary>The amplitude that stands for a blocked user's channel in the public form.</summary>
    private const double BlockedMark = 1e-34;

    /// <summary>
    /// Amplitudes below this are such marks, also after an estimate or an earlier release has scaled them.
    /// </summary>
    private const double LargestMark = 1e-28;

    private readonly bool[] _mask = new bool[drops * users];

    /// <summary>A flag for each user of one drop.</summary>
    public Span<bool> this[int drop] => _mask.AsSpan(drop * users, users);

    public static Presence Of(UserBatch batch)
    {
        Presence presence = new(batch.Drops, batch.Users);
        Span<Position> positions = batch.Values;
        for (int i = 0; i < positions.Length; i++)
        {
            presence._mask[i] = !positions[i].IsAbsent();
        }

        return presence;
    }

    /// <summary>The batch's own mask or, in the public form, whoever has a channel on any subcarrier.</summary>
    public static Presence Of(ChannelBatch channels)
    {
        if (channels.Presence is { } own)
        {
            return own;
        }

        BatchAxes axes = channels.Axes;
        Presence presence = new(axes.Drops, channels.Users);
        for (int row = 0; row < axes.Rows; row++)
        {
            Span<bool> isPresent = presence[axes.DropOf(row)];
            for (int k = 0; k < isPresent.Length; k++)
            {
                isPresent[k] |= HasChannel(channels.Row(row, k));
            }
        }

        return presence;
    }

    /// <summary>Whether one user's channel, in the public form, is that of someone who is present.</summary>
    public static bool HasChannel(ReadOnlySpan<Complex> channel) => channel.ContainsAnyExcept(Complex.Zero);

    /// <summary>
    /// Copies the channels [user, waveguide] of those who are present, with zeros for a blocked user's mark.
    /// </summary>
    public static void Gather(ReadOnlySpan<bool> isPresent, ReadOnlySpan<Complex> channel, Span<Complex> compact)
    {
        int waveguides = channel.Length / isPresent.Length;
        for (int k = 0, next = 0; k < isPresent.Length; k++)
        {
            if (isPresent[k])
            {
                Span<Complex> target = compact.Slice(next++ * waveguides, waveguides);
                channel.Slice(k * waveguides, waveguides).CopyTo(target);
                if (IsMark(target))
                {
                    target.Clear();
                }
            }
        }
    }

    /// <summary>
    /// The drops with each number of users, as batches of just those who are present, and their numbers.
    /// </summary>
    public static IEnumerable<(UserBatch Users, int[] Drops)> Split(UserBatch batch)
    {
        ulong key = Rng.Key(Rng.Key(batch.Origin.Key, RandomStream.Presence), batch.Origin.First);
        foreach ((int count, int[] numbers) in Of(batch).Groups(batch.Axes))
        {
            // With nobody absent, the drops keep their own random draws.
            bool isWhole = count == batch.Users && numbers.Length == batch.Drops;
            UserBatch group = new(numbers.Length, count)
            {
                Origin = isWhole ? batch.Origin : new(Rng.Key(key, count), 0),
            };
            int at = 0;
            foreach (int drop in numbers)
            {
                for (int k = 0; k < batch.Users; k++)
                {
                    if (!batch[drop][k].IsAbsent())
                    {
                        batch.CopyUsers(drop * batch.Users + k, 1, group, at++);
                    }
                }
            }

            yield return (group, numbers);
        }
    }

    /// <summary>The rows that have each number of users, the fewest first. Those with nobody are left out.</summary>
    public IEnumerable<(int Users, int[] Rows)> Groups(BatchAxes axes) =>
        from row in Enumerable.Range(0, axes.Rows)
        group row by this[axes.DropOf(row)].Count(true) into alike
        where alike.Key > 0
        orderby alike.Key
        select (alike.Key, alike.ToArray());

    /// <summary>The channels of one of those groups, for just the users who are present.</summary>
    public ChannelBatch Gather(ChannelBatch channels, int count, int[] rows)
    {
        BatchAxes axes = channels.Axes;
        ChannelBatch compact = new(rows.Length, count, channels.Waveguides);
        for (int i = 0; i < rows.Length; i++)
        {
            Gather(this[axes.DropOf(rows[i])], channels[rows[i]], compact[i]);
        }

        return compact;
    }

    /// <summary>Gives the batch this mask, and takes away the channels of those who are absent.</summary>
    public void ApplyTo(ChannelBatch channels)
    {
        BatchAxes axes = channels.Axes;
        channels.Presence = this;
        for (int row = 0; row < axes.Rows; row++)
        {
            for (int k = 0; k < users; k++)
            {
                if (!this[axes.DropOf(row)][k])
                {
                    channels.Row(row, k).Clear();
                }
            }
        }
    }

    /// <summary>
    /// Marks those who are present and have no channel, so that the public form does not call them absent.
    /// </summary>
    public void WriteInto(ChannelBatch channels)
    {
        BatchAxes axes = channels.Axes;
        for (int row = 0; row < axes.Rows; row++)
        {
            for (int k = 0; k < users; k++)
            {
                if (this[axes.DropOf(row)][k] && !HasChannel(channels.Row(row, k)))
                {
                    channels.Row(row, k).Fill(BlockedMark);
                }
            }
        }
    }

    /// <summary>Gives absent users this value in [drop, user].</summary>
    public void FillAbsent(Span<double> values, double value)
    {
        for (int i = 0; i < _mask.Length; i++)
        {
            values[i] = _mask[i] ? values[i] : value;
        }
    }

    /// <summary>
    /// Of one drop's values [user], those of the users who are present, copied to the scratch memory.
    /// </summary>
    public Span<double> Select(int drop, ReadOnlySpan<double> values, Span<double> scratch)
    {
        int count = 0;
        for (int k = 0; k < values.Length; k++)
        {
            scratch[count] = values[k];
            count += _mask[drop * users + k] ? 1 : 0;
        }
        return scratch[..count];
    }

    /// <summary>Puts values [row, user who is present] in their own places of [row, user].</summary>
    public static void Scatter<T>(ReadOnlySpan<bool> isPresent, ReadOnlySpan<T> compact, Span<T> values)
    {
        for (int i = 0, next = 0; i < values.Length; i++)
        {
            if (isPresent[i % isPresent.Length])
            {
                values[i] = compact[next++];
            }
        }
    }

    private static bool IsMark(ReadOnlySpan<Complex> channel) =>
        BeamformerBatch.PowerOf(channel) < LargestMark * LargestMark;
}
