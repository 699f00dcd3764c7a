using static PassML.Core.Internals.Simd;

namespace PassML.Core.Internals;

/// <summary>rate = min(log2(1 + SINR/gap), top).</summary>
internal sealed class ModemRate(Modem modem) : RateModel
{
    private readonly double _gap = Math.Pow(10, modem.GapDb / 10);

    public override Lane Rate(Lane sinr) => Min(ShannonRate.Instance.Rate(sinr / _gap), All(modem.MaxRate));

    public override Lane Slope(Lane weight, Lane signal, Lane disturbance)
    {
        Lane isBelowTop = Above(disturbance * SinrFor(modem.MaxRate), signal);
        return ShannonRate.Instance.Slope(weight, signal, disturbance * _gap) & isBelowTop;
    }

    public override double SinrFor(double rate) => _gap * ShannonRate.Instance.SinrFor(rate);
}
