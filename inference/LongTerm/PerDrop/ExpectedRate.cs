using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>
/// One thread's estimate of a layout's objective over samples of some <see cref="PositionEstimate"/>, with every effect
/// of the scenario.
/// </summary>
internal sealed unsafe class ExpectedRate
{
    private readonly Scenario _scenario;
    private readonly LayoutObjective _objective;
    private readonly DropPacks _drops;
    private readonly UserBatch _samples;

    private readonly Buffer<Lane> _slopes;

    /// <param name="scenario">The scenario, for as many users as are present.</param>
    /// <param name="packs">Samples, in packs of eight.</param>
    public ExpectedRate(Scenario scenario, int packs)
    {
        _scenario = scenario;
        _objective = new(scenario, scenario.Link);
        _drops = new(_objective.Channel, packs);
        _samples = new(packs * Simd.Width, scenario.Users.Count);
        _slopes = new(scenario.Waveguides.Count * scenario.Waveguides.Antennas);
    }

    public int Packs => _drops.Count;

    /// <summary>Draws new samples, in pairs on opposite sides of each centre.</summary>
    [MethodImpl(Simd.Hot)]
    public void Sample(ReadOnlySpan<PositionEstimate> users, ref Rng rng)
    {
        for (int drop = 0; drop < _samples.Drops; drop += 2)
        {
            for (int k = 0; k < users.Length; k++)
            {
                (double x, double y) = rng.NormalPair();
                _samples[drop][k] = users[k].At(_scenario.Area, x, y);
                _samples[drop + 1][k] = users[k].At(_scenario.Area, -x, -y);
                _samples.Heights[drop * users.Length + k] = users[k].Height;
                _samples.Heights[(drop + 1) * users.Length + k] = users[k].Height;
            }
        }

        _samples.Origin = new(rng.Bits(), 0);
        _drops.Load(_samples, 0);
    }

    /// <summary>The mean over all the samples.</summary>
    public double Mean(ReadOnlySpan<double> layout) => Total(layout, 0, Packs) / Packs;

    /// <summary>
    /// The sum of the means of the packs from <paramref name="first"/> to before <paramref name="end"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Total(ReadOnlySpan<double> layout, int first, int end)
    {
        Lane total = Lane.Zero;
        for (int pack = first; pack < end; pack++)
        {
            total += _objective.Value(_drops[pack], layout);
        }

        return Vector512.Sum(total) / Simd.Width;
    }

    /// <summary>
    /// The mean, and its smoothed slope for each antenna.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Slopes(ReadOnlySpan<double> layout, Span<double> slopes)
    {
        Lane total = Lane.Zero;
        _slopes.Span.Clear();
        for (int pack = 0; pack < Packs; pack++)
        {
            total += _objective.AddSlopes(_drops[pack], layout, smoothed: true, _slopes);
        }

        for (int i = 0; i < slopes.Length; i++)
        {
            slopes[i] = Vector512.Sum(_slopes.Pointer[i]) / _samples.Drops;
        }

        return Vector512.Sum(total) / _samples.Drops;
    }
}
