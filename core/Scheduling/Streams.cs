using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>
/// The data streams that are sent together at one instant, with a subcarrier on each lane. Each goes to one user. All
/// arrays are [stream] or [stream, waveguide], and a stream that is not in use has no channel and no power.
/// </summary>
internal sealed unsafe class Streams(int count, int waveguides)
{
    public const double Nobody = -1;

    public int Count => count;

    /// <summary>Each one's user, or <see cref="Nobody"/>.</summary>
    public Buffer<Lane> Users { get; } = new(count);

    public Buffer<ComplexLane> Forecast { get; } = new(count * waveguides);

    public Buffer<Lane> Variances { get; } = new(count * waveguides);

    public Buffer<Lane> Weights { get; } = new(count);

    /// <summary>The factor by which the expected SINR is lowered before a rate is chosen.</summary>
    public Buffer<Lane> Margins { get; } = new(count);

    /// <summary>λ.</summary>
    public Buffer<Lane> Duals { get; } = new(count);

    /// <summary>ϱ.</summary>
    public Buffer<Lane> Powers { get; } = new(count);

    public static int CountFor(int users, int waveguides) => Math.Min(users, waveguides);

    /// <summary>A mask of the subcarriers on which a stream is in use.</summary>
    [MethodImpl(Inline)]
    public Lane IsUsed(int stream) => Above(Users.Pointer[stream], All(Nobody));

    public void Clear()
    {
        Users.Span.Fill(All(Nobody));
        Forecast.Span.Clear();
        Variances.Span.Clear();
        Weights.Span.Clear();
        Margins.Span.Fill(Lane.One);
    }
}

/// <summary>A stage that improves on a scheduler's duals, powers and margins. One instance serves one thread.</summary>
internal interface IStreamTuner
{
    /// <param name="streams">What the scheduler chose, to be changed in place.</param>
    /// <param name="beams">Their beamformers, with what they are expected to bring.</param>
    void Tune(Streams streams, RobustBeams beams);
}
