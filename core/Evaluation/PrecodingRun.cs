using System.Diagnostics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>Precodes and scores a stream of chunks, none larger than the first.</summary>
internal sealed class PrecodingRun : IDisposable
{
    private const int TileDrops = 512;
    private readonly PrecoderSolver _solver;
    private readonly Workers<RateMeter> _meters;
    private BeamformerBatch? _beamformers;
    private double[]? _rates;

    public PrecodingRun(Precoder precoder, int users, int waveguides, Link link, int threads, bool keepDrops = false)
    {
        _solver = precoder.CreateSolver(users, waveguides, link, threads);
        _meters = new(threads, () => new(users, waveguides, link.NoiseDbm));
        Result = new(users, link) { Objectives = keepDrops ? [] : null };
        _solver.WarmUp();
    }

    public Evaluation Result { get; }

    /// <summary>Returns the beamformers, which the next call overwrites.</summary>
    public BeamformerBatch Add(ChannelBatch channels, ChannelBatch known)
    {
        if (_beamformers is null || _rates is null)
        {
            // Touching the pages now keeps the cost of mapping them out of the timing.
            (_beamformers, _rates) = (new(channels.Drops, channels.Waveguides, channels.Users), new double[channels.Drops * channels.Users]);
            _beamformers.Values.Clear();
        }

        _beamformers.Shrink(channels.Drops);
        long start = Stopwatch.GetTimestamp();
        _solver.Solve(known, _beamformers);
        Result.SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        _meters.For((channels.Drops + TileDrops - 1) / TileDrops, (meter, tile) =>
            meter.Measure(channels, _beamformers, tile * TileDrops, Math.Min(channels.Drops, (tile + 1) * TileDrops), _rates));
        Result.Add(_rates.AsSpan(0, channels.Drops * channels.Users));
        return _beamformers;
    }

    public void Dispose() => _solver.Dispose();
}
