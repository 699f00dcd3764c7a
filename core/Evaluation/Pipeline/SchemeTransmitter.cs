using System.Diagnostics;
using PassML.Core.Internals;

namespace PassML.Core;

/// <summary>Serves by a <see cref="Scheme"/>, which has only rates. It is given the true channels.</summary>
internal sealed class SchemeTransmitter(Scheme scheme, int users, int waveguides, Link link, int threads) : ITransmitter
{
    private readonly SchemeSolver?[] _solvers = new SchemeSolver?[users + 1]; // by the number who are present

    public BeamformerBatch? Beamformers => null;

    public double SolveSeconds { get; private set; }

    public double[] Serve(ChannelBatch channels, ChannelBatch known, Action<int>? solved)
    {
        long start = Stopwatch.GetTimestamp();
        TileSolver.RequireUsable(channels.Values, channels.FirstRow, users, waveguides, link);
        double[] rates = channels.Presence is { } presence
            ? ServePresent(channels, presence, solved)
            : SolverFor(users).Solve(channels, solved);
        SolveSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
        return rates;
    }

    public void Dispose() { }

    private SchemeSolver SolverFor(int count) => _solvers[count] ??= new(scheme, count, waveguides, link, threads);

    private double[] ServePresent(ChannelBatch channels, Presence presence, Action<int>? solved)
    {
        BatchAxes axes = channels.Axes;
        double[] rates = new double[axes.Rows * users];
        foreach ((int count, int[] rows) in presence.Groups(axes))
        {
            double[] compact = SolverFor(count).Solve(presence.Gather(channels, count, rows), solved);
            int next = 0;
            foreach (int row in rows)
            {
                Span<bool> isPresent = presence[axes.DropOf(row)];
                for (int k = 0; k < users; k++)
                {
                    rates[row * users + k] = isPresent[k] ? compact[next++] : 0;
                }
            }
        }

        return rates;
    }
}
