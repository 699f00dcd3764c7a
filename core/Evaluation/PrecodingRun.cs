using System.Diagnostics;

namespace PassML.Core;

/// <summary>Precodes and scores a stream of chunks, none larger than the first.</summary>
internal sealed class PrecodingRun : IDisposable
{
    private readonly PrecoderSolver? _solver;
    private readonly Internals.SchemeSolver? _scheme;
    private BeamformerBatch? _beamformers;

    public PrecodingRun(Precoder precoder, Scorer scorer, int threads)
    {
        Scorer = scorer;
        if (precoder is Scheme scheme)
        {
            scheme.Check(scorer.Users, scorer.Waveguides, scorer.Link);
            _scheme = new(scheme, scorer.Users, scorer.Waveguides, scorer.Link, threads);
            return;
        }

        _solver = precoder.CreateSolver(scorer.Users, scorer.Waveguides, scorer.Link, threads);
    }

    public Scorer Scorer { get; }

    /// <summary>
    /// A callback that counts solved drops towards this many in all, and stops the solver once the work is cancelled.
    /// </summary>
    public static Action<int> Counter(long drops, Watch watch)
    {
        long done = 0;
        watch.Reached(0);
        return solved => watch.Reached((double)Interlocked.Add(ref done, solved) / drops);
    }

    /// <summary>
    /// Precodes for the channels that are known, and scores on the true ones. The next call overwrites the beamformers.
    /// </summary>
    public BeamformerBatch Add(ChannelBatch channels, ChannelBatch known, Action<int>? solved)
    {
        if (_beamformers is null)
        {
            _solver!.WarmUp(channels.Drops);

            // Touching the pages now keeps the cost of mapping them out of the timing.
            _beamformers = new(channels.Drops, channels.Waveguides, channels.Users);
            _beamformers.Values.Clear();
        }

        _beamformers.Shrink(channels.Drops);
        long start = Stopwatch.GetTimestamp();
        _solver!.Solve(known, _beamformers, solved);
        Scorer.Result.SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        Scorer.Add(channels, _beamformers);
        return _beamformers;
    }

    /// <summary>
    /// The same where only the rates are wanted, which is all that a <see cref="Scheme"/> has. It is given the true
    /// channels.
    /// </summary>
    public void Score(ChannelBatch channels, ChannelBatch known, Action<int>? solved)
    {
        if (_scheme is null)
        {
            Add(channels, known, solved);
            return;
        }

        long start = Stopwatch.GetTimestamp();
        double[] rates = _scheme.Solve(channels, solved);
        Scorer.Result.SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        Scorer.Add(channels, rates);
    }

    public void Dispose() => _solver?.Dispose();
}
