using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Trainers;

/// <summary>Each token's user and waveguide, [T, 1, B], in metres.</summary>
internal sealed record PlacerTokens(Tensor X, Tensor Y, Tensor WaveguideY)
{
    /// <summary>How many waveguides serve its user; 1 for a user who has none.</summary>
    public required Tensor Sharers { get; init; }

    /// <summary>1 for a user who has no waveguide.</summary>
    public required Tensor IsUnassigned { get; init; }
}

/// <summary>
/// <see cref="PlacerInputs"/> and <see cref="ServingGeometry"/> as tensor operations, for groups that may stand
/// anywhere and for one spread [1, 1, B]. Those two explain each quantity.
/// </summary>
internal sealed class PlacerFeatureGraph
{
    private readonly Scenario _scenario;
    private readonly PlacerTokens _tokens;
    private readonly Tensor _spread;
    private readonly Tensor _zero;
    private readonly Tensor _across;
    private readonly Tensor _cyclesPerGap;
    private readonly Tensor _halfSpan;
    private readonly Tensor _from;
    private readonly Tensor _to;
    private readonly Tensor _largestCosine;
    private readonly Tensor _nominal;
    private readonly Tensor _distance;

    public PlacerFeatureGraph(Scenario scenario, PlacerTokens tokens, Tensor spread)
    {
        (_scenario, _tokens, _spread) = (scenario, tokens, spread);
        (Tensor x, double length) = (tokens.X, scenario.Area.Length);
        _zero = x * 0;
        _across = SquaredAcross(tokens.WaveguideY, tokens.Y).Sqrt();

        Tensor earliest = (x - _across * ServingGeometry.StepBack).Floor(0).Cap(length) - x;
        _cyclesPerGap = ((Cosine(earliest) + Index) * Spacing).Apply(Unary.Ceil).Floor(1);
        _halfSpan = (_cyclesPerGap * ((Antennas - 1) * scenario.Wavelength / Index)).Cap(length) * 0.5;
        _from = _halfSpan - x;
        _to = length - _halfSpan - x;

        _largestCosine = (_cyclesPerGap * (1 / Spacing) - Index).Cap(2);
        Tensor cosine = _largestCosine.Floor(-ServingGeometry.SteepestCosine).Cap(ServingGeometry.SteepestCosine);
        Tensor last = _across * cosine / (1 - cosine * cosine).Sqrt() - _halfSpan;
        _nominal = last.Cap(0).Clamp(_from, _to);
        _distance = Placer.Hypotenuse(_nominal, _across);
    }

    private double Index => _scenario.Waveguides.EffectiveIndex;

    private double Spacing => _scenario.MinSpacing / _scenario.Wavelength;

    private int Antennas => _scenario.Waveguides.Antennas;

    private Tensor AngularSpread => _spread / _distance;

    /// <summary>[T, features, B].</summary>
    public Tensor Tokens()
    {
        (double users, double waveguides) = (_scenario.Users.Count, _scenario.Waveguides.Count);
        Tensor r = _distance;
        Tensor beamwidths = AngularSpread * Antennas * _cyclesPerGap;
        Tensor snrDb = (_scenario.Link.Gain * _scenario.Amplitude / r).Log() * (20 / Math.Log(10));
        Tensor toWall = _tokens.X - (_tokens.X * 2 - _scenario.Area.Length).Relu();
        return Tensor.Concatenate(
            axis: 1,
            _zero + _tokens.IsUnassigned,
            1 - 1 / _tokens.Sharers,
            (_zero + Math.Log(users / waveguides)).Squash(1),
            _zero + (2 / waveguides - 0.5),
            _zero + (Math.Log2(Antennas) / 2 - 1.5),
            _zero + 2.0 / Antennas,
            (_halfSpan * 4 / r).Squash(1),
            _zero + 2 * (Index - 1.5),
            _largestCosine.Squash(1) * 2 - 1,
            2 - 2 / _cyclesPerGap,
            (snrDb - 35).Squash(40) * 2,
            (r * _scenario.Waveguides.LossDbPerMetre).Squash(1),
            (_tokens.WaveguideY - _tokens.Y).Abs() * 2 / r - 0.5,
            Cosine(_nominal) * 2,
            ((_from - _nominal) / r).Squash(1) * 2 + 1,
            ((_to - _nominal) / r).Squash(1) * 2 - 1,
            AngularSpread.Squash(0.5) * 3 - 1,
            (beamwidths + 0.1).Log() * (1 / 1.5),
            beamwidths.Squash(2) * 2 - 1,
            (toWall / (_spread + 1e-3)).Squash(1)
        );
    }

    /// <summary>[T, T, features, B]. Swapping the first two axes turns a token's own value into the other's.</summary>
    public Tensor Pairs()
    {
        Tensor along = _tokens.X - _tokens.X.Swap(0, 1);
        Tensor across = SquaredAcross(_tokens.WaveguideY, _tokens.Y.Swap(0, 1));
        Tensor DistanceFrom(Tensor place) => ((place + along) * (place + along) + across).Sqrt();
        Tensor Steering(Tensor place) => (place + along) / DistanceFrom(place) - Cosine(place);

        Tensor further = _nominal + _distance * 0.5;
        Tensor aside = further - (further - _to).Relu();
        Tensor apart = Placer.Hypotenuse(along, _tokens.Y - _tokens.Y.Swap(0, 1));
        Tensor distanceBack = (along * along + across.Swap(0, 1)).Sqrt();
        Tensor isOwn = along.Eye() + along * 0;
        Tensor[] features =
        [
            isOwn,
            (-apart).AtLeast(apart.Constant(0)) - isOwn,
            (along / _distance).Squash(1),
            (Steering(_nominal) * 3).Squash(1),
            (Steering(aside) * 3).Squash(1),
            (_distance / DistanceFrom(_nominal)).Squash(1) * 2 - 1,
            (_distance / DistanceFrom(aside)).Squash(1) * 2 - 1,
            (_distance.Swap(0, 1) / distanceBack).Squash(1) * 2 - 1,
            (_spread * 3 / DistanceFrom(aside)).Squash(1),
            1 - (apart / (_spread * 4 + _distance * 0.1)).Squash(1),
        ];
        return Tensor.Concatenate(axis: 2, [.. features.Select(feature => feature.Insert(2))]);
    }

    /// <summary>[T, <see cref="GroupGeometry"/>, B].</summary>
    public Tensor Geometry()
    {
        Tensor detuning =
            AngularSpread.Squash(PlacerInputs.WidestDetuning) * PlacerInputs.WidestDetuning
            + PlacerInputs.FinestDetuning / Antennas;
        return Tensor.Concatenate(
            axis: 1,
            _across,
            _nominal,
            _distance,
            _from,
            _to,
            _halfSpan,
            _zero + Index,
            _zero + _scenario.Wavelength,
            _cyclesPerGap,
            _zero + Spacing,
            _cyclesPerGap * detuning
        );
    }

    private Tensor SquaredAcross(Tensor waveguideY, Tensor userY) =>
        (waveguideY - userY) * (waveguideY - userY) + Math.Pow(_scenario.Waveguides.Height - _scenario.Users.Height, 2);

    private Tensor Cosine(Tensor place) => place / Placer.Hypotenuse(place, _across);
}
