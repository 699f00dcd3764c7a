using System.Numerics;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.ShortTerm.LinkLevel;

/// <summary>
/// One thread's simulated side of the link: it plays a burst round by round, decodes on the true channel, and keeps
/// what each user was delivered.
/// </summary>
internal sealed class LinkEnvironment(CellConfig cell) : ILinkEnvironment
{
    private readonly int _users = cell.Shape.Users;
    private readonly Scorer _scorer = new(
        cell.Shape.Users,
        cell.Shape.Antennas,
        cell.Link with
        {
            Modem = cell.LinkAdaptation is null ? cell.Link.Modem : McsTable.Of(cell.Link.Modem).Decoder,
            Distortion = cell.Carrier.Distortion,
        },
        threads: 1
    );
    private Burst _burst = null!;
    private PilotExample _moment = null!;
    private int _round;

    /// <summary>Each user's mean delivered rate over the rounds that count, once the burst has ended.</summary>
    public double[] MeanRates { get; private set; } = [];

    /// <summary>The blocks of those rounds.</summary>
    public (long Sent, long Lost) Blocks { get; private set; }

    /// <summary>The true H of the round that was last sounded.</summary>
    public Complex[] Truth => _moment.Truth;

    /// <summary>Whether a user is present in the burst, and has a true channel to be scored on.</summary>
    public bool IsScored(int user) => _moment.Truth.Length > 0 && !_moment.History.Users[user].IsAbsent();

    public void Begin(Burst burst)
    {
        (_burst, _round) = (burst, -1);
        (MeanRates, Blocks) = (new double[_users], default);
    }

    public PilotHistory Sound()
    {
        _moment = _burst.Moment(++_round);
        return _moment.History;
    }

    /// <exception cref="NotFiniteNumberException">A rate is not a number.</exception>
    public ReadOnlySpan<Feedback> Decode(LinkDecision decision)
    {
        if (_moment.Truth.Length == 0)
        {
            return [];
        }

        double[] carried = CarriedRates(decision.Beamformers);
        Feedback[] feedback = new Feedback[carried.Length];
        for (int block = 0; block < feedback.Length; block++)
        {
            Block sent = cell.LinkAdaptation is null ? default : decision.Blocks[block];
            feedback[block] = cell.LinkAdaptation is null
                ? new(Acknowledgement.None, carried[block])
                : Feedback.OfBlock(sent, arrived: sent.RateOfBand <= carried[block]);
        }

        if (_round >= _burst.SettlingRounds)
        {
            Count(feedback);
        }

        return feedback;
    }

    /// <summary>[instant, user]: the rate of the true SINR, as a mean over the band.</summary>
    private double[] CarriedRates(BeamformerBatch beamformers)
    {
        Complex[] channels = _moment.TruthInGroups ?? _moment.Truth;
        ChannelBatch truth = new(channels.Length / cell.Shape.Entries, _users, cell.Shape.Antennas);
        channels.CopyTo(truth.Values);
        double[] rates = new double[truth.Rows * _users];
        _scorer.Measure(truth, AtEachPoint(beamformers, points: truth.Rows / beamformers.Rows), rates);

        int instants = _moment.History.Ahead.Length;
        double[] carried = Scorer.MeanOfEach(rates, instants, truth.Rows / instants, _users).ToArray();
        return Array.TrueForAll(carried, double.IsFinite)
            ? carried
            : throw new NotFiniteNumberException("the channel or the beamformers are not finite");
    }

    /// <summary>A group's beam serves every point across it.</summary>
    private BeamformerBatch AtEachPoint(BeamformerBatch beamformers, int points)
    {
        if (points == 1)
        {
            return beamformers;
        }

        int length = cell.Shape.Length;
        BeamformerBatch repeated = new(beamformers.Rows * points, cell.Shape.Antennas, _users);
        for (int i = 0; i < repeated.Values.Length / length; i++)
        {
            beamformers.Values.Slice(i / points * length, length).CopyTo(repeated.Values[(i * length)..]);
        }

        return repeated;
    }

    private void Count(Feedback[] feedback)
    {
        double[] delivered = Array.ConvertAll(feedback, block => block.Rate);
        double[] ofRound = new double[_users];
        Scorer.MeanOverRows(delivered, ofRound);
        int countedRounds = _burst.Rounds - _burst.SettlingRounds;
        for (int k = 0; k < _users; k++)
        {
            MeanRates[k] += IsScored(k) ? ofRound[k] * cell.DataShare / countedRounds : 0;
        }

        int sent = feedback.Count(block => block.Acknowledgement != Acknowledgement.None);
        int lost = feedback.Count(block => block.Acknowledgement == Acknowledgement.Nack);
        Blocks = (Blocks.Sent + sent, Blocks.Lost + lost);
    }
}
