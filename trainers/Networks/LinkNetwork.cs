using PassML.Inference.ShortTerm.LinkLevel;
using PassML.Inference.ShortTerm.LinkLevel.Network;
using static PassML.Inference.ShortTerm.LinkLevel.Network.LinkInputs;

namespace PassML.Trainers;

/// <summary>
/// The streams that a greedy scheduler chose, with a subcarrier of an instant at each place of the batch.
/// </summary>
/// <param name="Forecast">[stream, N, B], at unit power and noise.</param>
/// <param name="Variances">Of its errors.</param>
/// <param name="Truth">The true channels of the same users.</param>
/// <param name="Shares">The scheduler's duals and powers, [stream, 1, B].</param>
/// <param name="Owners">1 where a stream is a user's, [K, stream, B].</param>
/// <param name="Subcarriers">The batch runs through each subcarrier's instants in turn.</param>
internal sealed record StreamTensors(
    ComplexTensor Forecast,
    Tensor Variances,
    ComplexTensor Truth,
    Tensor Shares,
    Tensor Owners,
    int Subcarriers
);

/// <summary>KDL under uncertainty, from the network's outputs to what its blocks deliver.</summary>
internal static class LinkNetwork
{
    /// <summary>In bit/s/Hz. The table rounds a rate down by about this much, which is a margin too.</summary>
    private const double Rounding = 0.1;

    /// <summary>An unused stream's channel and power, which keep the gradient of its beam finite.</summary>
    public const double Trace = 1e-12;

    public static Transformer Network(int width, int heads, int layers) =>
        new PoolingTransformer(Features, Outputs, width, heads, layers);

    /// <summary>
    /// Each user's rate at each instant, [K, 1, B / subcarriers]: what is sent, and what could have been carried.
    /// </summary>
    /// <param name="outputs">[stream, output, B].</param>
    /// <param name="streams">What they are for.</param>
    public static (Tensor Sent, Tensor Carried) Blocks(Tensor outputs, StreamTensors streams)
    {
        Tensor factors = (outputs.Squash(LogRange) * LogRange).Exp();
        Tensor Factor(StreamOutput output) => factors.Part(1, (int)output, 1); // [stream, 1, B]
        Tensor duals = streams.Shares * Factor(StreamOutput.Dual);
        Tensor powers = streams.Shares * Factor(StreamOutput.Power) + Trace;
        ComplexTensor beams = RobustGraph.Beams(streams.Forecast, streams.Variances, duals, powers / powers.Sum(0));

        Tensor leaked = RobustGraph.Leaked(streams.Variances, beams).Sum(1);
        Tensor hoped = Sinr(streams.Forecast, beams, noise: leaked + 1) / Factor(StreamOutput.Margin);
        Tensor sent = OfBlocks(Rate(hoped, Modem.Nr256Qam), streams);
        Tensor carried = OfBlocks(
            Rate(Sinr(streams.Truth, beams, noise: leaked * 0 + 1), McsTable.Qam256.Decoder),
            streams
        );

        return (sent, carried + Rounding);
    }

    /// <summary>
    /// What a block is worth on a link that holds its error rate ε. It is highest where the rate that is sent is the
    /// ε-quantile of what is carried, which is where the margins will settle, and it then rises with what is delivered.
    /// </summary>
    public static Tensor Worth(Tensor sent, Tensor carried, double errorRate) =>
        sent - (sent - carried).Relu() * (1 / errorRate);

    private static Tensor Sinr(ComplexTensor h, ComplexTensor beams, Tensor noise)
    {
        Tensor received = h.Times(beams).Power; // [stream, beam, B]
        return (received * received.Eye()).Sum(1) / ((received * (1 - received.Eye())).Sum(1) + noise);
    }

    private static Tensor Rate(Tensor sinr, Modem modem) =>
        ((sinr * Math.Pow(10, -modem.GapDb / 10) + 1).Log() * ShannonRate.BitsPerNat).Cap(modem.MaxRate);

    /// <summary>Each stream's rate → each user's mean over the band.</summary>
    private static Tensor OfBlocks(Tensor rates, StreamTensors streams)
    {
        Tensor byUser = (streams.Owners * rates.Swap(0, 1)).Sum(1); // [K, 1, B]
        return byUser.Regroup(streams.Subcarriers).Sum(1) * (1.0 / streams.Subcarriers);
    }
}
