using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// <see cref="Shadows"/> for the hundreds of times of a burst, in which nobody gets far. Time is cut into spans, and
/// each path's shadow is found at eight Chebyshev nodes of a span, from which a polynomial gives it at any time. A
/// <see cref="SpanShadows"/> finds those. The channel is within 2 % of the exact one.
/// </summary>
internal sealed unsafe class ShadowsOverTime(Scenario scenario) : PathEffect
{
    /// <summary>
    /// In a span nobody moves further than this many metres, which is a few widths of a shadow's edge.
    /// </summary>
    public const double FurthestMove = 0.25;

    /// <summary>The nodes, from −1 to 1 across a span.</summary>
    private static readonly double[] Nodes =
    [
        .. Enumerable.Range(0, Width).Select(node => -double.CosPi((node + 0.5) / Width)),
    ];

    private readonly SpanShadows _finder = new(scenario);
    private readonly List<Span> _spans = [];
    private readonly List<Span> _active = [];
    private (double First, double Length, int Count) _cut;

    /// <summary>Finds the shadows between two times.</summary>
    /// <param name="first">The earliest time, in any unit.</param>
    /// <param name="last">The latest.</param>
    /// <param name="spans">How many spans to cut that into.</param>
    /// <param name="sceneAt">Gives the users with their poses, and the layouts, at some times.</param>
    public void Prepare(
        double first,
        double last,
        int spans,
        Func<double[], (UserBatch Users, double[] Layouts)> sceneAt
    )
    {
        _cut = (first, Math.Max(Tiny, last - first) / spans, spans);
        for (int span = 0; span < spans; span++)
        {
            if (span == _spans.Count)
            {
                _spans.Add(new(new(_finder.Paths), new(Width)));
            }

            double[] times = Array.ConvertAll(Nodes, node => first + (span + (node + 1) / 2) * _cut.Length);
            (UserBatch users, double[] layouts) = sceneAt(times);
            _finder.Find(users, layouts, _spans[span].AtNodes);
        }
    }

    /// <summary>Says which time is on each lane from now on. Spare lanes get the last.</summary>
    public void SetTimes(ReadOnlySpan<double> times)
    {
        _active.Clear();
        for (int lane = 0; lane < Width; lane++)
        {
            double spans = (times[Math.Min(lane, times.Length - 1)] - _cut.First) / _cut.Length;
            int number = (int)Math.Clamp(spans, 0, _cut.Count - 1);
            Span span = _spans[number];
            if (!_active.Contains(span))
            {
                _active.Add(span);
                span.Weights.Span.Clear();
            }

            for (int node = 0; node < Width; node++)
            {
                ((double*)(span.Weights.Pointer + node))[lane] = Lagrange(node, 2 * (spans - number) - 1);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void OnPaths(Lane* drops, int k, int n, PathList list)
    {
        int first = _finder.FirstPath(k, n, list.Set);
        (int antennas, int spans) = (scenario.Waveguides.Antennas, _active.Count);
        for (int l = 0; l < antennas; l++)
        {
            Lane passed = Lane.Zero;
            for (int span = 0; span < spans; span++)
            {
                Lane* weights = _active[span].Weights;
                double* atNodes = (double*)(_active[span].AtNodes.Pointer + first + l);
                Lane even = Lane.Zero;
                Lane odd = Lane.Zero;
                for (int node = 0; node < Width; node += 2)
                {
                    even = Fma(weights[node], All(atNodes[node]), even);
                    odd = Fma(weights[node + 1], All(atNodes[node + 1]), odd);
                }

                passed += even + odd;
            }

            list.Paths[l].Gain *= passed;
        }
    }

    /// <summary>The polynomial that is 1 at one node and 0 at the others.</summary>
    private static double Lagrange(int node, double at)
    {
        double product = 1;
        for (int other = 0; other < Width; other++)
        {
            product *= other == node ? 1 : (at - Nodes[other]) / (Nodes[node] - Nodes[other]);
        }

        return product;
    }

    /// <param name="AtNodes">The amplitude left to each path, with a node on each lane.</param>
    /// <param name="Weights">Each node's weight in the time of each lane; 0 where that is in another span.</param>
    private sealed record Span(Buffer<Lane> AtNodes, Buffer<Lane> Weights);
}
