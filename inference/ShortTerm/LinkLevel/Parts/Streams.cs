using System.Runtime.CompilerServices;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.LinkLevel.Parts;

/// <summary>
/// The data streams that are sent together at one instant, with a subcarrier on each lane. Each goes to one user. All
/// arrays are [stream] or [stream, waveguide], and a stream that is not in use has no channel and no power.
/// </summary>
internal sealed unsafe class Streams(int count, int waveguides, RateModel model)
{
    public const double Nobody = -1;

    private readonly RobustBeams?[] _beamsByCount = new RobustBeams?[count + 1];

    public int Count => count;

    /// <summary>Each stream's user, or <see cref="Nobody"/>.</summary>
    public Buffer<Lane> Users { get; } = new(count);

    /// <summary>The forecast ĥ of a stream's user.</summary>
    public Buffer<ComplexLane> Forecast { get; } = new(count * waveguides);

    /// <summary>The variances v of ĥ's errors.</summary>
    public Buffer<Lane> Variances { get; } = new(count * waveguides);

    /// <summary>The weight of a stream's user in the objective.</summary>
    public Buffer<Lane> Weights { get; } = new(count);

    /// <summary>The dual variables λ of the KKT beamformers.</summary>
    public Buffer<Lane> Duals { get; } = new(count);

    /// <summary>The powers ϱ, which sum to 1.</summary>
    public Buffer<Lane> Powers { get; } = new(count);

    /// <summary>N radio chains can keep no more than N users apart.</summary>
    public static int CountFor(RowShape shape) => Math.Min(shape.Users, shape.Antennas);

    /// <summary>A mask of the subcarriers on which a stream is in use.</summary>
    [MethodImpl(Inline)]
    public Lane IsUsed(int stream) => Above(Users.Pointer[stream], All(Nobody));

    /// <summary>Takes a stream, and all after it, out of use.</summary>
    public void ClearFrom(int stream)
    {
        Users.Span[stream..].Fill(All(Nobody));
        Weights.Span[stream..].Clear();
        Forecast.Span[(stream * waveguides)..].Clear();
        Variances.Span[(stream * waveguides)..].Clear();
    }

    /// <summary>Gives a stream to user k on the subcarriers of a mask. Ĥ and v are [user, waveguide].</summary>
    [MethodImpl(Hot)]
    public void Assign(int stream, int k, Lane mask, ComplexLane* h, Lane* variances, double weight)
    {
        Users.Pointer[stream] = Pick(mask, All(k), Users.Pointer[stream]);
        Weights.Pointer[stream] = Pick(mask, All(weight), Weights.Pointer[stream]);
        for (int n = 0; n < waveguides; n++)
        {
            (int from, int to) = (k * waveguides + n, stream * waveguides + n);
            Forecast.Pointer[to] = ComplexLane.Choose(mask, h[from], Forecast.Pointer[to]);
            Variances.Pointer[to] = Pick(mask, variances[from], Variances.Pointer[to]);
        }
    }

    /// <summary>λ_k = ϱ_k = weight_k / Σ weight over the first streams, which is the best at a high SINR.</summary>
    [MethodImpl(Hot)]
    public void SharePower(int streams)
    {
        Lane total = Lane.Zero;
        for (int stream = 0; stream < streams; stream++)
        {
            total += Weights.Pointer[stream];
        }

        Lane perTotal = Ratio(Lane.One, total);
        for (int stream = 0; stream < streams; stream++)
        {
            Duals.Pointer[stream] = Powers.Pointer[stream] = Weights.Pointer[stream] * perTotal;
        }
    }

    /// <summary>The beams of the first streams, for their present duals and powers.</summary>
    [MethodImpl(Hot)]
    public RobustBeams MakeBeams(int streams)
    {
        RobustBeams beams = _beamsByCount[streams] ??= new(streams, waveguides, model);
        beams.Solve(Forecast, Variances, Duals, Powers);
        return beams;
    }
}
