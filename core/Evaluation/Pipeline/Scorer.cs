using System.Diagnostics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// The only place where a true channel becomes a reported rate, in a <see cref="RatePipeline"/> or on the link.
/// </summary>
internal sealed class Scorer(int users, int waveguides, Link link, int threads)
{
    /// <summary>Rows that one thread measures at a time.</summary>
    private const int TileRows = 512;

    private readonly Workers<RateMeter> _meters = new(threads, () => new(users, waveguides, link));
    private readonly Dictionary<(Scheme, int Users), SchemeSolver> _schemeSolvers = [];
    private double[] _rates = [];

    /// <summary>The time that the last scheme took, whose choices are made along with its rates.</summary>
    public double SchemeSeconds { get; private set; }

    /// <summary>[row, user] → [user]: a user's rate in a drop is the mean over its subcarriers or instants.</summary>
    /// <param name="rows">The rates in each row of one drop.</param>
    /// <param name="mean">Receives the means. It may be the first of those rows.</param>
    public static void MeanOverRows(ReadOnlySpan<double> rows, Span<double> mean)
    {
        for (int k = 0; k < mean.Length; k++)
        {
            double sum = 0;
            for (int i = k; i < rows.Length; i += mean.Length)
            {
                sum += rows[i];
            }
            mean[k] = sum / (rows.Length / mean.Length);
        }
    }

    /// <summary>What a decision gives each user on the true channels. The next call overwrites it.</summary>
    /// <exception cref="NotFiniteNumberException">The rate of someone who is present is not a number.</exception>
    public UserRates Score(ChannelBatch truth, Decision decision, Action<int>? solved)
    {
        _rates = _rates.Length < truth.Rows * users ? new double[truth.Rows * users] : _rates;
        if (decision is BeamDecision beams)
        {
            Measure(truth, beams.Beamformers, _rates);
        }
        else
        {
            Measure(truth, ((SchemeDecision)decision).Scheme, solved);
        }

        Memory<double> rates = MeanOfEach(_rates, truth.Axes.Drops, truth.Axes.RowsPerDrop, users);
        truth.Presence?.FillAbsent(rates.Span, 0);
        foreach (double rate in rates.Span)
        {
            if (!double.IsFinite(rate))
            {
                throw NotANumber(rates.Span, truth);
            }
        }

        return new(rates, users, truth.Presence);
    }

    /// <summary>Writes each user's rate, or else its SINR, to [row, user].</summary>
    public void Measure(ChannelBatch truth, BeamformerBatch beamformers, Memory<double> result, bool asRates = true) =>
        _meters.For((truth.Rows + TileRows - 1) / TileRows, (meter, tile) =>
        {
            int first = tile * TileRows;
            meter.Measure(truth, beamformers, first, Math.Min(truth.Rows, first + TileRows), result.Span, asRates);
        });

    /// <summary>[group, row, user] → [group, user], in place.</summary>
    public static Memory<double> MeanOfEach(double[] rates, int groups, int rows, int users)
    {
        for (int group = 0; rows > 1 && group < groups; group++)
        {
            MeanOverRows(rates.AsSpan(group * rows * users, rows * users), rates.AsSpan(group * users, users));
        }

        return rates.AsMemory(0, groups * users);
    }

    private void Measure(ChannelBatch truth, Scheme scheme, Action<int>? solved)
    {
        long start = Stopwatch.GetTimestamp();
        TileSolver.RequireUsable(truth.Values, truth.FirstRow, users, waveguides, link);
        if (truth.Presence is not { } presence)
        {
            SolverFor(scheme, users).Solve(truth, solved).CopyTo(_rates, 0);
        }
        else
        {
            foreach ((int count, int[] rows) in presence.Groups(truth.Axes))
            {
                double[] compact = SolverFor(scheme, count).Solve(presence.Gather(truth, count, rows), solved);
                foreach ((int i, int row) in rows.Index())
                {
                    Span<bool> isPresent = presence[truth.Axes.DropOf(row)];
                    Presence.Scatter<double>(isPresent, compact.AsSpan(i * count), _rates.AsSpan(row * users, users));
                }
            }
        }
        SchemeSeconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private SchemeSolver SolverFor(Scheme scheme, int count) =>
        _schemeSolvers.GetValueOrDefault((scheme, count))
        ?? (_schemeSolvers[(scheme, count)] = new(scheme, count, waveguides, link, threads));

    private NotFiniteNumberException NotANumber(Span<double> rates, ChannelBatch truth)
    {
        (int drop, int user) = Math.DivRem(Array.FindIndex(rates.ToArray(), rate => !double.IsFinite(rate)), users);
        return new($"drop {truth.Origin.First + drop}, user {user}: the channel or the beamformers are not finite");
    }
}
