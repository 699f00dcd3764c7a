using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.LinkLevel.Parts;
using PassML.Inference.ShortTerm.Prediction;
using PassML.Inference.ShortTerm.Prediction.Learned;
using static PassML.Inference.ShortTerm.Prediction.Learned.PredictorInputs;

namespace PassML.Trainers;

/// <summary>
/// Pilots → beamformers as one file, for one room: what <see cref="PilotPrecoder"/> computes from 16 rounds for one
/// instant. Inside, arrays are [row, waveguide, user, batch], and rows of rounds go by age.
/// </summary>
internal sealed class StandalonePredictor(Scenario scenario)
{
    /// <summary>The graph has a trial for each pair of users, so it grows with their square.</summary>
    private const int MostUsers = 8;

    private readonly OnnxGraph _graph = new(doubles: true);

    private int Users => scenario.Users.Count;

    private int Waveguides => scenario.Waveguides.Count;

    private int Antennas => scenario.Waveguides.Antennas;

    public static byte[] Export(TrainedPredictor predictor, Scenario scenario)
    {
        PilotHistory.PilotsOf(scenario);
        int most = Math.Min(MostUsers, scenario.Waveguides.Count + RemovalScheduler.MostSpare);
        ScenarioRules.Require(
            scenario.Users.Count <= most,
            "users.count",
            $"a standalone predictor serves at most {most} users on these waveguides"
        );
        ScenarioRules.Require(
            scenario.Users.Weights is null,
            "users.weights",
            $"a standalone predictor pursues the plain sum rate"
        );
        ScenarioRules.Require(scenario.Modem is null, "modem", $"a standalone predictor pursues the plain sum rate");
        ScenarioRules.Require(!scenario.HasFeedback, "objective", $"a standalone predictor pursues the plain sum rate");
        ScenarioRules.Require(
            !RowShape.Of(scenario).IsWideband,
            "subcarriers",
            $"a standalone predictor is for one narrow band"
        );
        PredictorModel.WarnOfLimits(scenario);
        return new StandalonePredictor(scenario).Build(predictor);
    }

    private static Tensor ByAge(Tensor rounds) =>
        Tensor.Concatenate(axis: 0, [.. Enumerable.Range(0, Ages).Select(age => rounds.Part(0, Ages - 1 - age, 1))]);

    private static Tensor Level(Tensor power) => (power + LeastPower).Log() * (1 / LevelWidth) + LevelOffset;

    /// <summary>Makes each user's strongest waveguide real in every round.</summary>
    private static ComplexTensor Aligned(ComplexTensor series)
    {
        Tensor strongest = AssignmentGraph.Highest(series.Power.Sum(0).Remove(0)).Insert(0);
        ComplexTensor reference = (series * strongest).Map(part => part.Sum(1));
        return series * (reference.Conjugate * (1 / (reference.Power + Simd.Tiny).Sqrt()));
    }

    private byte[] Build(TrainedPredictor predictor)
    {
        Tensor parts = _graph.Input("pilots", "batch", Ages, Users, Waveguides, 2).Swap(0, 4).Swap(2, 3);
        Tensor antennas = _graph.Input("layouts", "batch", Ages + 1, Waveguides, Antennas).Swap(0, 3).Insert(3);
        Tensor places = _graph.Input("users", "batch", Users, 2).Swap(0, 2).Insert(1);
        Tensor periods = _graph.Input("ahead", "batch").Insert(0).Insert(0).Insert(0) * (1 / scenario.Pilots!.Period);

        Tensor middles = antennas.Sum(0).Remove(0) * (1.0 / Antennas);
        (ComplexTensor motorPhases, Tensor cosines) = Geometry(middles, places);
        ComplexTensor pilots = new ComplexTensor(parts.Part(0, 0, 1), parts.Part(0, 1, 1)).Map(part =>
            ByAge(part.Remove(0)) * scenario.Link.Gain
        );
        ComplexTensor series = Aligned(pilots * motorPhases.Map(ByAge).Conjugate);
        SpectrumGraph spectrum = new(
            series.Map(part => part.Regroup()),
            Waveguides,
            new CellConfig(scenario).PilotNoise
        );

        Tensor lengths = (antennas.Part(0, Antennas - 1, 1) - antennas.Part(0, 0, 1)).Remove(0);
        Tensor tokens = Tokens(
            spectrum,
            ByAge(middles),
            cosines.Part(0, Ages - 1, 1),
            lengths.Part(0, Ages - 1, 1) - lengths.Part(0, 0, 1)
        );
        Tensor filter = WienerNetwork.ByEntry(predictor.Filter(_graph, WienerNetwork.ByWaveguide(tokens, Waveguides)));
        (ComplexTensor mean, Tensor variance) = WienerNetwork.Forecast(
            filter,
            spectrum.Series.Map(part => part.Insert(0)),
            Ages,
            ForEachEntry(periods, spectrum)
        );

        (mean, variance) = (mean.Map(part => part.Remove(1)), variance.Remove(1));
        Tensor ByUser(Tensor values) => values.Remove(0).Swap(0, 1);
        ComplexTensor forecast =
            (mean * spectrum.Power.Sqrt()).Map(Apart) * motorPhases.Map(part => part.Part(0, Ages, 1));
        ComplexTensor w = new RobustGraph(
            forecast.Map(ByUser),
            ByUser(Apart(variance * spectrum.Power)),
            Users
        ).Beamformers();
        Tensor beamformers = w.Re.Insert(0).Join(0, w.Im.Insert(0)).Swap(0, 3) * Math.Sqrt(scenario.Link.PowerWatts);
        _graph.Output("beamformers", beamformers, "batch", Waveguides, Users, 2);
        return ModelFile.Serialise(_graph, OnnxFile.StandalonePredictor, predictor);
    }

    /// <summary>[row, entry] → [row, waveguide, user, batch].</summary>
    private Tensor Apart(Tensor byEntry) => byEntry.Regroup(Waveguides, Users);

    /// <summary>The other way, for values that several entries may share.</summary>
    private Tensor ForEachEntry(Tensor values, SpectrumGraph spectrum) =>
        (values + Apart(spectrum.Power) * 0).Regroup();

    /// <summary><see cref="AntennaMotion.PhasesAt"/> and <see cref="AntennaMotion.Cosine"/> at each time.</summary>
    private (ComplexTensor Phases, Tensor Cosines) Geometry(Tensor middles, Tensor places)
    {
        Waveguides guides = scenario.Waveguides;
        Tensor feeds = middles.Table("feeds", guides.FeedOf, 1, Waveguides, 1, 1);
        Tensor along = middles - places.Part(0, 0, 1);
        Tensor sideways = middles.Table("waveguide_y", scenario.WaveguideY, 1, Waveguides, 1, 1) - places.Part(0, 1, 1);
        Tensor r = (along * along + sideways * sideways + Math.Pow(guides.Height - scenario.Users.Height, 2)).Sqrt();
        Tensor path = r + (middles - feeds).Abs() * guides.EffectiveIndex;
        return (ComplexTensor.Phasor(path * (-1 / scenario.Wavelength)), along / r);
    }

    /// <summary><see cref="PredictorFeatures"/>, [feature, entry].</summary>
    private Tensor Tokens(SpectrumGraph spectrum, Tensor middles, Tensor cosine, Tensor lengthening)
    {
        Tensor offsets = (middles - middles.Part(0, 0, 1)) * (1 / scenario.Wavelength);
        Tensor speed = -offsets.Part(0, 1, 1);
        Tensor power = Apart(spectrum.Power);
        Tensor[] geometry =
        [
            Level(power / power.Max(1)),
            speed.Squash(SpeedWidth),
            cosine,
            (speed * (1 - cosine)).Squash(SpeedWidth),
            (speed * (cosine + 1)).Squash(SpeedWidth),
            (lengthening * (1 / scenario.Wavelength)).Squash(LengtheningWidth),
            power * 0 + 1,
        ];
        Tensor bends = (offsets + speed * speed.Table("ages", age => age, Ages, 1, 1, 1)).Squash(BendWidth);
        return Tensor.Concatenate(
            axis: 0,
            [
                Level(spectrum.Spectrum),
                (spectrum.Surprise + 1).Log() * SurpriseFactor,
                ForEachEntry(bends, spectrum),
                Level(spectrum.Noise),
                Level(spectrum.Error),
                .. geometry.Select(values => ForEachEntry(values, spectrum)),
            ]
        );
    }
}
