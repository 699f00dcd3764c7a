using System.Numerics;

namespace PassML.Core.Internals;

/// <summary>
/// Solves each drop for just those who are present, with a solver for each number of them. The rest get no beam.
/// </summary>
internal sealed class PresentUsersSolver(Precoder precoder, int users, int waveguides, Link link, int threads) : ISolver
{
    private readonly TileSolver?[] _solvers = new TileSolver?[users + 1];
    private readonly int[] _present = new int[users];
    private readonly Complex[] _channel = new Complex[users * waveguides];
    private readonly Complex[] _beamformers = new Complex[users * waveguides];

    public void Solve(ChannelBatch channels, BeamformerBatch beamformers, Action<int>? solved)
    {
        RequireUsable(channels.Values, channels.Origin.First, users, waveguides, link);
        beamformers.Values.Clear();
        foreach ((int count, int[] drops) in Attendance.Lots(channels.Drops, drop => ListPresent(channels[drop])))
        {
            ChannelBatch h = new(drops.Length, count, waveguides);
            BeamformerBatch w = new(drops.Length, waveguides, count);
            for (int i = 0; i < drops.Length; i++)
            {
                Gather(channels[drops[i]], h[i]);
            }

            SolverFor(count).Solve(h, w, solved);
            for (int i = 0; i < drops.Length; i++)
            {
                Scatter(w[i], ListPresent(channels[drops[i]]), beamformers[drops[i]]);
            }
        }
    }

    public void Solve(ReadOnlySpan<Complex> channel, Span<Complex> beamformers)
    {
        RequireUsable(channel, 0, users, waveguides, link);
        beamformers.Clear();
        int count = Gather(channel, _channel);
        if (count > 0)
        {
            SolverFor(count).Solve(_channel.AsSpan(0, count * waveguides), _beamformers.AsSpan(0, count * waveguides));
            Scatter(_beamformers, count, beamformers);
        }
    }

    public void WarmUp(long drops) => SolverFor(Math.Min(users, waveguides)).WarmUp(drops);

    public void Dispose() => Array.ForEach(_solvers, solver => solver?.Dispose());

    private TileSolver SolverFor(int count) =>
        _solvers[count] ??= new(precoder, count, waveguides, link with { Varying = false }, threads);

    private int ListPresent(ReadOnlySpan<Complex> channel) => Attendance.ListPresent(channel, waveguides, _present);

    /// <summary>Copies the rows of those who are present, and returns their number.</summary>
    private int Gather(ReadOnlySpan<Complex> channel, Span<Complex> compact)
    {
        int count = ListPresent(channel);
        for (int i = 0; i < count; i++)
        {
            channel.Slice(_present[i] * waveguides, waveguides).CopyTo(compact[(i * waveguides)..]);
        }

        return count;
    }

    /// <summary>Puts the beams of those who were last listed in their own columns.</summary>
    private void Scatter(ReadOnlySpan<Complex> compact, int count, Span<Complex> beamformers)
    {
        for (int n = 0; n < waveguides; n++)
        {
            for (int i = 0; i < count; i++)
            {
                beamformers[n * users + _present[i]] = compact[n * count + i];
            }
        }
    }

    /// <summary>Checked here, while the drops and users still have their own numbers.</summary>
    public static void RequireUsable(
        ReadOnlySpan<Complex> entries,
        long firstDrop,
        int users,
        int waveguides,
        Link link
    )
    {
        double gain = link.Gain;
        for (int i = 0; i < entries.Length; i++)
        {
            Complex h = gain * entries[i];
            if (TileSolver.Fault(h.Real * h.Real + h.Imaginary * h.Imaginary) is { } fault)
            {
                throw new InputException(
                    fault,
                    place: TableKind.Channels.Describe(
                        firstDrop + i / (users * waveguides),
                        i % (users * waveguides),
                        [users, waveguides]
                    )
                );
            }
        }
    }
}
