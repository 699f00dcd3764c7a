using System.Runtime.CompilerServices;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using static PassML.Core.Internals.Simd;

namespace PassML.Inference.ShortTerm.LinkLevel.Network;

/// <summary>What the link network is shown of each stream, as the classical precoder left it.</summary>
internal enum StreamFeature
{
    IsUsed,
    Sinr, // as ln(ratio)/3, like all ratios of powers
    Disturbance, // over the noise
    OwnErrorShare, // of that disturbance
    NoiseShare,
    Weight, // over the mean of its subcarrier's
    Power,
    Efficiency, // its signal over what a matched beam would bring
    Uncertainty, // its forecast's error over its power
    ErrorConcentration, // 1 if one waveguide has all of that error
    Rate, // as a share of the top
    Diversity, // 1/√(the subcarriers that its block is sent on)
}

/// <summary>The network gives the logarithm of a factor on each of these.</summary>
internal enum StreamOutput
{
    Dual,
    Power,
    Margin,
}

/// <summary>
/// The tokens and outputs of KDL under uncertainty. A token is one stream on one subcarrier, and the network pools over
/// the streams that share a subcarrier. Outputs of zero leave the classical precoder's beams as they are.
/// </summary>
internal static unsafe class LinkInputs
{
    public const int Features = (int)StreamFeature.Diversity + 1;
    public const int Outputs = (int)StreamOutput.Margin + 1;
    public const string Input = "tokens";
    public const string Output = "outputs";

    /// <summary>Outputs are squashed to ± this.</summary>
    public const double LogRange = 6;

    /// <summary>A stream with less than this share of the power is not sent.</summary>
    public const double LeastPower = 0.005;

    private const double LevelWidth = 3;

    /// <summary>The level of the SINR at which the modem reaches its top rate, which is 25 dB.</summary>
    private const double TopLevel = 5.75 / LevelWidth;

    private const double LeastRatio = 1e-6;

    /// <summary>Writes tokens [subcarrier, stream, feature], this many numbers apart, for all eight lanes.</summary>
    /// <param name="streams">The scheduler's choice.</param>
    /// <param name="beams">The beams of those streams.</param>
    /// <param name="subcarriers">How many the whole band has.</param>
    /// <param name="tokens">Receives the tokens.</param>
    /// <param name="stride">The floats from one token to the next.</param>
    [MethodImpl(Hot)]
    public static void Describe(Streams streams, RobustBeams beams, int subcarriers, float* tokens, int stride)
    {
        int waveguides = streams.Forecast.Length / streams.Count;
        Lane used = Lane.Zero;
        Lane weights = Lane.Zero;
        for (int stream = 0; stream < streams.Count; stream++)
        {
            used += Lane.One & streams.IsUsed(stream);
            weights += streams.Weights.Pointer[stream];
        }

        Lane* token = stackalloc Lane[Features];
        for (int stream = 0; stream < streams.Count; stream++)
        {
            Lane signal = beams.Expected.Signal.Pointer[stream];
            Lane ownError = beams.OwnErrors.Pointer[stream];
            Lane disturbance = beams.Expected.Disturbance.Pointer[stream] + ownError;
            Lane strength = KktSolver.Power(streams.Forecast.Pointer + stream * waveguides, waveguides);
            Lane power = streams.Powers.Pointer[stream];
            (Lane errors, Lane squares) = (Lane.Zero, Lane.Zero);
            foreach (Lane variance in streams.Variances.Span.Slice(stream * waveguides, waveguides))
            {
                (errors, squares) = (errors + variance, Fma(variance, variance, squares));
            }

            Lane sinr = Level(signal / disturbance);
            token[(int)StreamFeature.IsUsed] = Lane.One;
            token[(int)StreamFeature.Sinr] = sinr - Lane.One;
            token[(int)StreamFeature.Disturbance] = Level(disturbance);
            token[(int)StreamFeature.OwnErrorShare] = ownError / disturbance;
            token[(int)StreamFeature.NoiseShare] = Lane.One / disturbance;
            token[(int)StreamFeature.Weight] =
                Level(Ratio(streams.Weights.Pointer[stream] * used, weights)) * LevelWidth;
            token[(int)StreamFeature.Power] = power;
            token[(int)StreamFeature.Efficiency] = Level(Ratio(signal, power * strength));
            token[(int)StreamFeature.Uncertainty] = Level(Ratio(errors, strength)) + Lane.One;
            token[(int)StreamFeature.ErrorConcentration] = Ratio(squares, errors * errors);
            token[(int)StreamFeature.Rate] = Min(sinr / TopLevel, Lane.One);
            token[(int)StreamFeature.Diversity] =
                Lane.One / Sqrt(Max(BlockWidth(streams, stream, subcarriers), Lane.One));

            for (int feature = 0; feature < Features; feature++)
            {
                Lane values = token[feature] & streams.IsUsed(stream);
                for (int lane = 0; lane < Width; lane++)
                {
                    tokens[(lane * streams.Count + stream) * stride + feature] = (float)((double*)&values)[lane];
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static Lane Level(Lane ratio) => Log(ratio + All(LeastRatio)) * (1 / LevelWidth);

    /// <summary>How many subcarriers a stream's user has. In a wider band, these eight stand for all.</summary>
    [MethodImpl(Hot)]
    private static Lane BlockWidth(Streams streams, int stream, int subcarriers)
    {
        int lanes = Math.Min(Width, subcarriers);
        Lane count = Lane.Zero;
        for (int other = 0; other < streams.Count; other++)
        {
            for (int lane = 0; lane < lanes; lane++)
            {
                count +=
                    Lane.One
                    & Same(streams.Users.Pointer[stream], All(((double*)(streams.Users.Pointer + other))[lane]));
            }
        }

        return count * ((double)subcarriers / lanes);
    }
}
