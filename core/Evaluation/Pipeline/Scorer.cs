using System.Diagnostics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>
/// The third stage of a <see cref="RatePipeline"/>, and the only place where a true channel becomes a reported rate.
/// </summary>
internal sealed class Scorer(int users, int waveguides, Link link, int threads)
{
    /// <summary>Rows that one thread measures at a time.</summary>
    private const int TileRows = 512;

    private readonly Workers<RateMeter> _meters = new(threads, () => new(users, waveguides, link));
    private readonly Workers<RateMeter> _decoders = new(threads, () =>
        new(users, waveguides, link with { Modem = McsTable.Decoder })
    );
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
    public UserRates Score(Observation observation, Decision decision, Action<int>? solved)
    {
        ChannelBatch truth = observation.Truth;
        BatchAxes axes = truth.Axes;
        _rates = _rates.Length < truth.Rows * users ? new double[truth.Rows * users] : _rates;
        double[]? sent = (decision as BeamDecision)?.BlockRates;
        if (decision is BeamDecision beams)
        {
            Measure(sent is null ? _meters : _decoders, truth, beams.Beamformers, _rates, asRates: true);
        }
        else
        {
            Measure(truth, ((SchemeDecision)decision).Scheme, solved);
        }

        // Over the band first, and then over time.
        Memory<double> byInstant = MeanOfEach(_rates, axes.Drops * axes.Instants, axes.RowsPerDrop / axes.Instants);
        (long Sent, long Lost) blocks = sent is null ? default : Decode(sent, byInstant.Span);
        byInstant = axes.Instants > 1 || observation.DataShare < 1 ? byInstant.ToArray() : byInstant;
        Memory<double> rates = MeanOfEach(_rates, axes.Drops, axes.Instants);

        truth.Presence?.FillAbsent(rates.Span, 0);
        foreach (ref double rate in rates.Span)
        {
            rate = double.IsFinite(rate) ? rate * observation.DataShare : throw NotANumber(rates.Span, truth);
        }
        return new(rates, users, truth.Presence) { ByInstant = byInstant, Blocks = blocks };
    }

    /// <summary>Writes each user's rate, or else its SINR, to [row, user].</summary>
    public void Measure(ChannelBatch truth, BeamformerBatch beamformers, Memory<double> result, bool asRates = true) =>
        Measure(_meters, truth, beamformers, result, asRates);

    /// <summary>Turns what each block could have carried into what it delivers: all of its rate, or nothing.</summary>
    private static (long Sent, long Lost) Decode(ReadOnlySpan<double> sent, Span<double> carried)
    {
        (long Sent, long Lost) blocks = default;
        for (int i = 0; i < carried.Length; i++)
        {
            bool isLost = sent[i] > carried[i];
            blocks.Sent += sent[i] > 0 ? 1 : 0;
            blocks.Lost += isLost ? 1 : 0;
            if (double.IsFinite(carried[i]))
            {
                carried[i] = isLost ? 0 : sent[i];
            }
        }

        return blocks;
    }

    /// <summary>[group, row, user] → [group, user], in place.</summary>
    private Memory<double> MeanOfEach(double[] rates, int groups, int rows)
    {
        for (int group = 0; rows > 1 && group < groups; group++)
        {
            MeanOverRows(rates.AsSpan(group * rows * users, rows * users), rates.AsSpan(group * users, users));
        }

        return rates.AsMemory(0, groups * users);
    }

    private static void Measure(
        Workers<RateMeter> meters,
        ChannelBatch truth,
        BeamformerBatch beamformers,
        Memory<double> result,
        bool asRates
    ) => meters.For((truth.Rows + TileRows - 1) / TileRows, (meter, tile) =>
        {
            int first = tile * TileRows;
            meter.Measure(truth, beamformers, first, Math.Min(truth.Rows, first + TileRows), result.Span, asRates);
        });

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
