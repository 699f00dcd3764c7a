using System.Diagnostics;

namespace PassML.Core;

/// <summary>
/// Serves with beamformers that are made for the known channels, and measures them on the true ones.
/// </summary>
internal abstract class BeamTransmitter(int users, int waveguides, Link link, int threads) : ITransmitter
{
    /// <summary>Rows that one thread measures at a time.</summary>
    private const int TileRows = 512;

    private readonly Workers<RateMeter> _meters = new(threads, () => new(users, waveguides, link));
    private double[] _rates = [];

    public BeamformerBatch? Beamformers { get; private set; }

    public double SolveSeconds { get; protected set; }

    public virtual double[] Serve(ChannelBatch channels, ChannelBatch known, Action<int>? solved)
    {
        int rows = channels.Rows;
        if (Beamformers?.TryResize(rows) != true)
        {
            Beamformers = BeamformerBatch.For(channels);
            Beamformers.Values.Clear(); // touching the pages now keeps the cost of mapping them out of the timing
            _rates = new double[rows * users];
        }

        Precode(known, Beamformers, solved);
        _meters.For((rows + TileRows - 1) / TileRows, (meter, tile) =>
        {
            int first = tile * TileRows;
            meter.Measure(channels, Beamformers, first, Math.Min(rows, first + TileRows), _rates);
        });
        return _rates;
    }

    public abstract void Dispose();

    protected abstract void Precode(ChannelBatch known, BeamformerBatch beamformers, Action<int>? solved);
}

/// <summary>The beamformers of a precoder.</summary>
internal sealed class PrecoderTransmitter(Precoder precoder, int users, int waveguides, Link link, int threads)
    : BeamTransmitter(users, waveguides, link, threads)
{
    private readonly PrecoderSolver _solver = precoder.CreateSolver(users, waveguides, link, threads);
    private bool _isWarm;

    public override void Dispose() => _solver.Dispose();

    protected override void Precode(ChannelBatch known, BeamformerBatch beamformers, Action<int>? solved)
    {
        if (!_isWarm)
        {
            _solver.WarmUp(known.Rows);
            _isWarm = true;
        }

        long start = Stopwatch.GetTimestamp();
        _solver.Solve(known, beamformers, solved);
        SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
