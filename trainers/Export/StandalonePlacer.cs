using PassML.Inference.LongTerm.PerDrop;
using PassML.Inference.LongTerm.PerDrop.Placer;
using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Kdl;

namespace PassML.Trainers;

/// <summary>
/// Users and their spread → a feasible layout as one file, for one room. As <see cref="LearnedPlacer"/> does, it
/// has the network propose a layout for each of a few assignments, and picks one by its rate on samples of the
/// users.
/// </summary>
internal sealed class StandalonePlacer
{
    private const int Proposals = 8;
    private const int Samples = 32;

    private readonly OnnxGraph _graph;
    private readonly Scenario _scenario;
    private readonly Tensor _waveguideY; // [N, 1, 1]

    private StandalonePlacer(Scenario scenario, Precision precision)
    {
        _scenario = scenario;
        _graph = new(doubles: precision == Precision.Double);
        _waveguideY = _graph.Constant(
            "waveguide_y",
            Enumerable.Range(0, Waveguides).Select(scenario.WaveguideY),
            Waveguides,
            1,
            1
        );
    }

    private int Users => _scenario.Users.Count;

    private int Waveguides => _scenario.Waveguides.Count;

    private int Antennas => _scenario.Waveguides.Antennas;

    private double SquaredHeight => Math.Pow(_scenario.Waveguides.Height - _scenario.Users.Height, 2);

    /// <param name="placer">The network.</param>
    /// <param name="scenario">The room.</param>
    /// <param name="users">K, if it is not the scenario's.</param>
    /// <param name="waveguides">N, which must be the scenario's if it is given.</param>
    /// <param name="precision">Of every number in the file.</param>
    public static byte[] Export(
        TrainedPlacer placer,
        Scenario scenario,
        int? users,
        int? waveguides,
        Precision precision
    )
    {
        ScenarioRules.Require(
            (waveguides ?? scenario.Waveguides.Count) == scenario.Waveguides.Count,
            "waveguides.count",
            $"is {scenario.Waveguides.Count}, and --waveguides asks for {waveguides}"
        );
        ScenarioRules.Require(
            FeasibleSet.AreAllWhole(scenario),
            "waveguides",
            $"a standalone placer needs antennas that may stand anywhere, "
                + $"so no grid, mounting points, keep-outs or segments"
        );
        ModelFile.RequireUnrollable(users ?? scenario.Users.Count, scenario.Waveguides.Count);
        PlacerModel.WarnOfLimits(scenario, spread: 0);
        if (
            !scenario.Link.IsPapers
            || !scenario.CsiModel.IsExact
            || scenario.Effects(without: EffectTraits.KnownToPlacer).Length > 0
        )
        {
            Notices.Raise(
                "a standalone placer picks among its proposals by the plain sum rate "
                    + "of the ideal channel, whatever else the scenario has"
            );
        }

        Scenario plain = scenario with
        {
            Users = new() { Count = users ?? scenario.Users.Count, Height = scenario.Users.Height },
            PowerShares = null,
        };
        return new StandalonePlacer(plain, precision).Build(placer);
    }

    /// <summary>Σ_k choice[i, k]·values[k], for a choice [I, K, B] and values [K, 1, B].</summary>
    private static Tensor Pick(Tensor choice, Tensor values) => (choice * values.Swap(0, 1)).Sum(1);

    private byte[] Build(TrainedPlacer placer)
    {
        // Outside, the batch is the first axis. Inside, it is the last, and holds each proposal in turn.
        Tensor places = _graph.Input("users", "batch", Users, 2).Swap(0, 2).Swap(0, 1); // [K, 2, B]
        Tensor inOrder = AssignmentGraph.Order(_graph, places.Part(1, 1, 1), Users).Swap(0, 1);
        (Tensor x, Tensor y) = (Pick(inOrder, places.Part(1, 0, 1)), Pick(inOrder, places.Part(1, 1, 1)));
        AssignmentGraph assignments = new(_graph, _scenario, Proposals);
        Tensor assignment = assignments.Propose(SquaredAcross(y));

        int proposals = assignments.Proposals;
        Tensor ForEachProposal(Tensor values) => Tensor.Concatenate(axis: 2, [.. Enumerable.Repeat(values, proposals)]);
        Tensor spread = ForEachProposal(_graph.Input("spread", "batch").Floor(0).Insert(0).Insert(0));
        (x, y) = (ForEachProposal(x), ForEachProposal(y));
        PlacerTokens tokens = TokensOf(assignment, x, y);
        Tensor layouts = Propose(placer, tokens, spread); // [N, L, M·B]

        // In a crowd, only those who have a waveguide will be served.
        (Tensor servedX, Tensor servedY) = Users > Waveguides ? (Pick(assignment, x), Pick(assignment, y)) : (x, y);
        Tensor scores = ExpectedRate(layouts, servedX, servedY, spread).Regroup(proposals).Remove(0); // [M, B]
        Tensor best = AssignmentGraph.Highest(scores).Insert(0).Insert(0);
        Tensor layout = (layouts.Regroup(Antennas, proposals) * best).Sum(2).Remove(2);
        _graph.Output("layout", layout.Swap(0, 1).Swap(0, 2), "batch", Waveguides, Antennas);
        return ModelFile.Serialise(_graph, OnnxFile.StandalonePlacer, placer);
    }

    /// <summary>[N, K, B], for y [K, 1, B].</summary>
    private Tensor SquaredAcross(Tensor y) =>
        (_waveguideY - y.Swap(0, 1)) * (_waveguideY - y.Swap(0, 1)) + SquaredHeight;

    /// <summary>A token for each waveguide and, in a crowd, for the nearest users who have none.</summary>
    private PlacerTokens TokensOf(Tensor assignment, Tensor x, Tensor y)
    {
        Tensor groups = assignment.Sum(0).Swap(0, 1); // [K, 1, B]
        Tensor sharers = Pick(assignment, groups);
        Tensor zero = sharers * 0;
        PlacerTokens assigned = new(Pick(assignment, x), Pick(assignment, y), zero + _waveguideY)
        {
            Sharers = sharers,
            IsUnassigned = zero,
        };
        if (Users <= Waveguides)
        {
            return assigned;
        }

        const double Far = 1e6; // in m², which puts the assigned users last
        Tensor nearness = -SquaredAcross(y);
        Tensor nearestY = (AssignmentGraph.Highest(nearness) * _waveguideY).Sum(0).Swap(0, 1);
        Tensor distance = groups * Far - nearness.Max(0).Swap(0, 1);
        Tensor others = AssignmentGraph.Order(_graph, distance, Math.Min(Users - Waveguides, Waveguides)).Swap(0, 1);
        Tensor one = others.Sum(1);
        return new(
            assigned.X.Join(0, Pick(others, x)),
            assigned.Y.Join(0, Pick(others, y)),
            assigned.WaveguideY.Join(0, Pick(others, nearestY))
        )
        {
            Sharers = sharers.Join(0, one),
            IsUnassigned = zero.Join(0, one),
        };
    }

    private Tensor Propose(TrainedPlacer placer, PlacerTokens tokens, Tensor spread)
    {
        PlacerFeatureGraph features = new(_scenario, tokens, spread);
        PositionEstimate[] anyone = [new(default, 0, _scenario.Users.Height)];
        IEnumerable<Tensor> constants = new PlacerInputs([new(_scenario, anyone, new int[Waveguides])])
            .All.Zip(PlacerInputs.Names)
            .TakeLast(2)
            .Select(input =>
                _graph.Constant(
                    input.Second,
                    input.First.Values.Select(value => (double)value),
                    [.. input.First.Shape.Select(length => (int)length)]
                )
            );
        Groups groups = placer.Place(_graph, [features.Tokens(), features.Pairs(), features.Geometry(), .. constants]);
        return MadeFeasible((tokens.X + groups.Middle).Part(0, 0, Waveguides), groups.Offsets.Part(0, 0, Waveguides));
    }

    /// <summary>Widens any gap to the least spacing, and slides a group that overhangs an end in whole.</summary>
    private Tensor MadeFeasible(Tensor middle, Tensor offsets)
    {
        // Twice the rounding of a place at the far end.
        double length = _scenario.Area.Length;
        double margin = length * (middle.IsDouble ? 1e-15 : 2.5e-7);
        Tensor first = offsets.Part(1, 0, 1);
        if (Antennas == 1)
        {
            return (middle + first).Floor(0).Cap(length - margin);
        }

        double widest = (length - 2 * margin) / (Antennas - 1);
        Tensor gaps = (offsets.Part(1, 1, Antennas - 1) - offsets.Part(1, 0, Antennas - 1))
            .Floor(_scenario.MinSpacing + margin)
            .Cap(widest);
        Tensor fromFirst = gaps.Join(1, first * 0).SumBefore(1);
        Tensor latest = length - margin - gaps.Sum(1);
        Tensor start = latest - (latest - (middle + first)).Relu();
        return start.Floor(0) + fromFirst;
    }

    /// <summary>The sum over samples of the users of Σ_k −log MSE_k at equal powers, [1, 1, B].</summary>
    private Tensor ExpectedRate(Tensor layouts, Tensor x, Tensor y, Tensor spread)
    {
        // The samples come in opposite pairs, and are the same for every drop.
        int served = Math.Min(Users, Waveguides);
        Rng rng = new(Rng.Key(seed: 1, DropPurpose.Search, RandomStream.UserSamples), 0);
        Tensor Sampled(string name, Tensor centre, double size)
        {
            double[] normals =
            [
                .. Enumerable.Range(0, served * Samples / 2).Select(_ => rng.Normal()).SelectMany(z => new[] { z, -z }),
            ];
            Tensor samples = centre + spread * _graph.Constant(name, normals, served, Samples, 1);
            return samples.Floor(0).Cap(size).Insert(1).Insert(1); // [K, 1, 1, S, B]
        }

        Tensor antennas = layouts.Insert(0).Insert(3); // [1, N, L, 1, B]
        Tensor along = antennas - Sampled("samples_x", x, _scenario.Area.Length);
        Tensor sideways = _waveguideY.Insert(0).Insert(4) - Sampled("samples_y", y, _scenario.Area.Width);
        Tensor r = (along * along + (sideways * sideways + SquaredHeight)).Sqrt();
        Tensor cycles = (r + antennas * _scenario.Waveguides.EffectiveIndex) * (1 / _scenario.Wavelength);

        double amplitude = _scenario.Link.Gain * _scenario.Amplitude / Math.Sqrt(Antennas * served);
        Tensor gain = (antennas * (-_scenario.Waveguides.LossDbPerMetre * Math.Log(10) / 20)).Exp() * amplitude / r;

        // [K, N, S·B].
        ComplexTensor h = (ComplexTensor.Phasor(-cycles) * gain).Map(part => part.Sum(2).Remove(2).Regroup(Waveguides));
        Tensor inverse = h.Times(h.Adjoint).RegularisedInverse().Re;
        Tensor mse = (inverse * inverse.Eye()).Sum(1).Floor(KdlInputs.SmallestMse).Cap(1);
        return -mse.Log().Sum(0).Regroup(Samples).Sum(1);
    }
}
