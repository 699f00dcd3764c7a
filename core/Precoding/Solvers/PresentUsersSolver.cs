using System.Numerics;

namespace PassML.Core.Internals;

/// <summary>
/// Solves each drop for just those who are present, with a solver for each number of them. The rest get no beam.
/// </summary>
internal sealed class PresentUsersSolver(Precoder precoder, int users, int waveguides, Link link, int threads) : ISolver
{
    private readonly TileSolver?[] _solvers = new TileSolver?[users + 1];
    private readonly bool[] _isPresent = new bool[users];
    private readonly Complex[] _channel = new Complex[users * waveguides];
    private readonly Complex[] _beamformers = new Complex[users * waveguides];

    public void Solve(ChannelBatch channels, BeamformerBatch beamformers, Action<int>? solved)
    {
        TileSolver.RequireUsable(channels.Values, channels.FirstRow, users, waveguides, link);
        beamformers.Values.Clear();
        BatchAxes axes = channels.Axes;
        Presence presence = Presence.Of(channels);
        foreach ((int count, int[] rows) in presence.Groups(axes))
        {
            BeamformerBatch compact = new(rows.Length, waveguides, count);
            SolverFor(count).Solve(presence.Gather(channels, count, rows), compact, solved);
            for (int i = 0; i < rows.Length; i++)
            {
                Presence.Scatter(presence[axes.DropOf(rows[i])], compact[i], beamformers[rows[i]]);
            }
        }
    }

    public void Solve(ReadOnlySpan<Complex> channel, Span<Complex> beamformers)
    {
        TileSolver.RequireUsable(channel, 0, users, waveguides, link);
        beamformers.Clear();
        for (int k = 0; k < users; k++)
        {
            _isPresent[k] = Presence.HasChannel(channel.Slice(k * waveguides, waveguides));
        }

        int count = _isPresent.AsSpan().Count(true);
        if (count > 0)
        {
            Presence.Gather(_isPresent, channel, _channel);
            SolverFor(count).Solve(_channel.AsSpan(0, count * waveguides), _beamformers.AsSpan(0, count * waveguides));
            Presence.Scatter(_isPresent, _beamformers, beamformers);
        }
    }

    public void WarmUp(long drops) => SolverFor(Math.Min(users, waveguides)).WarmUp(drops);

    public void Dispose() => Array.ForEach(_solvers, solver => solver?.Dispose());

    private TileSolver SolverFor(int count) => _solvers[count] ??= new(precoder, count, waveguides, link, threads);
}
