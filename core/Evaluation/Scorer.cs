namespace PassML.Core;

/// <summary>Sums up what beamformers achieve on a stream of chunks, none larger than the first.</summary>
internal sealed class Scorer(int users, int waveguides, Link link, int threads, bool keepDrops = false)
{
    private const int TileDrops = 512;

    private readonly Workers<RateMeter> _meters = new(threads, () => new(users, waveguides, link.NoiseDbm));
    private double[]? _rates;
    private double[] _objectives = [];

    public int Users => users;

    public int Waveguides => waveguides;

    public Link Link => link;

    public Evaluation Result { get; } = new(users, link) { Objectives = keepDrops ? [] : null };

    /// <summary>The rates of the last chunk, [drop, user], with NaN for a user who is absent.</summary>
    public ReadOnlyMemory<double> Rates { get; private set; }

    /// <summary>The objective of each drop of the last chunk, with NaN where nobody is present.</summary>
    public ReadOnlySpan<double> Objectives => _objectives.AsSpan(0, Rates.Length / users);

    public void Add(ChannelBatch channels, BeamformerBatch beamformers)
    {
        double[] rates = _rates ??= new double[channels.Drops * users];
        _meters.For((channels.Drops + TileDrops - 1) / TileDrops, (meter, tile) =>
        {
            int first = tile * TileDrops;
            meter.Measure(channels, beamformers, first, Math.Min(channels.Drops, first + TileDrops), rates);
        });
        Add(channels, rates, beamformers);
    }

    /// <summary>Takes in the rates [row, user] of these channels, and overwrites them.</summary>
    public void Add(ChannelBatch channels, double[] rates, BeamformerBatch? beamformers = null)
    {
        int drops = channels.Drops / channels.Subcarriers;
        if (link.Varying)
        {
            Attendance.MarkAbsent(channels, rates);
        }

        if (channels.Subcarriers > 1)
        {
            AverageOverBand(rates, drops, channels.Subcarriers);
        }

        _objectives = _objectives.Length < drops ? new double[drops] : _objectives;
        Rates = rates.AsMemory(0, drops * users);
        Result.Add(Rates.Span, _objectives, link.Objective == Objective.MinPower ? beamformers : null);
    }

    /// <summary>[drop, subcarrier, user] → [drop, user], in place.</summary>
    private void AverageOverBand(double[] rates, int drops, int subcarriers)
    {
        for (int i = 0; i < drops * users; i++)
        {
            (int drop, int k) = Math.DivRem(i, users);
            double sum = 0;
            for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
            {
                sum += rates[(drop * subcarriers + subcarrier) * users + k];
            }

            rates[i] = sum / subcarriers;
        }
    }
}
