using System.Diagnostics;

namespace PassML.Core;

/// <summary>Precodes and scores a stream of chunks, none larger than the first.</summary>
internal sealed class PrecodingRun : IDisposable
{
    private readonly PrecoderSolver _solver;
    private BeamformerBatch? _beamformers;

    public PrecodingRun(Precoder precoder, Scorer scorer, int threads)
    {
        Scorer = scorer;
        _solver = precoder.CreateSolver(scorer.Users, scorer.Waveguides, scorer.Link, threads);
        _solver.WarmUp();
    }

    public Scorer Scorer { get; }

    /// <summary>A callback that counts solved drops towards this many in all, and stops the solver once the work is cancelled.</summary>
    public static Action<int> Counter(long drops, Watch watch)
    {
        long done = 0;
        watch.Reached(0);
        return solved => watch.Reached((double)Interlocked.Add(ref done, solved) / drops);
    }

    /// <summary>Precodes for the channels that are known, and scores on the true ones. The next call overwrites the beamformers.</summary>
    public BeamformerBatch Add(ChannelBatch channels, ChannelBatch known, Action<int>? solved)
    {
        if (_beamformers is null)
        {
            // Touching the pages now keeps the cost of mapping them out of the timing.
            _beamformers = new(channels.Drops, channels.Waveguides, channels.Users);
            _beamformers.Values.Clear();
        }

        _beamformers.Shrink(channels.Drops);
        long start = Stopwatch.GetTimestamp();
        _solver.Solve(known, _beamformers, solved);
        Scorer.Result.SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        Scorer.Add(channels, _beamformers);
        return _beamformers;
    }

    public void Dispose() => _solver.Dispose();
}

/// <summary>Sums up what beamformers achieve on a stream of chunks, none larger than the first.</summary>
internal sealed class Scorer(int users, int waveguides, Link link, int threads, bool keepDrops = false)
{
    private const int TileDrops = 512;

    private readonly Workers<RateMeter> _meters = new(threads, () => new(users, waveguides, link.NoiseDbm));
    private double[]? _rates;

    public int Users => users;

    public int Waveguides => waveguides;

    public Link Link => link;

    public Evaluation Result { get; } = new(users, link) { Objectives = keepDrops ? [] : null };

    /// <summary>The rates of the last chunk, [drop, user], with NaN for a user who is absent.</summary>
    public ReadOnlyMemory<double> Rates { get; private set; }

    public void Add(ChannelBatch channels, BeamformerBatch beamformers)
    {
        double[] rates = _rates ??= new double[channels.Drops * users];
        _meters.For((channels.Drops + TileDrops - 1) / TileDrops, (meter, tile) =>
        {
            int first = tile * TileDrops;
            meter.Measure(channels, beamformers, first, Math.Min(channels.Drops, first + TileDrops), rates);
        });
        if (link.Varying)
        {
            Attendance.MarkAbsent(channels, rates);
        }

        Rates = rates.AsMemory(0, channels.Drops * users);
        Result.Add(Rates.Span);
    }
}
