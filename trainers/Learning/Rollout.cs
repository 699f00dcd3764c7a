using System.Numerics;
using PassML.Inference.ShortTerm.Kdl;
using PassML.Inference.ShortTerm.Scheduler;
using static PassML.Core.Internals.Simd;

namespace PassML.Trainers;

/// <summary>
/// One pass of a <see cref="Rollout"/>, kept to learn from. A last row stands for leaving the stream empty.
/// </summary>
/// <param name="Tokens">[K, features, B].</param>
/// <param name="Open">[K + 1, B]: 1 for each choice that was allowed.</param>
/// <param name="Taken">[K + 1, B]: 1 for the choice that was made.</param>
/// <param name="Greedy">[K + 1, B]: 1 for the choice of the rule that the network imitates.</param>
internal sealed record SchedulerPass(float[] Tokens, float[] Open, float[] Taken, float[] Greedy);

/// <summary>
/// The scheduler's passes on a batch, with TorchSharp as the network and the SIMD kernels for all else.
/// </summary>
internal sealed unsafe class Rollout
{
    private readonly int _users;
    private readonly int _drops;
    private readonly Buffer<ComplexLane> _h;
    private readonly Buffer<Lane> _scores;
    private readonly SchedulerState[] _packs;
    private readonly Lane[] _enough; // how many users the rule schedules at any cost

    /// <param name="known">What the transmitter sees, in whole packs.</param>
    /// <param name="weights">[drop, user].</param>
    /// <param name="link">The CSI error.</param>
    public Rollout(ChannelBatch known, double[] weights, Link link)
    {
        (_users, _drops) = (known.Users, known.Rows);
        int entries = known.Users * known.Waveguides;
        _h = new(Packs(_drops) * entries);
        _scores = new(_users);
        _packs = new SchedulerState[Packs(_drops)];
        _enough = new Lane[Packs(_drops)];
        fixed (Complex* h = known.Values)
        {
            Tile.Load(h, _drops, entries, 1, _h);
        }

        for (int pack = 0; pack < _packs.Length; pack++)
        {
            Problem problem = new(_users, known.Waveguides, link with { Weights = new double[_users] });
            Tile.Load(weights.AsSpan(pack * Width * _users, Width * _users), _users, problem.Weights);
            if (!link.CsiModel.IsExact)
            {
                // With leakage, a second user can lose where several gain.
                CrowdSelector selector = new(problem);
                selector.Choose(_h.Pointer + pack * entries);
                _enough[pack] = selector.Chosen.Occupancy().Count;
            }

            _packs[pack] = new(problem);
            _packs[pack].Begin(_h.Pointer + pack * entries);
        }
    }

    public int Passes => _packs[0].Passes;

    /// <summary>Runs one pass.</summary>
    /// <param name="pass">Its number.</param>
    /// <param name="score">Tokens [K, features, B] → scores [K, B].</param>
    public SchedulerPass Advance(int pass, Func<float[], float[]> score)
    {
        float[] Choices() => new float[(_users + 1) * _drops];
        SchedulerPass choices = new(
            new float[_users * SchedulerInputs.PerUser * _drops],
            Choices(),
            Choices(),
            Choices()
        );
        fixed (float* tokens = choices.Tokens)
        {
            for (int pack = 0; pack < _packs.Length; pack++)
            {
                _packs[pack].DescribeCandidates(pass, tokens + pack * Width, _drops);
            }
        }

        fixed (
            float* scores = score(choices.Tokens),
                open = choices.Open
        )
        {
            foreach ((int pack, SchedulerState state) in _packs.Index())
            {
                for (int k = 0; k < _users; k++)
                {
                    _scores.Pointer[k] = Token.LoadFloats(scores + k * _drops + pack * Width);
                    Token.StoreFloats(state.Open.Pointer[k] & Lane.One, open + k * _drops + pack * Width);
                }

                Token.StoreFloats(state.MayStayEmpty & Lane.One, open + _users * _drops + pack * Width);
                Mark(choices.Greedy, pack, Greedy(pass, pack));
                Mark(choices.Taken, pack, state.AssignHighest(pass, _scores));
            }
        }

        return choices;
    }

    /// <summary>[K, streams, B], with a 1 for each user who has a stream.</summary>
    public Tensor Assignment()
    {
        int streams = _packs[0].Chosen.Streams;
        double[] state = new double[_users * streams * _drops];
        for (int i = 0; i < streams * _drops; i++)
        {
            (int stream, int drop) = Math.DivRem(i, _drops);
            if (_packs[drop / Width].Chosen.Users.Pointer[stream][drop % Width] is var user and >= 0)
            {
                state[(int)user * streams * _drops + i] = 1;
            }
        }

        return TorchTensor.From(state, _users, streams, _drops);
    }

    /// <summary>
    /// The user with the highest gain or, if none gains and enough are scheduled, nobody. A gain is for an equal share
    /// of the power, but a weak user can pay with a smaller one, at which its rate is nearer to sinr than to log(1 +
    /// sinr). So it is credited with the difference, which MSE² fades out for the strong.
    /// </summary>
    private Lane Greedy(int pass, int pack)
    {
        const double Irresistible = 1e3; // nats, with weights of at most 1
        const double CreditedShare = 0.8; // a larger one would schedule users who then get no power
        SchedulerState state = _packs[pack];
        Lane tooFew = Above(_enough[pack], state.Chosen.Occupancy().Count);
        for (int k = 0; k < _users; k++)
        {
            Lane sinr = state.Sinrs.Pointer[k];
            Lane mse = Lane.One / (Lane.One + sinr);
            Lane credit = (sinr - ShannonRate.Nats(sinr)) * mse * mse * CreditedShare;
            state.Gains.Pointer[k] += state.Weights.Pointer[k] * credit + (tooFew & All(Irresistible));
        }

        return state.AssignHighest(pass, state.Gains);
    }

    private void Mark(float[] choices, int pack, Lane users)
    {
        for (int lane = 0; lane < Width; lane++)
        {
            int choice = users[lane] < 0 ? _users : (int)users[lane];
            choices[choice * _drops + pack * Width + lane] = 1;
        }
    }
}
