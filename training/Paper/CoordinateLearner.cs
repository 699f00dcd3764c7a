using TorchSharp;

namespace PassML.Training;

/// <summary>The learners that the paper's first figure compares.</summary>
internal enum Learner
{
    /// <summary>This project's: on channel features, with a gate.</summary>
    Kdl,

    /// <summary>The paper's KDL to the letter: coordinates in, λ and ϱ out.</summary>
    KdlCoordinates,

    /// <summary>Outputs W directly. It sees the channel as well as the coordinates, which can only help it.</summary>
    BlackBox,

    /// <summary>Outputs a layout for each drop as well as W. The channel depends on that layout, so it sees coordinates alone.</summary>
    BlackBoxJoint,
}

/// <summary>The paper's own learners, on the same Transformer: the encoder reads a token for each user and each waveguide.</summary>
internal sealed class CoordinateLearner : ILearner
{
    private readonly Learner _kind;
    private readonly FixedRoom _room;
    private readonly Transformer _network;
    private readonly int _users;
    private readonly int _waveguides;
    private readonly int _antennas;

    public CoordinateLearner(Learner kind, FixedRoom room, TrainingSettings settings)
    {
        (_kind, _room) = (kind, room);
        (_users, _waveguides, _antennas) = (
            room.Scenario.Users.Count,
            room.Scenario.Waveguides.Count,
            room.Scenario.Waveguides.Antennas
        );
        int outputs = kind == Learner.KdlCoordinates ? 2 : Math.Max(2 * _waveguides, _antennas) + 1;
        _network = new(3 + _antennas + 2 * _waveguides, 0, outputs, settings.Width, settings.Heads, settings.Layers);
        Parameters = new(_network, sameTokens: false);
    }

    public Parameters Parameters { get; }

    public (Tensor Loss, double Rate) Step(Weights weights, int step)
    {
        Tensor rate = Rate(weights, _room.Training(step));
        return (-rate, TorchTensor.Values(rate).Average());
    }

    public double Validate(Weights weights) =>
        _room.Validation.Average(sample =>
        {
            using DisposeScope scope = torch.NewDisposeScope();
            return TorchTensor.Values(Rate(weights, sample)).Average();
        });

    private Tensor Rate(Weights weights, (UserBatch Users, Example Example) sample)
    {
        Tensor tokens = Tokens(sample.Users, sample.Example.Channels);
        Tensor outputs = TorchTensor.ToDouble(
            _network.Forward(
                weights,
                tokens,
                tokens.Part(0, 0, _users + (_kind == Learner.BlackBoxJoint ? _waveguides : 0)),
                null
            )
        );
        ComplexTensor h =
            _kind == Learner.BlackBoxJoint
                ? Channel(sample.Users, outputs.Part(0, _users, _waveguides))
                : TorchTensor.From(sample.Example.Channels);
        if (_kind == Learner.KdlCoordinates)
        {
            Tensor odds = (outputs - outputs.Max(0).Detach()).Exp();
            Tensor shares = odds / odds.Sum(0);
            return Kdl.SumRate(h, Kdl.Kkt(h, shares.Part(1, 0, 1), shares.Part(1, 1, 1)));
        }

        ComplexTensor w = new ComplexTensor(
            outputs.Part(1, 0, _waveguides),
            outputs.Part(1, _waveguides, _waveguides)
        ).Map(part => part.Part(0, 0, _users).Swap(0, 1));

        // A separate log-amplitude for each beam lets it switch users off, which it does not find by shrinking 2N outputs.
        Tensor level = outputs.Part(0, 0, _users).Part(1, 2 * _waveguides, 1).Swap(0, 1);
        w *= (level - level.Max(1).Detach()).Exp();
        return Kdl.SumRate(h, w * (1 / w.Power.Sum(0).Sum(1).Sqrt()));
    }

    /// <summary>[K + N, feature, B]: whether it is a user, its x and y, a waveguide's antennas, and for the black box a user's channel.</summary>
    private TorchTensor Tokens(UserBatch users, ChannelBatch channels)
    {
        Area area = _room.Scenario.Area;
        int batch = users.Drops;
        float[] values = new float[(_users + _waveguides) * _network.Features * batch];
        for (int drop = 0; drop < batch; drop++)
        {
            double[] h = channels.Data[(drop * channels.Width)..((drop + 1) * channels.Width)];
            double size = Math.Sqrt(h.Average(part => part * part));
            for (int token = 0; token < _users + _waveguides; token++)
            {
                double[] features =
                    token < _users
                        ?
                        [
                            1,
                            2 * users[drop][token].X / area.Length - 1,
                            2 * users[drop][token].Y / area.Width - 1,
                            .. new double[_antennas],
                            .. _kind == Learner.BlackBox
                                ? h.Skip(2 * token * _waveguides).Take(2 * _waveguides).Select(part => part / size)
                                : [],
                        ]
                        :
                        [
                            -1,
                            0,
                            2 * _room.Scenario.WaveguideY(token - _users) / area.Width - 1,
                            .. _room.Layout.Row(token - _users).ToArray().Select(x => 2 * x / area.Length - 1),
                        ];
                for (int i = 0; i < features.Length; i++)
                {
                    values[(token * _network.Features + i) * batch + drop] = (float)features[i];
                }
            }
        }

        return TorchTensor.From(values, _users + _waveguides, _network.Features, batch);
    }

    /// <summary>The channel of a layout that is feasible by construction: a softmax deals the free length out to the L + 1 gaps.</summary>
    private ComplexTensor Channel(UserBatch users, Tensor outputs)
    {
        Scenario room = _room.Scenario;
        Tensor shares = new TorchTensor(TorchTensor.Of(outputs.Part(1, 0, _antennas + 1)).softmax(1).cumsum(1)).Part(
            1,
            0,
            _antennas
        );
        Tensor least = TorchTensor.From(
            [.. Enumerable.Range(0, _antennas).Select(l => l * room.MinSpacing)],
            1,
            _antennas,
            1
        );
        Tensor x = (shares * (room.Area.Length - (_antennas - 1) * room.MinSpacing) + least).Insert(0); // [1, N, L, B]

        // The slope through the phases is thousands of times that of the beamformers, and mostly noise; unscaled, it stops all learning.
        x = x.Detach() + (x - x.Detach()) * (room.Wavelength / (2 * Math.PI * room.Area.Length));
        Tensor at = TorchTensor.From(users.Data, users.Drops, _users, 2).Swap(0, 2).Swap(0, 1).Insert(1); // [K, 1, 2, B]
        Tensor along = x - at.Part(2, 0, 1);
        Tensor across =
            TorchTensor.From([.. Enumerable.Range(0, _waveguides).Select(room.WaveguideY)], 1, _waveguides, 1, 1)
            - at.Part(2, 1, 1);
        Tensor r = (along * along + across * across + room.Waveguides.Height * room.Waveguides.Height).Sqrt();
        torch.Tensor phase = TorchTensor.Of(
            (r + x * room.Waveguides.EffectiveIndex) * (-2 * Math.PI / room.Wavelength)
        );
        return (
            new ComplexTensor(new TorchTensor(phase.cos()), new TorchTensor(phase.sin()))
            * (room.Link.Gain * room.Amplitude / Math.Sqrt(_antennas) / r)
        ).Map(paths => paths.Sum(2).Remove(2));
    }
}
