using TorchSharp;

namespace PassML.Training;

/// <summary>The learners that the paper's first figure compares.</summary>
internal enum PaperLearner
{
    /// <summary>This project's: on channel features, with a gate.</summary>
    Kdl,

    /// <summary>The paper's KDL to the letter: coordinates in, λ and ϱ out.</summary>
    KdlCoordinates,

    /// <summary>Outputs W directly. It sees the channel as well as the coordinates, which can only help it.</summary>
    BlackBox,

    /// <summary>
    /// Outputs a layout for each drop as well as W. The channel depends on that layout, so it sees coordinates alone.
    /// </summary>
    BlackBoxJoint,
}

/// <summary>
/// The paper's own learners, on the same Transformer: the encoder reads a token for each user and each waveguide.
/// </summary>
internal sealed class CoordinateLearner(PaperLearner kind, FixedScenario room, TrainingSettings settings)
    : Learner<(UserBatch Users, Example Example), Tensor, Tensor>(
        Create(kind, room.Scenario, settings),
        sameTokens: false
    )
{
    private readonly int _users = room.Scenario.Users.Count;
    private readonly int _waveguides = room.Scenario.Waveguides.Count;
    private readonly int _antennas = room.Scenario.Waveguides.Antennas;

    public double Validate(TorchNetwork network) =>
        room.Validation.Average(sample =>
        {
            using DisposeScope scope = torch.NewDisposeScope();
            Tensor tokens = Features(sample);
            (_, double rate) = Loss(sample, tokens, Forward(network, tokens), progress: 1);
            return rate;
        });

    protected override (UserBatch, Example) Examples(int step, int part) => room.Training(step);

    protected override Tensor Features((UserBatch Users, Example Example) sample) =>
        Tokens(sample.Users, sample.Example.Channels);

    protected override Tensor Forward(TorchNetwork network, Tensor tokens)
    {
        Tensor targets = tokens.Part(0, 0, kind == PaperLearner.BlackBoxJoint ? _users + _waveguides : _users);
        return TorchTensor.ToDouble(network.Forward(tokens, pairs: null, targets));
    }

    protected override (Tensor, double) Loss(
        (UserBatch Users, Example Example) sample,
        Tensor tokens,
        Tensor outputs,
        double progress
    )
    {
        ComplexTensor h =
            kind == PaperLearner.BlackBoxJoint
                ? Channel(sample.Users, outputs.Part(0, _users, _waveguides))
                : TorchTensor.From(sample.Example.Channels);
        Tensor rate = KktGraph.SumRate(
            h,
            kind == PaperLearner.KdlCoordinates ? FromDuals(h, outputs) : Directly(outputs)
        );
        return (-rate, TorchTensor.Values(rate).Average());
    }

    private static Transformer Create(PaperLearner kind, Scenario scenario, TrainingSettings settings)
    {
        (int waveguides, int antennas) = (scenario.Waveguides.Count, scenario.Waveguides.Antennas);
        int outputs = kind == PaperLearner.KdlCoordinates ? 2 : Math.Max(2 * waveguides, antennas) + 1;
        return new(3 + antennas + 2 * waveguides, 0, outputs, settings.Width, settings.Heads, settings.Layers);
    }

    /// <summary>λ and ϱ are softmaxes over the users.</summary>
    private static ComplexTensor FromDuals(ComplexTensor h, Tensor outputs)
    {
        Tensor odds = (outputs - outputs.Max(0).Detach()).Exp();
        Tensor shares = odds / odds.Sum(0);
        return KktGraph.Beamformers(h, duals: shares.Part(1, 0, 1), powers: shares.Part(1, 1, 1));
    }

    /// <summary>Each user's token gives the real parts of its beam, the imaginary parts, and a level.</summary>
    private ComplexTensor Directly(Tensor outputs)
    {
        ComplexTensor parts = new(outputs.Part(1, 0, _waveguides), outputs.Part(1, _waveguides, _waveguides));
        ComplexTensor w = parts.Map(part => part.Part(0, 0, _users).Swap(0, 1)); // [N, K, B]

        // A separate log-amplitude for each beam lets it switch users off, which it does not find by shrinking 2N
        // outputs.
        Tensor level = outputs.Part(0, 0, _users).Part(1, 2 * _waveguides, 1).Swap(0, 1);
        w *= (level - level.Max(1).Detach()).Exp();
        return w * (1 / w.Power.Sum(0).Sum(1).Sqrt());
    }

    /// <summary>
    /// [K + N, feature, B]: whether it is a user, its x and y, a waveguide's antennas, and for the black box a user's
    /// channel.
    /// </summary>
    private TorchTensor Tokens(UserBatch users, ChannelBatch channels)
    {
        int batch = users.Drops;
        float[] values = new float[(_users + _waveguides) * Network.Features * batch];
        for (int drop = 0; drop < batch; drop++)
        {
            for (int token = 0; token < _users + _waveguides; token++)
            {
                double[] features =
                    token < _users ? OfUser(users[drop][token], channels, drop, token) : OfWaveguide(token - _users);
                for (int i = 0; i < features.Length; i++)
                {
                    values[(token * Network.Features + i) * batch + drop] = (float)features[i];
                }
            }
        }

        return TorchTensor.From(values, _users + _waveguides, Network.Features, batch);
    }

    private double[] OfUser(Position user, ChannelBatch channels, int drop, int k)
    {
        Area area = room.Scenario.Area;
        double[] place = [1, Centred(user.X, area.Length), Centred(user.Y, area.Width), .. new double[_antennas]];
        if (kind != PaperLearner.BlackBox)
        {
            return place;
        }

        double[] h = channels.Data[(drop * channels.Width)..((drop + 1) * channels.Width)];
        double size = Math.Sqrt(h.Average(part => part * part));
        return [.. place, .. h.Skip(2 * k * _waveguides).Take(2 * _waveguides).Select(part => part / size)];
    }

    private double[] OfWaveguide(int n)
    {
        Area area = room.Scenario.Area;
        return
        [
            -1,
            0,
            Centred(room.Scenario.WaveguideY(n), area.Width),
            .. room.Layout.Row(n).ToArray().Select(x => Centred(x, area.Length)),
        ];
    }

    /// <summary>From −1 at one wall to 1 at the other.</summary>
    private static double Centred(double at, double span) => 2 * at / span - 1;

    /// <summary>
    /// The channel of a layout that is feasible by construction: a softmax deals the free length out to the L + 1 gaps.
    /// </summary>
    private ComplexTensor Channel(UserBatch users, Tensor outputs)
    {
        Scenario setting = room.Scenario;
        Tensor shares = new TorchTensor(TorchTensor.Of(outputs.Part(1, 0, _antennas + 1)).softmax(1).cumsum(1)).Part(
            1,
            0,
            _antennas
        );
        Tensor least = TorchTensor.From(
            [.. Enumerable.Range(0, _antennas).Select(l => l * setting.MinSpacing)],
            1,
            _antennas,
            1
        );

        // [1, N, L, B].
        Tensor x = (shares * (setting.Area.Length - (_antennas - 1) * setting.MinSpacing) + least).Insert(0);

        // The slope through the phases is thousands of times that of the beamformers, and mostly noise; unscaled, it
        // stops all learning.
        x = x.Detach() + (x - x.Detach()) * (setting.Wavelength / (2 * Math.PI * setting.Area.Length));

        // [K, 1, 2, B].
        Tensor at = TorchTensor.From(users.Data, users.Drops, _users, 2).Swap(0, 2).Swap(0, 1).Insert(1);
        Tensor along = x - at.Part(2, 0, 1);
        Tensor across =
            TorchTensor.From([.. Enumerable.Range(0, _waveguides).Select(setting.WaveguideY)], 1, _waveguides, 1, 1)
            - at.Part(2, 1, 1);
        Tensor r = (along * along + across * across + setting.Waveguides.Height * setting.Waveguides.Height).Sqrt();
        torch.Tensor phase = TorchTensor.Of(
            (r + x * setting.Waveguides.EffectiveIndex) * (-2 * Math.PI / setting.Wavelength)
        );
        ComplexTensor phasors = new(new TorchTensor(phase.cos()), new TorchTensor(phase.sin()));

        // [K, N, L, B].
        ComplexTensor paths = phasors * (setting.Link.Gain * setting.Amplitude / Math.Sqrt(_antennas) / r);
        return paths.Map(part => part.Sum(2).Remove(2));
    }
}
